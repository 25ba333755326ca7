package script

import (
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/value"
	"ucrigw/schemas"
)

// path is a variable and fixed fields below it.
type path struct {
	source string
	slot   Slot
	steps  []step
}

// access describes one field access in an expression, for its errors and for ?.
type access struct {
	// of is the source text of the value that has the field.
	of string
	// optional is ?., which gives nil for a value that cannot have fields.
	optional bool
}

type step struct {
	access
	key any
}

func (p *path) value(r *Run) (v any, err error) {
	v = r.variables[p.slot]
	if failure, failed := v.(*Failure); failed {
		return nil, failure.Err
	}
	if r.Trace != nil {
		r.Trace.noteVariable(p, v)
	}
	for _, step := range p.steps {
		if v, err = step.field(r, v, step.key); err != nil {
			return nil, err
		}
	}
	r.lastPath, r.lastValue = p, v
	return v, nil
}

// path returns nil for a node that is more than a path.
func (w *rewriter) path(node ast.Node) (*path, *schemas.Field) {
	switch node := node.(type) {
	case *ast.ChainNode:
		return w.path(node.Node)
	case *ast.IdentifierNode:
		slot, found := w.find(node.Value)
		if !found || slices.Contains(w.locals, node.Value) {
			return nil, nil
		}
		w.used[node.Value], w.constant = true, false
		return &path{source: node.Value, slot: slot}, w.variables[slot].shape
	case *ast.MemberNode:
		key, fixed := literal(node.Property)
		if !fixed {
			return nil, nil
		}
		p, shape := w.path(node.Node)
		if p == nil {
			return nil, nil
		}
		of := node.Node.String()
		p.source, p.steps = node.String(), append(p.steps, step{access{of, node.Optional}, key})
		return p, w.shapeBelow(shape, of, key)
	}
	return nil, nil
}

func literal(node ast.Node) (any, bool) {
	switch node := node.(type) {
	case *ast.StringNode:
		return node.Value, true
	case *ast.IntegerNode:
		return node.Value, true
	}
	return nil, false
}

// field returns nil for what is not there.
func (a access) field(r *Run, from, key any) (any, error) {
	if r.Trace != nil {
		r.Trace.noteField(a.of, from, key)
	}
	if block, ok := from.(map[string]any); ok {
		return a.member(r, block, key)
	}
	if value.Blank(from) || key == nil {
		return nil, r.chargeCall([]any{from})
	}
	name, named := key.(string)
	list, isList := from.([]any)
	switch {
	case !named:
		return entry(from, key)
	case isList && len(list) > 0:
		return nil, &ShapeError{error: fault.New("%s is a list of %d, so it has no field%s; pick an entry, as in %s[0], or use each", a.of, len(list), fault.Named(name), a.of)}
	case name == value.TextKey && !isList:
		return from, nil
	case isList || a.optional || strings.HasPrefix(name, "@"):
		return nil, nil
	}
	err := fault.New("%s is a single value%s, so it has no field%s; write ?. where that is to be expected", a.of, fault.Detail(", "+fault.Describe(from)), fault.Named(name))
	_, isText := from.(string)
	return nil, &ShapeError{error: err, OneText: isText && a.of != "msg" && a.of != "item"}
}

// ErrScan is wrapped by the error for the text of a scanned attachment.
var ErrScan = fault.New("the attachment is a scan; read it yourself, and have the sender send text or put OCR in front of the gateway")

// ShapeError says that a field was asked of something that is not the block which the rule expects.
type ShapeError struct {
	error
	// OneText says that it is a text within the message, which may say in one
	// piece what the fields would say, as "Markt 3, Kiel" does.
	OneText bool
}

func (e *ShapeError) Unwrap() error { return e.error }

// member finds a name as it is written, or else without regard to letter case.
func (a access) member(r *Run, block map[string]any, key any) (any, error) {
	name, err := value.Text(key)
	if v, ok := block[name]; ok || err != nil {
		return v, err
	}
	if key == 0 || key == -1 {
		// XML gives a list of one as its only entry.
		return block, nil
	}
	var found any
	matches := 0
	for other, v := range block {
		if strings.EqualFold(other, name) {
			found = v
			matches++
		}
	}
	if cause, unreadable := block[value.ErrorKey].(string); unreadable && matches == 0 && strings.EqualFold(name, "text") {
		if block[value.ScanKey] == true {
			return nil, &ShapeError{error: fault.New("%s has no text: %w", a.of, ErrScan)}
		}
		return nil, &ShapeError{error: fault.New("%s has no field%s%s", a.of, fault.Named(name), fault.Detail(", since "+cause))}
	}
	if matches == 0 {
		r.missing = missingField{a.of, name, block}
	}
	if matches > 1 {
		return nil, fault.New("%s has the field%s in several spellings; write it exactly as one of them", a.of, fault.Named(name))
	}
	return found, r.Spend(len(block) / 4)
}

// entry takes a single value for a list of one, as XML cannot tell the two apart.
func entry(from, key any) (any, error) {
	i, err := value.Int(key)
	list := value.List(from)
	if i < 0 {
		i += len(list)
	}
	if err != nil || i < 0 || i >= len(list) {
		return nil, err
	}
	return list[i], nil
}

// slice counts text in characters.
func slice(r *Run, args []any) (any, error) {
	list, isList := args[0].([]any)
	var characters []rune
	if !isList {
		text, err := r.chargedText(args[0])
		if err != nil || args[0] == nil {
			return nil, err
		}
		characters = []rune(text)
	}
	length := len(list) + len(characters)
	bounds := [2]int{0, length}
	for i, bound := range args[1:] {
		if bound == nil {
			continue
		}
		at, err := value.Int(bound)
		if err != nil {
			return nil, err
		}
		if at < 0 {
			at += length
		}
		bounds[i] = min(max(at, 0), length)
	}
	from, to := min(bounds[0], bounds[1]), bounds[1]
	if isList {
		return list[from:to:to], nil
	}
	return string(characters[from:to]), nil
}
