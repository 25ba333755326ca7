package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"ucrigw/mappings"
)

func TestInitFromEachPresetPassesCheckAndMapsItsSample(t *testing.T) {
	for _, name := range mappings.Presets() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ucrigw := func(args ...string) string {
				t.Helper()
				var out, problems strings.Builder
				if status := run(t.Context(), args, strings.NewReader(""), &out, &problems); status != 0 || problems.Len() > 0 {
					t.Fatalf("%s ended with %d:\n%s%s", args[0], status, &out, &problems)
				}
				return out.String()
			}
			dir := t.TempDir()
			ucrigw("init", dir, "--from", name)
			if got := ucrigw("check", "--config", filepath.Join(dir, "gateway.yaml")); !strings.Contains(got, "network "+name) {
				t.Errorf("check says:\n%s", got)
			}
			samples, _ := os.ReadDir(filepath.Join(dir, "samples"))
			for _, sample := range samples {
				args := []string{"map", filepath.Join(dir, "mapping.yaml"), filepath.Join(dir, "samples", sample.Name())}
				if got := ucrigw(args...); !strings.Contains(got, `"destination":"2.999.2.1"`) {
					t.Errorf("the sample does not reach the example's control room: %s", got)
				}
			}
		})
	}
}
