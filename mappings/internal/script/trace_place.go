package script

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"ucrigw/mappings/internal/value"
)

// place is a value in a payload.
type place struct {
	parent *place
	// name is that of a field. An entry of a list has that of the list, and an index from 0.
	name     string
	index    int
	value    any
	children []*place

	// reached says that an expression has asked for it, searched that one has missed
	// a field in it, and used that a function or the result has taken all of it.
	reached, searched, used bool
}

func newPlace(parent *place, name string, v any) *place {
	p := &place{parent: parent, name: name, index: -1, value: v}
	switch v := v.(type) {
	case map[string]any:
		for _, name := range slices.Sorted(maps.Keys(v)) {
			p.children = append(p.children, newPlace(p, name, v[name]))
		}
	case []any:
		for i, entry := range v {
			child := newPlace(p, name, entry)
			child.index, p.children = i, append(p.children, child)
		}
	}
	return p
}

func (p *place) field(name string) *place {
	if i, found := slices.BinarySearchFunc(p.children, name, func(child *place, name string) int { return strings.Compare(child.name, name) }); found {
		return p.children[i]
	}
	return nil
}

func (p *place) entry(i int) *place {
	if i < len(p.children) {
		return p.children[i]
	}
	return nil
}

// path is an expression that gives the value.
func (p *place) path() string {
	switch {
	case p.parent == nil:
		return p.name
	case p.index >= 0:
		return p.parent.path() + "[" + strconv.Itoa(p.index) + "]"
	}
	return FieldPath(p.parent.path(), p.name)
}

// FieldPath is the expression for a field of a block.
func FieldPath(block, name string) string {
	if (Scope{}).CheckName(name) == nil {
		return block + "." + name
	}
	return block + "[" + strconv.Quote(name) + "]"
}

// findNearby finds a field of that name at another level, the nearest first. It
// stays within an entry of a list, since other entries may well have what this one lacks.
func (p *place) findNearby(name string) *place {
	for around := p; around != nil; around = around.parent {
		for open := slices.Clone(around.children); len(open) > 0; open = open[1:] {
			if strings.EqualFold(open[0].name, name) && open[0].index < 0 {
				return open[0]
			}
			if open[0].index <= 0 {
				open = append(open, open[0].children...)
			}
		}
		if around.index >= 0 {
			break
		}
	}
	return nil
}

// entered reports whether an expression has looked for anything below p.
func (p *place) entered() bool {
	return p.searched || slices.ContainsFunc(p.children, func(child *place) bool { return child.reached || child.entered() })
}

// leaves visits each single value that is not blank. A block of which no
// expression has asked anything counts as read if one has asked for the block.
func (p *place) leaves(read bool, visit func(leaf *place, read bool)) {
	read = read || p.used || p.reached && !p.entered()
	if identity(p.value) == nil && !value.Blank(Spell(p.value)) {
		visit(p, read)
	}
	hasFields := slices.ContainsFunc(p.children, func(child *place) bool { return strings.TrimLeft(child.name, "#@") == child.name })
	for _, child := range p.children {
		// The text of a section repeats its fields.
		if child.name != value.TextKey || !hasFields {
			child.leaves(read, visit)
		}
	}
}

func (p *place) isTopField() bool {
	for p.index >= 0 {
		p = p.parent
	}
	return p.parent != nil && p.parent.parent == nil
}

// Unread is a value that no expression has read.
type Unread struct {
	Path  string
	Value any
}

// Unread returns up to limit such values, and counts the others. A payload that
// several rules have read in their own ways counts as the last one did.
func (t *Trace) Unread(limit int) (first []Unread, more int) {
	for i, root := range t.roots {
		if slices.ContainsFunc(t.roots[i+1:], func(later *place) bool { return later.name == root.name }) {
			continue
		}
		for _, leaf := range root.unread() {
			if len(first) < limit {
				first = append(first, Unread{leaf.path(), leaf.value})
			} else {
				more++
			}
		}
	}
	return first, more
}

func (p *place) unread() []*place {
	if identity(p.value) == nil {
		return nil
	}
	// Key-value text has each value twice: in its section, and at the top.
	type content struct{ name, text string }
	var unread []*place
	readAtTop, below := map[content]bool{}, map[content]bool{}
	p.leaves(false, func(leaf *place, read bool) {
		if c := (content{leaf.name, Spell(leaf.value)}); !leaf.isTopField() {
			below[c] = true
		} else if read {
			readAtTop[c] = true
		}
		if !read {
			unread = append(unread, leaf)
		}
	})
	return slices.DeleteFunc(unread, func(leaf *place) bool {
		c := content{leaf.name, Spell(leaf.value)}
		return readAtTop[c] || below[c] && leaf.isTopField()
	})
}
