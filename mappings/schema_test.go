package mappings_test

import (
	"bytes"
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"gopkg.in/yaml.v3"

	"ucrigw/mappings"
)

func editorCheck(t *testing.T) func(text string) error {
	t.Helper()
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(mappings.JSONSchema()))
	compiler := jsonschema.NewCompiler()
	if err != nil || compiler.AddResource("mapping.json", document) != nil {
		t.Fatal(err)
	}
	schema, err := compiler.Compile("mapping.json")
	if err != nil {
		t.Fatal(err)
	}
	return func(text string) error {
		var parsed any
		if err := yaml.Unmarshal([]byte(text), &parsed); err != nil {
			t.Fatal(err)
		}
		asJSON, err := json.Marshal(parsed)
		if err != nil {
			t.Fatal(err)
		}
		instance, _ := jsonschema.UnmarshalJSON(bytes.NewReader(asJSON))
		return schema.Validate(instance)
	}
}

func readText(t testing.TB, path string) string {
	t.Helper()
	raw, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(raw)
}

func TestTheJSONSchemaAcceptsEveryMapping(t *testing.T) {
	check := editorCheck(t)
	for _, path := range append(repositoryMappings(t), "testdata/inbound.yaml", "testdata/outbound.yaml") {
		if err := check(readText(t, path)); err != nil {
			t.Errorf("%s: %v", path, err)
		}
	}
}

func TestTheJSONSchemaAndLoadRefuseTheSameSlips(t *testing.T) {
	check, text := editorCheck(t), readText(t, nordPath)
	for right, wrong := range map[string]string{
		"subtree:": "subtre:", "oid: .1,": "iod: .1,", "to_oid:": "to_iod:", "ack: ALL": "format: jsno",
		"houseNumber: $": "housenumber: $", "      sentByDispatcherAt: $": "      startTimestamp: $", "      source:": "      sorce:",
	} {
		slipped := strings.Replace(text, right, wrong, 1)
		if _, err := mappings.Load(write(t, slipped), catalogue()); err == nil || check(slipped) == nil {
			t.Errorf("%s passes; Load says %v", wrong, err)
		}
	}
}

func TestTheManualNamesEveryKey(t *testing.T) {
	type schema struct {
		Properties map[string]*schema
		Items      *schema
		AnyOf      []*schema
	}
	var root schema
	if err := json.Unmarshal(mappings.JSONSchema(), &root); err != nil {
		t.Fatal(err)
	}
	manual := readText(t, "../docs/mapping.md")
	for open := []*schema{&root}; len(open) > 0; open = open[1:] {
		if open[0] == nil {
			continue
		}
		open = append(append(open, open[0].Items), open[0].AnyOf...)
		for key, below := range open[0].Properties {
			if open = append(open, below); !strings.Contains(manual, "`"+key+"`") {
				t.Errorf("the manual lacks %s", key)
			}
		}
	}
}
