package schemas

import (
	"encoding/json"
	"maps"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/santhosh-tekuri/jsonschema/v6"
)

// probes are tried in every field, along with the edges of the field's own schemas.
func probes() []any {
	values := []any{nil, true, []any{}, map[string]any{}, []any{"x"}}
	for _, number := range strings.Fields("1 0 -1 1.5 60.0 1e2 200 9223372036854775807 9223372036854775808 -1e30") {
		values = append(values, json.Number(number))
	}
	for n := range 11 {
		values = append(values, strings.Repeat("7", n))
	}
	for _, text := range strings.Fields(`x DE de DEU D1 12a 12345a 12345678a ١٢٣ 1.2.3 1.2. .1 1..2 1.x
		0b9d3f0e-5a52-4f0b-9c55-0d6f4d7f3a10 0B9D3F0E-5A52-4F0B-9C55-0D6F4D7F3A10 0b9d3f0e5a524f0b9c550d6f4d7f3a10
		2026-07-04 2026-02-30 2026-07-04T10:05:08Z 2026-07-04T10:05:08 2026-07-04t10:05:08.5+02:00 2026-07-04T10:05Z
		2026-07-04T10:05:08+0200 2026-07-04T10:05:60Z 2026-12-31T23:59:60Z 2026-07-04T24:00:00Z`) {
		values = append(values, text)
	}
	return append(values, "123\n", " 1", strings.Repeat("ü", 5000))
}

// shape is all the schemas that apply to one place in a message.
type shape []*jsonschema.Schema

func shapeOf(schemas ...*jsonschema.Schema) shape { return withReferences(nil, schemas...) }

func (s shape) property(name string) (below shape) {
	for _, part := range s {
		below = withReferences(below, part.Properties[name])
	}
	return below
}

func (s shape) items() (below shape) {
	for _, part := range s {
		below = withReferences(below, part.Items2020, itemSchema(part))
	}
	return below
}

// edges returns the values at and next to each limit of s.
func (s shape) edges() (values []any) {
	for _, part := range s {
		if part.Enum != nil {
			values = append(values, part.Enum.Values...)
		}
		for _, limit := range []*big.Rat{part.Minimum, part.Maximum, part.ExclusiveMinimum, part.ExclusiveMaximum} {
			for _, step := range []int64{0, -100, -1, 1, 100} {
				if limit != nil {
					values = append(values, json.Number(new(big.Rat).Add(limit, big.NewRat(step, 100)).FloatString(2)))
				}
			}
		}
		for _, limit := range []*int{part.MinLength, part.MaxLength} {
			for _, step := range []int{0, -1, 1} {
				if limit != nil {
					length := max(*limit+step, 0)
					values = append(values, strings.Repeat("7", length), strings.Repeat("ü", length))
				}
			}
		}
	}
	return values
}

// complete makes a valid value in which every field is present.
func (s shape) complete() any {
	if items := s.items(); items != nil {
		return []any{items.complete()}
	}
	object := map[string]any{}
	for _, part := range s {
		for name := range part.Properties {
			object[name] = s.property(name).complete()
		}
	}
	if len(object) > 0 {
		return object
	}
	for _, value := range append(s.edges(), probes()...) {
		if !slices.ContainsFunc(s, func(part *jsonschema.Schema) bool { return part.Validate(value) != nil }) {
			return value
		}
	}
	return nil
}

func with(object map[string]any, name string, value any) map[string]any {
	object = maps.Clone(object)
	object[name] = value
	return object
}

func without(object map[string]any, name string) map[string]any {
	object = maps.Clone(object)
	delete(object, name)
	return object
}

// mutate calls try with every single change to value. Try gets the changed
// value and the place of the change, and reports whether it is valid.
func (s shape) mutate(value any, path string, try func(path string, changed any) bool) {
	for _, probe := range append(s.edges(), probes()...) {
		try(path, probe)
	}
	switch value := value.(type) {
	case []any:
		for _, n := range []int{2, 3, 30} {
			try(path, slices.Repeat(value, n))
		}
		try(path, []any{value[0], nil})
		s.items().mutate(value[0], path+"[]", func(path string, item any) bool { return try(path, []any{item}) })
	case map[string]any:
		try(path+".other", with(value, "other", "x"))
		names := slices.Sorted(maps.Keys(value))
		for _, name := range names {
			try(path+"."+name, without(value, name))
			// Alone with what is required, a field shows whether it needs another, and is quicker to check.
			least := value
			for _, other := range names {
				if fewer := without(least, other); other != name && try(path+"."+other, fewer) {
					least = fewer
				}
			}
			try(path+"."+name, without(least, name))
			s.property(name).mutate(value[name], path+"."+name, func(path string, member any) bool {
				return try(path, with(least, name, member))
			})
		}
	}
}

// scramble makes several changes at once.
func scramble(random *rand.Rand, value any, probes []any) any {
	if random.IntN(40) == 0 {
		return probes[random.IntN(len(probes))]
	}
	switch value := value.(type) {
	case []any:
		items := make([]any, 1+random.IntN(2))
		for i := range items {
			items[i] = scramble(random, value[0], probes)
		}
		return items
	case map[string]any:
		object := map[string]any{}
		for _, name := range slices.Sorted(maps.Keys(value)) {
			if random.IntN(8) > 0 {
				object[name] = scramble(random, value[name], probes)
			}
		}
		return object
	}
	return value
}
