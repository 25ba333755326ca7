package main

import (
	"encoding/json"
	"flag"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"ucrigw/gateway"
	"ucrigw/internal/test/testenv"
	"ucrigw/mappings"
)

// The files in testdata/released describe the last release. The first release's example
// mappings and starter files are run by testdata/script/released.txtar.
func releasedLines(t *testing.T, name string) []string {
	t.Helper()
	text, err := os.ReadFile(testenv.Checkout(t, "testdata", "released", name))
	if err != nil {
		t.Fatal(err)
	}
	return strings.Split(strings.TrimSpace(string(text)), "\n")
}

var recordRelease = flag.Bool("record-release", false, "write today's commands and keys to testdata/released")

// record replaces a list for a new release, once all of the last has been found.
func record(t *testing.T, name string, lines []string) {
	t.Helper()
	if !*recordRelease || t.Failed() {
		return
	}
	if err := os.WriteFile(testenv.Checkout(t, "testdata", "released", name), []byte(strings.Join(lines, "\n")+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
}

// commandLines lists cmd and all below it, each with its flags.
func commandLines(cmd *cobra.Command) []string {
	line := cmd.CommandPath()
	cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
		if f.Shorthand != "" {
			line += " -" + f.Shorthand
		}
		line += " --" + f.Name
	})
	lines := []string{line}
	for _, below := range cmd.Commands() {
		lines = append(lines, commandLines(below)...)
	}
	return lines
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
	record(t, "commands.txt", commandLines(newRootCommand()))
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
	record(t, "keys.txt", slices.Sorted(maps.Keys(keys)))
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
