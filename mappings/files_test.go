package mappings_test

import (
	"path/filepath"
	"testing"

	"ucrigw/mappings"
)

// repositoryMappings lists every mapping that the repository ships.
func repositoryMappings(t testing.TB) []string {
	t.Helper()
	examples, err := filepath.Glob("examples/*.yaml")
	if err != nil {
		t.Fatal(err)
	}
	return append(examples, nordPath, "../testdata/acceptance/west-kafka.yaml", "../cmd/ucrigw/internal/starter/mapping.yaml")
}

func TestShippedMappingsPassTheirTests(t *testing.T) {
	for _, path := range repositoryMappings(t) {
		t.Run(filepath.Base(path), func(t *testing.T) { requirePassing(t, loadFile(t, path)) })
	}
}

func requirePassing(t *testing.T, m *mappings.Mapping) {
	t.Helper()
	for _, warning := range m.Warnings() {
		t.Errorf("warning: %s", warning)
	}
	results := m.RunTests()
	if len(results) == 0 {
		t.Error("the mapping has no tests")
	}
	for _, result := range results {
		if result.Err != nil {
			t.Errorf("%s: %s: %v", result.Position, result.Name, result.Err)
		}
	}
}
