package mappings_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"ucrigw/mappings"
)

// TestLoadMessages loads the mapping.yaml of each testdata/load/*.txtar. The
// archive's comment is what Load must say, with "warning: " before a warning.
func TestLoadMessages(t *testing.T) {
	paths, err := filepath.Glob("testdata/load/*.txtar")
	if err != nil || len(paths) == 0 {
		t.Fatal("no cases", err)
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			archive, err := txtar.ParseFile(path)
			if err != nil {
				t.Fatal(err)
			}
			dir := t.TempDir()
			if err := txtar.Write(archive, dir); err != nil {
				t.Fatal(err)
			}
			got := strings.ReplaceAll(loadMessages(filepath.Join(dir, "mapping.yaml")), dir+string(filepath.Separator), "")
			if want := string(archive.Comment); got != want {
				t.Errorf("got:\n%swant:\n%s", got, want)
			}
		})
	}
}

func loadMessages(path string) (text string) {
	m, err := mappings.Load(path, catalogue())
	if err != nil {
		return err.Error() + "\n"
	}
	for _, warning := range m.Warnings() {
		text += "warning: " + warning + "\n"
	}
	return text
}
