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

// fitter makes values what a schema wants.
type fitter struct {
	// shape is nil where the schema does not describe the value.
	shape     *schemas.Field
	zone      *time.Location
	plausible Plausibility
}

func (f *fitter) shapeOrNil() *schemas.Field {
	if f == nil {
		return nil
	}
	return f.shape
}

func (f *fitter) below(name string) *fitter {
	if f == nil || f.shape == nil {
		return f
	}
	return &fitter{f.shape.Properties[name], f.zone, f.plausible}
}

func (f *fitter) items() *fitter {
	if f == nil || f.shape == nil {
		return f
	}
	return &fitter{f.shape.Items, f.zone, f.plausible}
}

func (f *fitter) kind() schemas.Type {
	if f.shape == nil {
		return schemas.TypeAny
	}
	return f.shape.Type
}

func (f *fitter) lacksRequired(object value.Object) bool {
	return f.shape != nil && slices.ContainsFunc(f.shape.Required, func(name string) bool { return object.Get(name) == nil })
}

// checkLiteral finds at load what would fail for every message.
func (f *fitter) checkLiteral(v any) error {
	fitted, err := f.fit(&script.Run{Received: time.Now()}, v)
	if err != nil || f.shape == nil || len(f.shape.Enum) == 0 || fitted == nil {
		return err
	}
	if text, _ := value.Text(fitted); !slices.Contains(f.shape.Enum, text) {
		return fault.New("the schema does not allow %s; %s", fault.Value(v), yamlfile.Hint(text, f.shape.Enum))
	}
	return nil
}

// fit returns nil for a value of which nothing is left.
func (f *fitter) fit(r *script.Run, v any) (any, error) {
	if value.Blank(v) {
		return nil, nil
	}
	list, isList := v.([]any)
	block, isBlock := v.(map[string]any)
	switch kind := f.kind(); {
	case kind == schemas.TypeArray, kind == schemas.TypeAny && isList:
		if list, err := f.appendFitted(r, nil, v); err != nil || list != nil {
			return list, err
		}
		return nil, nil
	case isList && len(list) == 0, isBlock && len(block) == 0:
		return nil, nil
	case isList && len(list) == 1:
		return f.fit(r, list[0])
	case isBlock && (kind == schemas.TypeObject || kind == schemas.TypeAny):
		return f.fitBlock(r, block)
	case kind == schemas.TypeObject:
		return nil, fault.New("the schema wants a block of fields here, not %s", fault.Value(v))
	}
	return f.fitScalar(r, value.Scalar(v))
}

// appendFitted adds a value, or each entry of it, to a list of f's shape.
func (f *fitter) appendFitted(r *script.Run, list []any, v any) ([]any, error) {
	items := f.items()
	for _, item := range value.List(v) {
		fitted, err := items.fit(r, item)
		if err != nil {
			return nil, err
		}
		if fitted != nil {
			list = append(list, fitted)
		}
	}
	return list, nil
}

func (f *fitter) fitBlock(r *script.Run, block map[string]any) (any, error) {
	members, _ := value.AsObject(block)
	object := members[:0]
	for _, member := range members {
		fitted, err := f.below(member.Name).fit(r, member.Value)
		if err != nil {
			return nil, err
		}
		if fitted != nil {
			object = append(object, value.Member{Name: member.Name, Value: fitted})
		}
	}
	if len(object) == 0 {
		return nil, nil
	}
	return object, f.plausible.checkBlock(f.shape, object)
}

func (f *fitter) fitScalar(r *script.Run, v any) (any, error) {
	if value.Blank(v) {
		return nil, nil
	}
	switch f.kind() {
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
	if f.shape != nil && f.shape.Format == "date-time" && !hasZone(text) {
		// The receiver would take a local time for UTC.
		t, err := r.Time(text, f.zone)
		if err != nil {
			return nil, err
		}
		text = t.UTC().Format(time.RFC3339Nano)
		v = text
	}
	if err := f.plausible.checkText(f.shape, text); err != nil {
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
