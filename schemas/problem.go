package schemas

import (
	"cmp"
	"slices"
	"strings"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/santhosh-tekuri/jsonschema/v6/kind"
)

// Errors are logged and sent back, so what a sender chose must not make them long.
const (
	maxProblems   = 10
	maxNameLength = 48
	maxPathSteps  = 12
)

// Problem is one way in which a value breaks its schema.
type Problem struct {
	Path string // such as informers[0].address.city; empty for the value as a whole
	Text string // such as "is missing"
}

// ValidationError lists the first problems of a value. It names fields and
// never quotes their values, so it is safe to log.
type ValidationError struct {
	Problems []Problem

	more bool
}

func (e *ValidationError) Error() string {
	texts := make([]string, len(e.Problems))
	for i, problem := range e.Problems {
		texts[i] = cmp.Or(problem.Path, "the top level") + " " + problem.Text
	}
	if e.more {
		texts = append(texts, "and more")
	}
	return strings.Join(texts, "; ")
}

func newValidationError(cause *jsonschema.ValidationError, value any, root *Field) *ValidationError {
	r := report{value: value, root: root}
	if r.collect(cause); len(r.problems) == 0 {
		r.root = nil
		r.collect(cause)
	}
	slices.SortFunc(r.problems, func(a, b Problem) int {
		return cmp.Or(cmp.Compare(a.Path, b.Path), cmp.Compare(a.Text, b.Text))
	})
	problems := slices.Compact(r.problems)
	return &ValidationError{Problems: problems[:min(len(problems), maxProblems)], more: len(problems) > maxProblems}
}

// report turns the validator's tree of errors into a list of problems.
type report struct {
	value    any
	root     *Field // may be nil
	problems []Problem
}

func (r *report) add(location []string, text string) {
	// Some room beyond maxProblems, because repeats are dropped later.
	if len(r.problems) < 10*maxProblems {
		r.problems = append(r.problems, Problem{Path: fieldPath(r.value, location), Text: text})
	}
}

func (r *report) addFields(location, names []string, text string) {
	for _, name := range names {
		r.add(append(slices.Clip(location), name), text)
	}
}

func (r *report) collect(e *jsonschema.ValidationError) {
	at := e.InstanceLocation
	switch k := e.ErrorKind.(type) {
	case *kind.Schema, *kind.Group, *kind.Reference, *kind.AllOf:
		for _, cause := range e.Causes {
			r.collect(cause)
		}
	case *kind.Required:
		r.addFields(at, k.Missing, "is missing")
	case *kind.DependentRequired:
		r.addFields(at, k.Missing, "is missing, and "+k.Prop+" needs it")
	case *kind.AdditionalProperties:
		r.addFields(at, k.Properties, unknownField)
	case *kind.FalseSchema:
		// When a building block fails, all its fields count as unevaluated, the good ones too.
		if !strings.HasSuffix(e.SchemaURL, "/unevaluatedProperties") || !r.root.has(at) {
			r.add(at, unknownField)
		}
	case *kind.AnyOf, *kind.OneOf:
		r.add(at, alternativesText(e))
	default:
		r.add(at, problemText(k))
	}
}

const unknownField = "is not a known field"
