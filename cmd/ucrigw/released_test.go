package main

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"ucrigw/gateway"
	"ucrigw/internal/test/testenv"
	"ucrigw/mappings"
)

// The files in testdata/released describe the last release. Its example mappings
// and starter files are run by testdata/script/released.txtar.
func releasedLines(t *testing.T, name string) []string {
	t.Helper()
	text, err := os.ReadFile(testenv.Checkout(t, "testdata", "released", name))
	if err != nil {
		t.Fatal(err)
	}
	return strings.Split(strings.TrimSpace(string(text)), "\n")
}

func TestReleasedCommandsAndFlagsRemain(t *testing.T) {
	for _, line := range releasedLines(t, "commands.txt") {
		path, flags, _ := strings.Cut(line, " -")
		cmd, _, err := newRootCommand().Find(strings.Fields(path)[1:])
		if err != nil || cmd.CommandPath() != path {
			t.Errorf("the command %q is gone", path)
			continue
		}
		usage := cmd.LocalFlags().FlagUsages() + cmd.InheritedFlags().FlagUsages()
		for flag := range strings.FieldsSeq("-" + flags) {
			if flags != "" && !strings.Contains(usage, " "+flag+" ") && !strings.Contains(usage, " "+flag+",") {
				t.Errorf("%s has lost the flag %s", path, flag)
			}
		}
	}
}

func TestReleasedKeysRemain(t *testing.T) {
	keys := map[string]bool{}
	for name, text := range map[string][]byte{"config": gateway.ConfigSchema(plugins()), "mapping": mappings.JSONSchema()} {
		var schema any
		if err := json.Unmarshal(text, &schema); err != nil {
			t.Fatal(err)
		}
		collectKeys(schema, name, keys)
	}
	for _, key := range releasedLines(t, "keys.txt") {
		if !keys[key] {
			t.Errorf("the key %s is gone", key)
		}
	}
}

// collectKeys adds the dotted path of each key that a JSON Schema allows.
func collectKeys(schema any, path string, keys map[string]bool) {
	switch schema := schema.(type) {
	case []any:
		for _, alternative := range schema {
			collectKeys(alternative, path, keys)
		}
	case map[string]any:
		properties, _ := schema["properties"].(map[string]any)
		for name, property := range properties {
			keys[path+"."+name] = true
			collectKeys(property, path+"."+name, keys)
		}
		for _, keyword := range []string{"items", "additionalProperties", "anyOf", "oneOf", "allOf", "then"} {
			collectKeys(schema[keyword], path, keys)
		}
	}
}
