package script

import (
	"github.com/expr-lang/expr/ast"

	"ucrigw/mappings/internal/fault"
)

// Entry is an entry of a list. Err says that the list's filter failed on it.
type Entry struct {
	Value any
	Err   error
}

// List runs an expression that should give a list. The form is the most doubtful
// of its result and of what its outer loops went through: a filter makes a sound
// empty list of an error page too.
func (e *Expression) List(r *Run) ([]Entry, Form, error) {
	s := &sieve{to: -1}
	r.loopedOver, r.sieve = WholeList, s
	defer func() { r.sieve = nil }()
	v, err := e.Value(r)
	switch {
	case err != nil && len(s.entries) > 0 && r.loopedOver == WholeList && e.isCallOf("filter"):
		entries, err := e.filterApart(r, 0, len(s.entries))
		return entries, WholeList, err
	case err != nil:
		return nil, NoValue, err
	case v == nil:
		return nil, NoValue, fault.New("the list is missing; write ?? [] after it if that is normal%s", r.Why(func() { _, _ = e.Value(r) }))
	}
	items, form, err := Items(v, nil)
	return entriesOf(items), max(form, r.loopedOver), err
}

// isCallOf reports whether the whole expression is that loop.
func (e *Expression) isCallOf(name string) bool {
	loop, ok := e.root.(*ast.BuiltinNode)
	return ok && loop.Name == name
}

func entriesOf(items []any) []Entry {
	entries := make([]Entry, len(items))
	for i, item := range items {
		entries[i].Value = item
	}
	return entries
}

// sieve stands before the filter or any that a whole expression is. It notes the
// loop's entries, and lets only a range of them through unless to is -1.
type sieve struct {
	entries  []any
	from, to int
}

func throughSieve(r *Run, args []any) (any, error) {
	s := r.sieve
	if s == nil {
		return args[0], nil
	}
	if s.entries, _ = args[0].([]any); s.to < 0 {
		return s.entries, nil
	}
	return s.entries[s.from:s.to], nil
}

// filterApart halves a range until it has the entries on which the filter fails, so that they hold back no others.
func (e *Expression) filterApart(r *Run, from, to int) ([]Entry, error) {
	r.sieve.from, r.sieve.to = from, to
	v, err := e.Value(r)
	switch passed, _ := v.([]any); {
	case err == nil:
		return entriesOf(passed), nil
	case r.steps > MaxSteps:
		return nil, err
	case to-from == 1:
		return []Entry{{r.sieve.entries[from], err}}, nil
	}
	middle := (from + to) / 2
	first, err := e.filterApart(r, from, middle)
	if err != nil {
		return nil, err
	}
	second, err := e.filterApart(r, middle, to)
	return append(first, second...), err
}

// holdsForAnEntry tries the entries of an any that has failed one by one, so
// that a bad entry does not hide a good one after it.
func (e *Expression) holdsForAnEntry(r *Run) bool {
	if !e.isCallOf("any") {
		return false
	}
	s := &sieve{to: -1}
	r.sieve = s
	defer func() { r.sieve = nil }()
	_, _ = e.Value(r) // It fails again, and leaves the entries.
	for i := 0; i < len(s.entries) && r.steps <= MaxSteps; i++ {
		s.from, s.to = i, i+1
		if v, _ := e.Value(r); v == true {
			return true
		}
	}
	return false
}
