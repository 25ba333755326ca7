package tree

import (
	"errors"
	"slices"
	"strings"
	"time"

	"ucrigw/mappings/internal/script"
	"ucrigw/mappings/internal/value"
	"ucrigw/schemas"
)

// Error says at which node a value could not be made.
type Error struct {
	Node *Node
	Err  error
}

func (e *Error) Error() string { return e.Node.Field + ": " + e.Err.Error() }
func (e *Error) Unwrap() error { return e.Err }

// Wrap ties err to n, unless it is nil or tied to a node already.
func (n *Node) Wrap(err error) error {
	if _, placed := errors.AsType[*Error](err); err == nil || placed {
		return err
	}
	return &Error{n, err}
}

// Fixed returns the text of a single value that holds no expression.
func (n *Node) Fixed() (string, bool) {
	if n == nil || n.Template == nil || n.computed {
		return "", false
	}
	return strings.TrimSpace(n.Template.Fixed[0]), true
}

// FixedPart returns the blocks and single values below n that hold no expression.
func (n *Node) FixedPart() any {
	if _, fixed := n.Fixed(); fixed {
		v, _ := n.Value(&script.Run{Received: time.Now()})
		return v
	}
	if n == nil || n.names == nil {
		return nil
	}
	object := value.Object{}
	for i, child := range n.children {
		if v := child.FixedPart(); v != nil {
			object = append(object, value.Member{Name: n.names[i], Value: v})
		}
	}
	return object
}

// Shape describes the value, if it comes from a message with a schema.
func (n *Node) Shape() *schemas.Field {
	if n == nil || n.Template == nil || n.Template.Whole() == nil {
		return nil
	}
	return n.Template.Whole().Shape
}

// Text returns the value as text without outer blanks.
func (n *Node) Text(r *script.Run) (string, error) {
	v, err := n.Value(r)
	if err != nil {
		return "", err
	}
	text, err := value.Trimmed(v)
	return text, n.Wrap(err)
}

// Value computes the node. A block is a [value.Object]. Outside data it keeps
// its missing fields, as nil, because CSV has a column for them. A block or
// list of which nothing is left is nil.
func (n *Node) Value(r *script.Run) (v any, err error) {
	switch {
	case n == nil:
		return nil, nil
	case n.names != nil:
		return n.block(r)
	case n.Template == nil:
		return n.list(r)
	case n.computed:
		v, err = n.Template.Value(r)
	default:
		v, err = n.literal, r.Spend(1)
	}
	if err == nil && n.coercer != nil {
		v, err = n.coercer.coerce(r, v)
	}
	if err != nil {
		return nil, n.Wrap(err)
	}
	if v == nil {
		return nil, n.checkWholeCoordinate(r)
	}
	return v, nil
}

func (n *Node) block(r *script.Run) (any, error) {
	object := make(value.Object, 0, len(n.children))
	var anyValue, anyComputed bool
	for i, child := range n.children {
		v, err := child.Value(r)
		if err != nil {
			return nil, err
		}
		if v != nil {
			anyValue, anyComputed = true, anyComputed || child.computed
		}
		if v != nil || n.coercer == nil {
			object = append(object, value.Member{Name: n.names[i], Value: v})
		}
	}
	switch {
	case !anyValue && (n.coercer != nil || len(n.children) > 0):
		return nil, nil
	case n.coercer != nil && n.computed && !anyComputed && n.coercer.lacksRequired(object):
		// An address of which only "country: DE" is left is no address.
		return nil, nil
	case n.coercer != nil:
		if err := n.coercer.plausible.checkBlock(n.coercer.shape, object); err != nil {
			return nil, n.Wrap(err)
		}
	}
	return object, nil
}

func (n *Node) list(r *script.Run) (any, error) {
	list := make([]any, 0, len(n.children))
	for _, child := range n.children {
		var err error
		if child != nil && child.each != nil {
			list, err = child.appendEach(r, list)
		} else {
			list, err = n.appendEntry(r, list, child)
		}
		if err != nil {
			return nil, err
		}
	}
	if !slices.ContainsFunc(list, func(v any) bool { return v != nil }) && (n.coercer != nil || len(n.children) > 0) {
		return nil, nil
	}
	return list, nil
}

func (n *Node) appendEntry(r *script.Run, list []any, child *Node) ([]any, error) {
	if n.coercer == nil || child == nil || child.Template == nil || !child.computed {
		v, err := child.Value(r)
		if v == nil && n.coercer != nil {
			return list, err
		}
		return append(list, v), err
	}
	// An expression that gives a list adds each of its entries.
	v, err := child.Template.Value(r)
	if err == nil {
		list, err = n.coercer.appendCoerced(r, list, v)
	}
	return list, child.Wrap(err)
}

func (n *Node) appendEach(r *script.Run, list []any) ([]any, error) {
	items, err := n.each.Value(r)
	if err != nil {
		return nil, n.Wrap(err)
	}
	for _, item := range value.List(items) {
		r.Set(n.item, item)
		v, err := n.block(r)
		if err != nil {
			return nil, err
		}
		if v != nil {
			list = append(list, v)
		}
	}
	return list, nil
}
