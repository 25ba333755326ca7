package tree

import (
	"slices"
	"strings"
	"time"

	"ucrigw/internal/yamlfile"
	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/script"
	"ucrigw/mappings/internal/value"
	"ucrigw/schemas"
)

// coercer converts values to the types that a schema wants, and refuses implausible ones.
type coercer struct {
	// shape is nil where the schema does not describe the value.
	shape     *schemas.Field
	zone      *time.Location
	plausible Plausibility
}

func (co *coercer) shapeOrNil() *schemas.Field {
	if co == nil {
		return nil
	}
	return co.shape
}

func (co *coercer) below(name string) *coercer {
	if co == nil || co.shape == nil {
		return co
	}
	return &coercer{co.shape.Properties[name], co.zone, co.plausible}
}

func (co *coercer) items() *coercer {
	if co == nil || co.shape == nil {
		return co
	}
	return &coercer{co.shape.Items, co.zone, co.plausible}
}

func (co *coercer) kind() schemas.Type {
	if co.shape == nil {
		return schemas.TypeAny
	}
	return co.shape.Type
}

func (co *coercer) lacksRequired(object value.Object) bool {
	return co.shape != nil && slices.ContainsFunc(co.shape.Required, func(name string) bool { return object.Get(name) == nil })
}

// checkLiteral finds at load what would fail for every message.
func (co *coercer) checkLiteral(v any) error {
	coerced, err := co.coerce(&script.Run{Received: time.Now()}, v)
	if err != nil || co.shape == nil || len(co.shape.Enum) == 0 || coerced == nil {
		return err
	}
	if text, _ := value.Text(coerced); !slices.Contains(co.shape.Enum, text) {
		return fault.New("the schema does not allow %s; %s", fault.Value(v), yamlfile.Hint(text, co.shape.Enum))
	}
	return nil
}

// coerce returns nil for a value that is blank, or holds only blanks.
func (co *coercer) coerce(r *script.Run, v any) (any, error) {
	if value.Blank(v) {
		return nil, nil
	}
	list, isList := v.([]any)
	block, isBlock := v.(map[string]any)
	switch kind := co.kind(); {
	case kind == schemas.TypeArray, kind == schemas.TypeAny && isList:
		if list, err := co.appendCoerced(r, nil, v); err != nil || list != nil {
			return list, err
		}
		return nil, nil
	case isList && len(list) == 0, isBlock && len(block) == 0:
		return nil, nil
	case isList && len(list) == 1:
		return co.coerce(r, list[0])
	case isBlock && (kind == schemas.TypeObject || kind == schemas.TypeAny):
		return co.coerceBlock(r, block)
	case kind == schemas.TypeObject:
		return nil, fault.New("the schema wants a block of fields here, not %s", fault.Value(v))
	}
	return co.coerceScalar(r, value.Scalar(v))
}

// appendCoerced adds a value, or each entry of it, to a list of co's shape.
func (co *coercer) appendCoerced(r *script.Run, list []any, v any) ([]any, error) {
	items := co.items()
	for _, item := range value.List(v) {
		coerced, err := items.coerce(r, item)
		if err != nil {
			return nil, err
		}
		if coerced != nil {
			list = append(list, coerced)
		}
	}
	return list, nil
}

func (co *coercer) coerceBlock(r *script.Run, block map[string]any) (any, error) {
	members, _ := value.AsObject(block)
	object := members[:0]
	for _, member := range members {
		coerced, err := co.below(member.Name).coerce(r, member.Value)
		if err != nil {
			return nil, err
		}
		if coerced != nil {
			object = append(object, value.Member{Name: member.Name, Value: coerced})
		}
	}
	if len(object) == 0 {
		return nil, nil
	}
	return object, co.plausible.checkBlock(co.shape, object)
}

func (co *coercer) coerceScalar(r *script.Run, v any) (any, error) {
	if value.Blank(v) {
		return nil, nil
	}
	switch co.kind() {
	case schemas.TypeBoolean:
		return value.Yes(v)
	case schemas.TypeInteger:
		return value.Int(v)
	case schemas.TypeNumber:
		return value.Number(v)
	case schemas.TypeAny:
		switch v.(type) {
		case bool, int, float64:
			return v, nil
		}
	}
	text, err := value.Trimmed(v)
	if err != nil {
		return nil, err
	}
	if co.shape != nil && co.shape.Format == "date-time" && !hasZone(text) {
		// The receiver would take a local time for UTC.
		t, err := r.Time(text, co.zone)
		if err != nil {
			return nil, err
		}
		text = t.UTC().Format(time.RFC3339Nano)
		v = text
	}
	if err := co.plausible.checkText(co.shape, text); err != nil {
		return nil, err
	}
	if same, ok := v.(string); ok && len(same) == len(text) {
		return v, nil
	}
	return text, nil
}

func hasZone(text string) bool {
	_, err := time.Parse(time.RFC3339, text)
	return err == nil && !strings.Contains(text, ",") && text[len("2006-01-02T15")] == ':'
}
