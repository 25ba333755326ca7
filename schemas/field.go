package schemas

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/santhosh-tekuri/jsonschema/v6"
)

// Type is the JSON type of a field.
type Type string

// The types of a field. TypeAny also stands for a choice of several.
const (
	TypeAny     Type = "any"
	TypeString  Type = "string"
	TypeInteger Type = "integer"
	TypeNumber  Type = "number"
	TypeBoolean Type = "boolean"
	TypeObject  Type = "object"
	TypeArray   Type = "array"
)

// Field describes a part of a message, for checks that have no value yet. It
// leaves out most bounds, patterns and alternatives, so it allows more than the
// schema does. The fields of a recursive schema form a cycle.
type Field struct {
	Type       Type
	Properties map[string]*Field
	Required   []string
	Open       bool     // names other than Properties are allowed
	Items      *Field   // never nil for TypeArray
	Enum       []string // the allowed values as text, if they are listed
	Format     string
	// Description is what the schema says the field means.
	Description string
	MaxLength   int // the most characters of a text, or 0 for any number
}

// has reports whether a location, of names and indexes, leads to a described field.
func (f *Field) has(location []string) bool {
	switch {
	case f == nil || len(location) == 0:
		return f != nil
	case f.Type == TypeArray:
		return f.Items.has(location[1:])
	default:
		return f.Properties[location[0]].has(location[1:])
	}
}

func describe(s *jsonschema.Schema) *Field {
	return describer{}.field([]*jsonschema.Schema{s})
}

// describer remembers its fields by the schemas that they came from.
type describer map[string]*Field

// field describes a value that follows all of schemas.
func (d describer) field(schemas []*jsonschema.Schema) *Field {
	parts := withReferences(nil, schemas...)
	key := locations(parts)
	if known := d[key]; known != nil {
		return known
	}
	field := &Field{Type: TypeAny}
	d[key] = field

	for _, part := range parts {
		field.narrow(part)
	}
	properties, items := children(parts)
	if len(properties) > 0 {
		field.Properties = map[string]*Field{}
	}
	for name, schemas := range properties {
		field.Properties[name] = d.field(schemas)
	}
	if field.Type == TypeArray {
		field.Items = d.field(items)
	}
	field.Open = (field.Type == TypeObject || field.Type == TypeAny) && isOpen(parts)
	return field
}

// withReferences appends schemas and all that they include unconditionally.
func withReferences(parts []*jsonschema.Schema, schemas ...*jsonschema.Schema) []*jsonschema.Schema {
	for _, s := range schemas {
		if s != nil && !slices.Contains(parts, s) {
			parts = withReferences(append(parts, s), s.Ref)
			parts = withReferences(parts, s.AllOf...)
		}
	}
	return parts
}

// locations identifies a list of schemas.
func locations(parts []*jsonschema.Schema) string {
	var key strings.Builder
	for _, part := range parts {
		key.WriteString(part.Location + " ")
	}
	return key.String()
}

// children returns the schemas that parts give to each member, and to every item.
func children(parts []*jsonschema.Schema) (properties map[string][]*jsonschema.Schema, items []*jsonschema.Schema) {
	properties = map[string][]*jsonschema.Schema{}
	for _, part := range parts {
		for name, property := range part.Properties {
			properties[name] = append(properties[name], property)
		}
		items = append(items, itemSchema(part))
	}
	return properties, items
}

func (f *Field) narrow(s *jsonschema.Schema) {
	if s.Types != nil && (f.Type == TypeAny || f.Type == TypeNumber) {
		if types := s.Types.ToStrings(); len(types) == 1 && types[0] != "null" {
			f.Type = Type(types[0])
		}
	}
	for _, name := range s.Required {
		if !slices.Contains(f.Required, name) {
			f.Required = append(f.Required, name)
		}
	}
	if s.MaxLength != nil && (f.MaxLength == 0 || *s.MaxLength < f.MaxLength) {
		f.MaxLength = *s.MaxLength
	}
	f.Description = cmp.Or(f.Description, s.Description)
	if s.Format != nil {
		f.Format = s.Format.Name
	}
	switch {
	case s.Const != nil:
		f.Enum = texts([]any{*s.Const})
	case s.Enum != nil && f.Enum == nil:
		f.Enum = texts(s.Enum.Values)
	}
}

func texts(values []any) []string {
	texts := make([]string, len(values))
	for i, value := range values {
		texts[i] = fmt.Sprint(value)
	}
	return texts
}

func isOpen(parts []*jsonschema.Schema) bool {
	sealed := false
	for _, s := range parts {
		if s.AdditionalProperties == false && len(s.PatternProperties) == 0 {
			return false
		}
		if rest := s.UnevaluatedProperties; rest != nil && rest.Bool != nil && !*rest.Bool {
			sealed = true
		}
	}
	return !sealed || slices.ContainsFunc(parts, mayAdmitNames)
}

// mayAdmitNames reports whether s can allow names that its properties do not list.
func mayAdmitNames(s *jsonschema.Schema) bool {
	if len(s.PatternProperties) > 0 || len(s.DependentSchemas) > 0 || s.AdditionalProperties != nil || s.DynamicRef != nil {
		return true
	}
	branches := withReferences(nil, slices.Concat(s.AnyOf, s.OneOf, []*jsonschema.Schema{s.If, s.Then, s.Else})...)
	return slices.ContainsFunc(branches, func(b *jsonschema.Schema) bool {
		return len(b.Properties)+len(b.PatternProperties)+len(b.AnyOf)+len(b.OneOf) > 0 || b.AdditionalProperties != nil || b.If != nil
	})
}
