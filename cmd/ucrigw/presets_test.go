package main

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"ucrigw/cmd/ucrigw/internal/starter"
	"ucrigw/mappings"
)

func TestInitFromEachPresetPassesCheckAndMapsItsSample(t *testing.T) {
	// Keys take long to make, so all presets share those of one installation.
	keys := t.TempDir()
	if _, err := starter.Write(keys, nil, ""); err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(os.Remove(filepath.Join(keys, starter.ConfigFile)), os.Remove(filepath.Join(keys, starter.MappingFile))); err != nil {
		t.Fatal(err)
	}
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
			files, err := starter.PresetFiles(name)
			if err := errors.Join(err, starter.Create(dir, files), copyPrivately(keys, dir)); err != nil {
				t.Fatal(err)
			}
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

// copyPrivately copies the files one folder down, for their owner alone, as keys must be.
func copyPrivately(from, to string) error {
	paths, err := filepath.Glob(filepath.Join(from, "*", "*"))
	for _, path := range paths {
		content, readErr := os.ReadFile(path)
		target := filepath.Join(to, strings.TrimPrefix(path, from))
		err = errors.Join(err, readErr, os.MkdirAll(filepath.Dir(target), 0o700), os.WriteFile(target, content, 0o600))
	}
	return err
}
