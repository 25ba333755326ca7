package script

import (
	"fmt"
	"maps"
	"slices"

	"ucrigw/internal/yamlfile"
	"ucrigw/schemas"
)

// shapeBelow checks a field against the schema of the value that should have it.
func (w *rewriter) shapeBelow(shape *schemas.Field, of string, key any) *schemas.Field {
	name, named := key.(string)
	switch {
	case shape == nil || shape.Type == schemas.TypeAny && shape.Properties == nil:
		return nil
	case !named:
		return shape.Items
	case shape.Type == schemas.TypeArray:
		w.failf("%s is a list, so it has no field %q; pick an entry, as in %s[0].%s", of, name, of, name)
	case shape.Type != schemas.TypeObject && shape.Type != schemas.TypeAny:
		w.failf("%s is a single value, so it has no field %q; remove that part", of, name)
	case shape.Properties[name] != nil:
		return shape.Properties[name]
	case !shape.Open:
		w.failf("%s has no field %q; %s", of, name, FieldHint(shape, name))
	default:
		if meant := yamlfile.Suggest(name, slices.Collect(maps.Keys(shape.Properties))); meant != "" {
			w.warnings = append(w.warnings, fmt.Sprintf("the schema does not list a field %q in %s; did you mean %q?", name, of, meant))
		}
	}
	return nil
}

// FieldHint is the remedy for a name that a schema lacks. It also looks a few
// levels down, where a right name in the wrong place belongs.
func FieldHint(shape *schemas.Field, name string) string {
	names := slices.Sorted(maps.Keys(shape.Properties))
	if yamlfile.Suggest(name, names) == "" {
		for depth := 1; depth <= 2; depth++ {
			if place := placeOf(shape, name, depth); place != "" {
				return fmt.Sprintf("did you mean %q?", place)
			}
		}
	}
	return yamlfile.Hint(name, names)
}

func placeOf(shape *schemas.Field, name string, depth int) string {
	if depth == 0 {
		if shape.Properties[name] != nil {
			return name
		}
		return ""
	}
	for _, parent := range slices.Sorted(maps.Keys(shape.Properties)) {
		if place := placeOf(shape.Properties[parent], name, depth-1); place != "" {
			return parent + "." + place
		}
	}
	return ""
}
