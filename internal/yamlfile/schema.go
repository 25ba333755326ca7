package yamlfile

import (
	"reflect"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// Schema is a JSON Schema (draft 7, which YAML editors know best).
type Schema struct {
	Dialect     string             `json:"$schema,omitempty"`
	Title       string             `json:"title,omitempty"`
	Description string             `json:"description,omitempty"`
	Type        []string           `json:"type,omitempty"`
	Enum        []string           `json:"enum,omitempty"`
	Pattern     string             `json:"pattern,omitempty"`
	Properties  map[string]*Schema `json:"properties,omitzero"`
	Required    []string           `json:"required,omitempty"`
	// Additional is false, or the *Schema of keys that Properties does not name.
	Additional any       `json:"additionalProperties,omitzero"`
	Items      *Schema   `json:"items,omitzero"`
	AnyOf      []*Schema `json:"anyOf,omitempty"`
	AllOf      []*Schema `json:"allOf,omitempty"`
	If         *Schema   `json:"if,omitzero"`
	Then       *Schema   `json:"then,omitzero"`
}

// SchemaOf describes what [File.Decode] accepts for the type of value. A node
// field accepts anything; the caller may refine the result. The type must not
// contain itself.
func SchemaOf(value any) *Schema {
	return schemaOf(reflect.TypeOf(value), nil)
}

// Document returns s as the text of a schema file.
func (s *Schema) Document(title string) []byte {
	root := *s
	root.Dialect, root.Title = "http://json-schema.org/draft-07/schema#", title
	text, err := json.Marshal(root, json.Deterministic(true), jsontext.WithIndent("  "))
	if err != nil {
		panic(err) // A Schema holds nothing that JSON cannot.
	}
	return append(text, '\n')
}

func schemaOf(t reflect.Type, enum []string) *Schema {
	switch kind := t.Kind(); {
	case t == nodeType:
		return &Schema{}
	case kind == reflect.Pointer:
		return schemaOf(t.Elem(), enum)
	case kind == reflect.Slice && !readsText(t):
		return &Schema{Type: []string{"array"}, Items: schemaOf(t.Elem(), enum)}
	case kind == reflect.Map:
		return &Schema{Type: []string{"object"}, Additional: schemaOf(t.Elem(), enum)}
	case len(enum) > 0 && kind == reflect.String:
		return &Schema{Enum: enum}
	case t == durationType:
		return &Schema{Type: []string{"string"}}
	case kind == reflect.String || readsText(t):
		return &Schema{Type: []string{"string", "number", "boolean"}}
	case kind == reflect.Struct:
		return structSchema(t)
	case kind == reflect.Bool:
		return &Schema{Type: []string{"boolean"}}
	case kind == reflect.Float32 || kind == reflect.Float64:
		return &Schema{Type: []string{"number"}}
	default:
		return &Schema{Type: []string{"integer"}}
	}
}

func structSchema(t reflect.Type) *Schema {
	s := &Schema{Type: []string{"object"}, Properties: map[string]*Schema{}, Additional: false}
	for _, f := range layoutOf(t).fields {
		property := schemaOf(f.typ, f.enum)
		property.Description = f.doc
		s.Properties[f.key] = property
		if f.required {
			s.Required = append(s.Required, f.key)
		}
	}
	return s
}
