package schemas

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/santhosh-tekuri/jsonschema/v6"
)

// The validator computes with exact fractions, so that 1e999999 would cost it
// megabytes. These limits leave room for every float64.
const (
	maxNumberLength = 400
	maxExponent     = 400
)

func checkNumbers(value any) error {
	location, found := findHugeNumber(value)
	if !found {
		return nil
	}
	slices.Reverse(location)
	return &ValidationError{Problems: []Problem{{
		Path: fieldPath(value, location),
		Text: fmt.Sprintf("must be a number of at most %d characters, with an exponent within ±%d", maxNumberLength, maxExponent),
	}}}
}

// findHugeNumber returns the location innermost first.
func findHugeNumber(value any) (location []string, found bool) {
	switch value := value.(type) {
	case json.Number:
		return nil, isHuge(string(value))
	case map[string]any:
		for name, member := range value {
			if location, found := findHugeNumber(member); found {
				return append(location, name), true
			}
		}
	case []any:
		for i, item := range value {
			if location, found := findHugeNumber(item); found {
				return append(location, strconv.Itoa(i)), true
			}
		}
	}
	return nil, false
}

func isHuge(number string) bool {
	if len(number) > maxNumberLength {
		return true
	}
	at := strings.IndexAny(number, "eE")
	if at < 0 {
		return false
	}
	exponent, err := strconv.Atoi(number[at+1:])
	return err != nil || exponent < -maxExponent || exponent > maxExponent
}

// boundedItems stands in for the keyword "items". The validator's own reports
// every bad item, which for a request of 1 MiB takes over 100 MiB.
type boundedItems struct{ schema *jsonschema.Schema }

func (b boundedItems) Validate(ctx *jsonschema.ValidatorContext, value any) {
	items, _ := value.([]any)
	failures := 0
	for i, item := range items {
		if err := ctx.Validate(b.schema, item, []string{strconv.Itoa(i)}); err != nil {
			ctx.AddErr(err)
			if failures++; failures > maxProblems {
				return
			}
		}
	}
}

// boundErrors puts boundedItems into s and the schemas below it.
func boundErrors(s *jsonschema.Schema, done map[*jsonschema.Schema]bool) {
	if s == nil || done[s] {
		return
	}
	done[s] = true
	for _, part := range slices.Concat(s.AllOf, s.AnyOf, s.OneOf, []*jsonschema.Schema{s.Ref, s.Items2020}) {
		boundErrors(part, done)
	}
	for _, property := range s.Properties {
		boundErrors(property, done)
	}
	if s.Items2020 != nil && len(s.PrefixItems) == 0 {
		s.Extensions = append(s.Extensions, boundedItems{s.Items2020})
		s.Items2020 = nil
	}
}

// itemSchema returns the schema that every item of an array follows, if there is one.
func itemSchema(s *jsonschema.Schema) *jsonschema.Schema {
	for _, extension := range s.Extensions {
		if items, ok := extension.(boundedItems); ok {
			return items.schema
		}
	}
	beforeDraft2020, _ := s.Items.(*jsonschema.Schema)
	return beforeDraft2020
}
