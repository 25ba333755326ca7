package schemas

import (
	"cmp"
	"fmt"
	"math/big"
	"strconv"
	"strings"
	"unicode"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/santhosh-tekuri/jsonschema/v6/kind"

	"ucrigw/internal/display"
)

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
		return "must have at least " + display.Count(k.Want, "character")
	case *kind.MaxLength:
		return "must have at most " + display.Count(k.Want, "character")
	case *kind.MinItems:
		return "must have at least " + display.Count(k.Want, "item")
	case *kind.MaxItems:
		return "must have at most " + display.Count(k.Want, "item")
	case *kind.MinProperties:
		return "must have at least " + display.Count(k.Want, "field")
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
	name = display.Shorten(name, maxNameLength)
	odd := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("_-$", r)
	}
	if name == "" || strings.ContainsFunc(name, odd) {
		return strconv.Quote(name)
	}
	return name
}
