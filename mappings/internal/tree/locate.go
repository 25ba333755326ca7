package tree

import (
	"cmp"
	"iter"
	"slices"
	"strconv"
	"strings"

	"ucrigw/mappings/internal/script"
	"ucrigw/mappings/internal/value"
)

// Steps cuts a path such as informers[0].name into its names and indexes.
func Steps(path string) iter.Seq[string] {
	return strings.FieldsFuncSeq(path, func(r rune) bool { return r == '.' || r == '[' || r == ']' })
}

// Follow goes down a path such as informers[0].name, in the node and in its
// value v. It returns the last node on the way, and the value at the end.
func (n *Node) Follow(path string, v any) (*Node, any) {
	onPath := true
	for step := range Steps(path) {
		at := slices.Index(n.names, step)
		if list, ok := v.([]any); ok {
			i, _ := strconv.Atoi(step)
			v, at = list[min(i, len(list)-1)], min(i, len(n.children)-1)
		} else {
			object, _ := value.AsObject(v)
			v = object.Get(step)
		}
		if onPath = onPath && at >= 0 && n.children[at] != nil; onPath {
			n = n.children[at]
		}
	}
	return n, v
}

// Named returns the first node of that name below n, or n.
func (n *Node) Named(name string) *Node {
	for i, child := range n.children {
		if child == nil {
			continue
		}
		if n.names != nil && n.names[i] == name {
			return child
		}
		if found := child.Named(name); found != child {
			return found
		}
	}
	return n
}

// MissingField returns the node of a computed field that v, the value of n, lacks: the
// first required one, or else the first. It returns n if none is missing.
//
// Where a whole block is missing, a required field that gives nothing comes before one that has a value.
func (n *Node) MissingField(r *script.Run, v any) *Node {
	var firstRequired, firstMissing *Node
	object, _ := value.AsObject(v)
	shape := n.coercer.shapeOrNil()
	for i, child := range n.children {
		if child == nil || !child.computed || n.names == nil && v != nil || n.names != nil && object.Get(n.names[i]) != nil {
			continue
		}
		if shape != nil && n.names != nil && slices.Contains(shape.Required, n.names[i]) {
			required := child.MissingField(r, nil)
			if !required.GivesValue(r) {
				return required
			}
			firstRequired = cmp.Or(firstRequired, required)
		}
		firstMissing = cmp.Or(firstMissing, child)
	}
	switch {
	case firstRequired != nil:
		return firstRequired
	case firstMissing != nil:
		return firstMissing.MissingField(r, nil)
	}
	return n
}

// GivesValue reports whether the node has a value.
func (n *Node) GivesValue(r *script.Run) bool {
	v, _ := n.Value(r)
	return v != nil
}
