package schemas

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"ucrigw/internal/textfile"
)

//go:embed builtin
var builtin embed.FS

const (
	messageSuffix = ".schema.json"
	layout        = "APP/VERSION/NAME" + messageSuffix
)

func (c *Catalogue) addBuiltin() error {
	files, err := fs.Sub(builtin, "builtin")
	if err != nil {
		return err
	}
	f := newFolder("built-in schemas", func(name string) ([]byte, error) { return fs.ReadFile(files, name) })
	for _, request := range []Request{ClientSend, PeerSend, Receive, Commit, Participant} {
		if c.transport[request], err = f.compile("transport.json", "/$defs/"+string(request)); err != nil {
			return err
		}
	}
	return c.addMessages(f, files)
}

func (c *Catalogue) addDir(dir string) error {
	switch info, err := os.Stat(dir); {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%s: there is no such folder; name the one that holds %s", dir, layout)
	case err != nil:
		return err
	case !info.IsDir():
		return fmt.Errorf("%s: this is a file; name the folder that holds %s", dir, layout)
	}
	return c.addMessages(newFolder(dir, func(name string) ([]byte, error) {
		text, err := textfile.Read(filepath.Join(dir, filepath.FromSlash(name)))
		return []byte(text), err
	}), os.DirFS(dir))
}

func (c *Catalogue) addMessages(f *folder, files fs.FS) error {
	names, err := findSchemas(files, ".")
	if err != nil {
		return fmt.Errorf("%s: %w", f.dir, err)
	}
	if len(names) == 0 {
		return fmt.Errorf("%s: the folder holds no schema; lay it out as %s", f.dir, layout)
	}
	if err := f.index(names); err != nil {
		return err
	}
	var problems []error
	var others []string
	for _, name := range names {
		parts := strings.Split(name[:len(name)-len(messageSuffix)], "/")
		if len(parts) != 3 {
			others = append(others, name)
			continue
		}
		schema, err := f.compile(name, "")
		problems = append(problems, err)
		c.add(parts[0], parts[1], parts[2], schema)
	}
	if err := errors.Join(problems...); err != nil {
		return err
	}
	for _, name := range others {
		if !f.used[name] {
			problems = append(problems, fmt.Errorf("%s: this is no message, and no message refers to it; a message is at %s below %s",
				f.path(name), layout, f.dir))
		}
	}
	return errors.Join(problems...)
}

// findSchemas lists the schema files in dir. It follows links, but only one
// level deeper than a message lies: far enough to notice a misplaced one.
func findSchemas(files fs.FS, dir string) ([]string, error) {
	const maxSlashes = 3
	entries, err := fs.ReadDir(files, dir)
	if err != nil {
		return nil, err
	}
	var names []string
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), ".") {
			continue
		}
		name := strings.TrimPrefix(dir+"/"+entry.Name(), "./")
		info, err := fs.Stat(files, name)
		switch {
		case err != nil:
			return nil, err
		case info.IsDir() && strings.Count(name, "/") < maxSlashes:
			below, err := findSchemas(files, name)
			if err != nil {
				return nil, err
			}
			names = append(names, below...)
		case strings.HasSuffix(strings.ToLower(name), messageSuffix):
			names = append(names, name)
		}
	}
	return names, nil
}
