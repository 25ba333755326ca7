package tree

import (
	"slices"
	"strings"

	"ucrigw/mappings/internal/value"
	"ucrigw/schemas"
)

// Kind says what a [Part] is made of.
type Kind int

// The kinds of parts.
const (
	Single Kind = iota
	Block
	List
)

// Part is a piece of one message, with where it came from. Unlike a plain
// value it can have failed, and it can be mended.
type Part struct {
	// Node is the nearest place in the rule.
	Node   *Node
	Parent *Part
	// Name is empty for the root, and for an entry of a list.
	Name string
	// Shape is nil where no schema describes the part.
	Shape *schemas.Field
	Kind  Kind
	// Value is that of a Single. Outside data it may be any value.
	Value any
	Parts []*Part

	// Original is what the message said. It is empty for a fixed value, and for
	// a block or list that the rule spells out.
	Original string
	// Err says why the part has no value that could be sent.
	Err error
	// Several says that it failed only for being a list where one value is wanted.
	Several bool
	// Notes follow the part's own text.
	Notes []string
}

func (p *Part) add(node *Node, name string, shape *schemas.Field) *Part {
	if node == nil {
		node = p.Node
	}
	part := &Part{Node: node, Parent: p, Name: name, Shape: shape}
	p.Parts = append(p.Parts, part)
	return part
}

// Member returns a field of a block, and adds it without a value if it is not there.
func (p *Part) Member(name string) *Part {
	if i := slices.IndexFunc(p.Parts, func(member *Part) bool { return member.Name == name }); i >= 0 {
		return p.Parts[i]
	}
	var shape *schemas.Field
	if p.Shape != nil {
		shape = p.Shape.Properties[name]
	}
	p.Kind = Block
	return p.add(nil, name, shape)
}

// AddEntry adds an entry without a value to a list that a schema describes.
func (p *Part) AddEntry() *Part {
	p.Kind = List
	return p.add(nil, "", p.Shape.Items)
}

// HasValue reports whether anything but notes is left of the part.
func (p *Part) HasValue() bool {
	return p.Value != nil || slices.ContainsFunc(p.Parts, (*Part).HasValue)
}

// Failed lists the outermost parts that have an error.
func (p *Part) Failed() []*Part {
	if p.Err != nil {
		return []*Part{p}
	}
	var failed []*Part
	for _, part := range p.Parts {
		failed = append(failed, part.Failed()...)
	}
	return failed
}

// Walk visits the part and then all below it.
func (p *Part) Walk(visit func(*Part)) {
	visit(p)
	for _, part := range p.Parts {
		part.Walk(visit)
	}
}

// Clear removes the values of the part and of all below it.
func (p *Part) Clear() { p.Walk(func(part *Part) { part.Value, part.Notes = nil, nil }) }

// Within reports whether the part is outer, or below it.
func (p *Part) Within(outer *Part) bool {
	return p != nil && (p == outer || p.Parent.Within(outer))
}

// Result is the value that [Node.Value] would give for the part as it is now.
func (p *Part) Result() any {
	if p.Kind == Single {
		if len(p.Notes) == 0 {
			return p.Value
		}
		text, _ := value.Trimmed(p.Value)
		return strings.TrimPrefix(text+"; "+strings.Join(p.Notes, "; "), "; ")
	}
	// Outside data, missing values keep their places, and so does {} or [].
	keepMissing := p.Node.coercer == nil
	anyValue := keepMissing && len(p.Node.children) == 0
	object, list := value.Object{}, []any{}
	for _, part := range p.Parts {
		v := part.Result()
		anyValue = anyValue || v != nil
		switch {
		case v == nil && !keepMissing:
		case p.Kind == Block:
			object = append(object, value.Member{Name: part.Name, Value: v})
		default:
			list = append(list, v)
		}
	}
	switch {
	case !anyValue:
		return nil
	case p.Kind == Block:
		return object
	}
	return list
}
