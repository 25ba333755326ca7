package schemas

import (
	"reflect"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/santhosh-tekuri/jsonschema/v6"
)

// precheck recognises valid values several times as fast as the validator, which
// allocates at each step what it would need to explain a fault.
//
// It refuses nothing: a value that does not pass goes to the validator. So it knows
// only the common keywords. A nil *precheck stands for a schema with any other, and
// passes no value.
type precheck struct {
	schema *jsonschema.Schema
	types  []string
	// allOf includes the target of $ref.
	allOf, anyOf []*precheck
	properties   map[string]*precheck
	// hasItems tells a schema without items from one whose items have no precheck.
	hasItems bool
	items    *precheck
}

// precheckedFields are those of a [jsonschema.Schema] that a precheck applies, and those that constrain nothing.
const precheckedFields = `Types Enum Format Ref AllOf AnyOf
	Properties Required MinProperties AdditionalProperties UnevaluatedProperties
	MinItems MaxItems Extensions MinLength MaxLength Pattern Minimum Maximum
	DraftVersion Location ID Title Description Default Comment Examples`

func canPrecheck(s *jsonschema.Schema) bool {
	known := strings.Fields(precheckedFields)
	for field, value := range reflect.ValueOf(s).Elem().Fields() {
		if field.IsExported() && !value.IsZero() && !slices.Contains(known, field.Name) {
			return false
		}
	}
	_, additionalIsSchema := s.AdditionalProperties.(*jsonschema.Schema)
	return !additionalIsSchema
}

// prechecks holds the precheck of each schema that has been met.
type prechecks map[*jsonschema.Schema]*precheck

// of must be called after [boundErrors].
func (made prechecks) of(s *jsonschema.Schema) *precheck {
	if p, met := made[s]; met {
		return p
	}
	// A schema that contains itself finds this nil, and so leaves the inner values to the validator.
	made[s] = nil
	if !canPrecheck(s) {
		return nil
	}
	p := &precheck{schema: s, properties: map[string]*precheck{}}
	if s.Types != nil {
		p.types = s.Types.ToStrings()
	}
	if s.Ref != nil {
		p.allOf = append(p.allOf, made.of(s.Ref))
	}
	for _, part := range s.AllOf {
		p.allOf = append(p.allOf, made.of(part))
	}
	for _, part := range s.AnyOf {
		p.anyOf = append(p.anyOf, made.of(part))
	}
	for name, property := range s.Properties {
		p.properties[name] = made.of(property)
	}
	if items := itemSchema(s); items != nil {
		p.hasItems, p.items = true, made.of(items)
	}
	made[s] = p
	return p
}

// passes reports true only for a value that is valid.
func (p *precheck) passes(value any) bool {
	if p == nil {
		return false
	}
	for _, part := range p.allOf {
		if !part.passes(value) {
			return false
		}
	}
	if p.anyOf != nil && !slices.ContainsFunc(p.anyOf, func(part *precheck) bool { return part.passes(value) }) {
		return false
	}
	s := p.schema
	if s.Format != nil && s.Format.Validate(value) != nil {
		return false
	}
	switch typed := value.(type) {
	case string:
		return p.hasType("string") && (s.Enum == nil || slices.Contains(s.Enum.Values, value)) && p.passesText(typed)
	case bool:
		return p.hasType("boolean") && s.Enum == nil
	case map[string]any:
		return p.hasType("object") && s.Enum == nil && p.passesObject(typed)
	case []any:
		return p.hasType("array") && s.Enum == nil && p.passesArray(typed)
	default:
		// Numbers are rare, and need exact arithmetic.
		return s.Validate(value) == nil
	}
}

func (p *precheck) hasType(name string) bool { return p.types == nil || slices.Contains(p.types, name) }

func (p *precheck) passesText(text string) bool {
	s := p.schema
	if (s.MinLength != nil || s.MaxLength != nil) && !within(utf8.RuneCountInString(text), s.MinLength, s.MaxLength) {
		return false
	}
	return s.Pattern == nil || s.Pattern.MatchString(text)
}

func (p *precheck) passesArray(items []any) bool {
	return within(len(items), p.schema.MinItems, p.schema.MaxItems) &&
		(!p.hasItems || !slices.ContainsFunc(items, func(item any) bool { return !p.items.passes(item) }))
}

func (p *precheck) passesObject(object map[string]any) bool {
	s := p.schema
	for _, name := range s.Required {
		if _, present := object[name]; !present {
			return false
		}
	}
	closed := s.AdditionalProperties == any(false)
	for name, member := range object {
		if property, declared := p.properties[name]; declared {
			if !property.passes(member) {
				return false
			}
		} else if closed || s.UnevaluatedProperties != nil && !p.declares(name) {
			return false
		}
	}
	return within(len(object), s.MinProperties, nil)
}

// declares reports whether a property is evaluated in each object that passes.
func (p *precheck) declares(name string) bool {
	_, own := p.properties[name]
	return own || slices.ContainsFunc(p.allOf, func(part *precheck) bool { return part.declares(name) })
}

func within(count int, least, most *int) bool {
	return (least == nil || count >= *least) && (most == nil || count <= *most)
}
