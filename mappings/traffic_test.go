package mappings_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// TestTraffic runs the cases in testdata/traffic. Each folder holds payloads
// with one quirk of real traffic, and a mapping whose tests give the right
// results. The payloads are model-written, with invented values.
func TestTraffic(t *testing.T) {
	const dir = "testdata/traffic"
	cases, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	for _, folder := range cases {
		t.Run(folder.Name(), func(t *testing.T) {
			requirePassing(t, loadFile(t, filepath.Join(dir, folder.Name(), "mapping.yaml")))
		})
	}
}

func TestTheCasesOfExamplesHaveTheirRules(t *testing.T) {
	for folder, example := range map[string]string{"24-example-rhein-berg": "pager-rhein-berg.yaml", "25-example-mowas": "mowas.yaml"} {
		got, _, _ := strings.Cut(readText(t, filepath.Join("testdata/traffic", folder, "mapping.yaml")), "\ntests:")
		want, _, _ := strings.Cut(readText(t, filepath.Join("examples", example)), "\ntests:")
		if got != want {
			t.Errorf("%s tests other rules than those of %s; copy them over", folder, example)
		}
	}
}
