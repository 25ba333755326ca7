package mappings

import (
	"strings"

	"ucrigw/internal/yamlfile"
	"ucrigw/schemas"
	"ucrigw/ucrm/ucri"
)

// JSONSchema describes a mapping file for YAML editors, with the fields under
// data of each built-in message. [Load] checks more than it can.
func JSONSchema() []byte {
	root := yamlfile.SchemaOf(document{})
	root.Properties["version"].Pattern = "^[12]$"
	suggest(root.Properties["extends"], Presets()...)
	// The subtree and the name may come from the file that is extended.
	root.Required, root.AnyOf = []string{"version"}, []*yamlfile.Schema{{Required: root.Required}, {Required: []string{"extends"}}}

	root.Properties["area"].AnyOf = []*yamlfile.Schema{{Enum: []string{anywhere}}, yamlfile.SchemaOf(areaBlock{})}

	addresses := root.Properties["addresses"]
	entries := yamlfile.SchemaOf([]entryBlock{})
	entries.Items.Properties["operator"].AnyOf = []*yamlfile.Schema{anyText(), yamlfile.SchemaOf(operatorBlock{})}
	for _, key := range []string{"stations", "partners"} {
		addresses.Properties[key].AnyOf = []*yamlfile.Schema{anyText(), entries}
	}
	root.Properties["tables"].Additional = &yamlfile.Schema{AnyOf: []*yamlfile.Schema{anyText(), yamlfile.SchemaOf(map[string]string{})}}

	inbound, outbound, test := root.Properties["inbound"].Items, root.Properties["outbound"].Items, root.Properties["tests"].Items
	suggest(inbound.Properties["ack"], "NONE", "NACK", "ALL")
	suggest(inbound.Properties["presence"], "online", "offline")
	outcome := &yamlfile.Schema{Type: []string{"object"}, Properties: map[string]*yamlfile.Schema{}, Additional: false}
	for key := range strings.FieldsSeq(inboundKeys + " " + outboundKeys) {
		outcome.Properties[key] = &yamlfile.Schema{}
	}
	step := test.Properties["sequence"].Items
	for _, block := range []*yamlfile.Schema{test, step} {
		block.Properties["expect"].AnyOf = []*yamlfile.Schema{outcome, {Type: []string{"array"}, Items: outcome}}
	}

	catalogue, err := schemas.Load()
	if err != nil {
		panic(err) // The built-in schemas are tested.
	}
	names := messageNames(catalogue)
	for _, block := range []*yamlfile.Schema{inbound, outbound, test.Properties["ucri"], step.Properties["ucri"]} {
		suggest(block.Properties["message"], names...)
	}
	for _, name := range names {
		message, _ := ucri.ParseMessageType(name)
		if schema, err := catalogue.Lookup(message.App, message.Version, message.Schema); err == nil && message.App != ucri.TransportApp {
			inbound.AllOf = append(inbound.AllOf, &yamlfile.Schema{
				If:   &yamlfile.Schema{Properties: map[string]*yamlfile.Schema{"message": {Enum: []string{name}}}, Required: []string{"message"}},
				Then: &yamlfile.Schema{Properties: map[string]*yamlfile.Schema{"data": dataSchema(schema.Root())}},
			})
		}
	}
	return root.Document("ucrigw mapping")
}

func anyText() *yamlfile.Schema { return &yamlfile.Schema{Type: []string{"string"}} }

// suggest offers values for completion, and still allows any other text.
func suggest(s *yamlfile.Schema, values ...string) {
	s.AnyOf = []*yamlfile.Schema{{Enum: values}, anyText()}
}

// dataSchema names no types, since ${…} may stand for any value.
func dataSchema(field *schemas.Field) *yamlfile.Schema {
	s := &yamlfile.Schema{Description: field.Description}
	switch {
	case field.Type == schemas.TypeArray && field.Items.Type == schemas.TypeObject:
		s.Items = dataSchema(field.Items)
		s.Items.Properties["each"] = &yamlfile.Schema{Description: "An expression that gives a list. This entry is repeated for each item."}
	case field.Type == schemas.TypeObject:
		s.Properties, s.Required = map[string]*yamlfile.Schema{}, field.Required
		for name, property := range field.Properties {
			s.Properties[name] = dataSchema(property)
		}
		if !field.Open {
			s.Additional = false
		}
	case field.Type == schemas.TypeString && len(field.Enum) > 0:
		suggest(s, field.Enum...)
	}
	return s
}
