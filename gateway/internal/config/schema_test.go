package config

import (
	"bytes"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"gopkg.in/yaml.v3"
)

func TestSchemaAgreesWithTheLoader(t *testing.T) {
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("config.json", must(jsonschema.UnmarshalJSON(bytes.NewReader(JSONSchema(plugins()))))); err != nil {
		t.Fatal(err)
	}
	schema := compiler.MustCompile("config.json")
	for _, c := range []struct {
		old, replacement string
		valid            bool
	}{
		{"", "", true},
		{"data_dir: data", "limits: {max_request_bytes: 2MiB, max_depth: 9}\nretention: {audit: 9d}", true},
		{"data_dir:", "datadir:", false},
		{"name: Gateway Nord", "", false},
		{"style: reference", "style: other", false},
		{"type: mqtt", "type: amqp", false},
		{"client_id:", "group:", false},
		{"oids: [1.2.3.4.5.6]", "oids: 1.2.3.4.5.6", false},
	} {
		s := newSite(t)
		s.edit("gateway.yaml", c.old, c.replacement)
		var value any
		if err := yaml.Unmarshal([]byte(s.read("gateway.yaml")), &value); err != nil {
			t.Fatal(err)
		}
		_, loaderErr := Load(s.path("gateway.yaml"), plugins())
		if schemaErr := schema.Validate(value); (schemaErr == nil) != c.valid || (loaderErr == nil) != c.valid {
			t.Errorf("with %q, the schema says %v and the loader %v", c.replacement, schemaErr, loaderErr)
		}
	}
}
