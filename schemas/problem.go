package schemas

import (
	"cmp"
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"unicode"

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

// alternativesText spells out the alternatives if each failed on one rule for this very value.
func alternativesText(e *jsonschema.ValidationError) string {
	var missing, rules []string
	for _, cause := range e.Causes {
		for len(cause.Causes) == 1 {
			cause = cause.Causes[0]
		}
		if len(cause.Causes) > 0 || len(cause.InstanceLocation) != len(e.InstanceLocation) {
			return "fits none of the allowed forms"
		}
		if required, ok := cause.ErrorKind.(*kind.Required); ok {
			missing = append(missing, strings.Join(required.Missing, " and "))
		} else {
			rules = append(rules, problemText(cause.ErrorKind))
		}
	}
	if len(missing) > 0 {
		rules = append(rules, "needs "+strings.Join(missing, " or "))
	}
	return cmp.Or(strings.Join(rules, ", or "), "fits more than one of the forms that exclude each other")
}

// problemText is built from the schema alone: the validator's texts quote the value.
func problemText(k jsonschema.ErrorKind) string {
	switch k := k.(type) {
	case *kind.InvalidJsonValue:
		return "is not a JSON value"
	case *kind.Type:
		return fmt.Sprintf("must be of type %s, not %s", strings.Join(k.Want, " or "), k.Got)
	case *kind.Enum:
		return "must be one of " + strings.Join(texts(k.Want), ", ")
	case *kind.Const:
		return fmt.Sprint("must be ", k.Want)
	case *kind.Format:
		return "must be " + formatText(k.Want)
	case *kind.Pattern:
		return "must match the pattern " + k.Want
	case *kind.Minimum:
		return "must be at least " + decimal(k.Want)
	case *kind.Maximum:
		return "must be at most " + decimal(k.Want)
	case *kind.MinLength:
		return "must have at least " + count(k.Want, "character")
	case *kind.MaxLength:
		return "must have at most " + count(k.Want, "character")
	case *kind.MinItems:
		return "must have at least " + count(k.Want, "item")
	case *kind.MaxItems:
		return "must have at most " + count(k.Want, "item")
	case *kind.MinProperties:
		return "must have at least " + count(k.Want, "field")
	case *kind.Not:
		return "has a form that the schema excludes"
	default:
		return "breaks the schema's rule " + strings.Join(k.KeywordPath(), "/")
	}
}

func decimal(r *big.Rat) string {
	digits, _ := r.FloatPrec()
	return r.FloatString(digits)
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

// fieldPath writes a location in value. Only the value can tell an index from a name.
func fieldPath(value any, location []string) string {
	var path strings.Builder
	for step, token := range location {
		if step == maxPathSteps {
			return path.String() + "…"
		}
		items, _ := value.([]any)
		if i, err := strconv.Atoi(token); err == nil && 0 <= i && i < len(items) {
			path.WriteString("[" + token + "]")
			value = items[i]
			continue
		}
		if step > 0 {
			path.WriteByte('.')
		}
		path.WriteString(printableName(token))
		object, _ := value.(map[string]any)
		value = object[token]
	}
	return path.String()
}

// printableName quotes a field name unless it is a plain word.
func printableName(name string) string {
	name = shorten(name)
	odd := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("_-$", r)
	}
	if name == "" || strings.ContainsFunc(name, odd) {
		return strconv.Quote(name)
	}
	return name
}

func shorten(name string) string {
	if len(name) <= maxNameLength {
		return name
	}
	return strings.ToValidUTF8(name[:maxNameLength], "") + "…"
}
