package mappings_test

import (
	"os"
	"path/filepath"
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
