package schemas

import (
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"path/filepath"
	"strings"

	"github.com/santhosh-tekuri/jsonschema/v6"
)

// A folder's files have URLs of this scheme, with the folder as the root, so
// that no reference leads out of it.
const folderScheme = "folder"

const maxSchemaDepth = 256

// folder compiles the schemas of one directory.
type folder struct {
	dir      string
	read     func(name string) ([]byte, error)
	compiler *jsonschema.Compiler

	documents map[string]any    // by file name
	ids       map[string]string // file names by $id
	used      map[string]bool   // the files that the compiler asked for
	bounded   map[*jsonschema.Schema]bool
	prechecks prechecks
}

func newFolder(dir string, read func(name string) ([]byte, error)) *folder {
	f := &folder{
		dir: dir, read: read, compiler: newCompiler(),
		documents: map[string]any{}, ids: map[string]string{}, used: map[string]bool{},
		bounded: map[*jsonschema.Schema]bool{}, prechecks: prechecks{},
	}
	f.compiler.UseLoader(f)
	return f
}

func (f *folder) path(name string) string { return filepath.Join(f.dir, filepath.FromSlash(name)) }

// index reads the files, so that they can refer to each other by $id.
func (f *folder) index(names []string) error {
	var problems []error
	for _, name := range names {
		document, err := f.document(name)
		problems = append(problems, err)
		object, _ := document.(map[string]any)
		if id, ok := object["$id"].(string); ok {
			f.ids[strings.TrimSuffix(id, "#")] = name
		}
	}
	return errors.Join(problems...)
}

func (f *folder) document(name string) (any, error) {
	if document, ok := f.documents[name]; ok {
		return document, nil
	}
	text, err := f.read(name)
	if err != nil {
		return nil, err
	}
	document, err := Decode(text, maxSchemaDepth)
	if err == nil {
		err = checkNumbers(document)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.path(name), err)
	}
	f.documents[name] = document
	return document, nil
}

// Load gives the compiler a document. It is the compiler's only way to one.
func (f *folder) Load(address string) (any, error) {
	name, ok := f.ids[address]
	if !ok {
		if name, ok = fileName(address); !ok {
			return nil, fmt.Errorf("%s is outside the folder, and nothing is fetched; put the file into %s and refer to it by its $id or a relative path", address, f.dir)
		}
	}
	f.used[name] = true
	return f.document(name)
}

func fileName(address string) (string, bool) {
	u, err := url.Parse(address)
	if err != nil || u.Scheme != folderScheme {
		return "", false
	}
	name := strings.TrimPrefix(u.Path, "/")
	return name, fs.ValidPath(name) && !strings.Contains(name, `\`)
}

func (f *folder) compile(name, pointer string) (*Schema, error) {
	address := folderScheme + "://" + (&url.URL{Path: "/" + name}).EscapedPath() + "#" + pointer
	compiled, err := f.compiler.Compile(address)
	if err != nil {
		return nil, f.explain(name, err)
	}
	boundErrors(compiled, f.bounded)
	return &Schema{compiled: compiled, precheck: f.prechecks.of(compiled), root: describe(compiled)}, nil
}

// explain words a compiler's error in terms of files.
func (f *folder) explain(name string, err error) error {
	if load, ok := errors.AsType[*jsonschema.LoadURLError](err); ok {
		return fmt.Errorf("%s: a reference cannot be followed: %w", f.path(name), load.Err)
	}
	if invalid, ok := errors.AsType[*jsonschema.SchemaValidationError](err); ok {
		if culprit, ok := fileName(invalid.URL); ok {
			name = culprit
		}
		if cause, ok := errors.AsType[*jsonschema.ValidationError](invalid.Err); ok {
			return fmt.Errorf("%s: this is not a valid JSON Schema: %w", f.path(name), newValidationError(cause, f.documents[name], nil))
		}
	}
	return fmt.Errorf("%s: %s", f.path(name), strings.ReplaceAll(err.Error(), folderScheme+":///", ""))
}
