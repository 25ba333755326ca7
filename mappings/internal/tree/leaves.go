package tree

import (
	"strconv"

	"ucrigw/mappings/internal/script"
	"ucrigw/mappings/internal/value"
)

// Leaves calls visit for each template in or below n, with its place in the result.
// Below an each it does so for every item, with that variable set. r must have a Trace.
func (n *Node) Leaves(r *script.Run, visit func(field string, leaf *Node)) {
	if n != nil {
		n.leaves(r, n.Field, visit)
	}
}

func (n *Node) leaves(r *script.Run, field string, visit func(string, *Node)) {
	if n.Template != nil {
		visit(field, n)
		return
	}
	entries := 0
	nextEntry := func() string {
		entries++
		return field + "[" + strconv.Itoa(entries-1) + "]"
	}
	for i, child := range n.children {
		switch {
		case child == nil:
		case n.names != nil:
			child.leaves(r, field+"."+n.names[i], visit)
		case child.each == nil:
			child.leaves(r, nextEntry(), visit)
		default:
			var items any
			// An each that fails has no items, and the translation reports it.
			origins := r.Trace.Origins(func() { items, _ = child.each.Value(r) })
			outer := r.Trace.SetOrigins(child.item, origins)
			for _, item := range value.List(items) {
				r.Set(child.item, item)
				child.leaves(r, nextEntry(), visit)
			}
			r.Trace.SetOrigins(child.item, outer)
		}
	}
}
