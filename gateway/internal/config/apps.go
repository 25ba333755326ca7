package config

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"strings"

	"ucrigw/internal/yamlfile"
	"ucrigw/schemas"
)

// loadSchemas leaves the catalogue nil if it has a fault. Apps and mappings are
// then not checked, since they would be blamed for it.
func (l *loader) loadSchemas() {
	var dirs []string
	for i, name := range l.doc.SchemaDirs {
		if dir := l.path(name); holdsNoJSON(dir) {
			l.warnf(l.doc.At(fmt.Sprint("schema_dirs.", i)), "%s adds no app yet; put schemas there as APP/VERSION/NAME.schema.json", dir)
		} else {
			dirs = append(dirs, dir)
		}
	}
	catalogue, err := schemas.Load(dirs...)
	for _, problem := range yamlfile.Split(err) {
		l.file.Addf(l.doc.At("schema_dirs"), "%v", problem)
	}
	if err == nil {
		l.config.UCRM.Schemas = catalogue
	}
}

// holdsNoJSON is false for what is no readable folder, and for one with a symbolic link, which might lead to schemas.
func holdsNoJSON(dir string) bool {
	found := false
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && (strings.EqualFold(path.Ext(name), ".json") || entry.Type()&fs.ModeSymlink != 0) {
			found = true
			return fs.SkipAll
		}
		return err
	})
	return err == nil && !found
}
