package mappings

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"

	"ucrigw/internal/yamlfile"
	"ucrigw/schemas"
)

// FuzzLoad wants any mapping either refused, or able to run its own tests.
func FuzzLoad(f *testing.F) {
	catalogue, err := schemas.Load()
	if err != nil {
		f.Fatal(err)
	}
	paths, _ := filepath.Glob("testdata/load/*.txtar")
	for _, path := range append(paths, "testdata/inbound.yaml", "testdata/outbound.yaml", "testdata/salvage-inbound.yaml", "testdata/salvage-outbound.yaml") {
		raw, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		parts := strings.Split(string(raw), "-- mapping.yaml --\n")
		f.Add(parts[len(parts)-1])
	}
	empty := filepath.Join(f.TempDir(), "mapping.yaml")
	f.Fuzz(func(t *testing.T, text string) {
		file, err := yamlfile.Parse(empty, text)
		if err != nil || leavesFolder(file.Root) {
			return
		}
		l := loader{Mapping: &Mapping{catalogue: catalogue}}
		if m, err := l.compile(empty, text); err == nil {
			m.RunTests()
		} else if !strings.HasPrefix(err.Error(), empty+":") && !strings.HasPrefix(err.Error(), presetPrefix) {
			t.Fatalf("the error has no place: %v", err)
		}
	})
}

// leavesFolder keeps the fuzzer from naming files of the machine.
func leavesFolder(node *yaml.Node) bool {
	path := strings.ReplaceAll(strings.TrimSpace(node.Value), `\`, "/")
	leaves := strings.HasPrefix(path, "/") || strings.Contains(path, "../") || filepath.IsAbs(path)
	for _, child := range node.Content {
		leaves = leaves || leavesFolder(child)
	}
	return leaves
}
