// Package setup connects partners and control rooms to an installation: it makes
// their keys and certificates, and edits the configuration. It also finds what
// would keep such a connection from working.
package setup

import (
	"errors"
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"strings"

	"gopkg.in/yaml.v3"

	"ucrigw/internal/yamledit"
	"ucrigw/internal/yamlfile"
	"ucrigw/ucrm/ucri"
)

// Installation is a configuration with its folder. Its methods only prepare
// changes; nothing is written before [Installation.Commit].
type Installation struct {
	// Notes are what the administrator should know about the changes.
	Notes []string

	config *textFile
	root   *yaml.Node
	// editErr is the first edit that failed, which Commit reports.
	editErr error
	pending []pendingFile
}

// Open reads the configuration at path, which should have passed its checks.
func Open(path string) (*Installation, error) {
	config, err := readTextFile(path)
	if err != nil {
		return nil, err
	}
	in := &Installation{config: config}
	return in, in.setText(config.text)
}

func (in *Installation) setText(text string) error {
	file, err := yamlfile.Parse(in.config.path, text)
	if err == nil {
		in.config.text, in.root = text, file.Root
	}
	return err
}

func (in *Installation) notef(format string, args ...any) {
	in.Notes = append(in.Notes, fmt.Sprintf(format, args...))
}

func (in *Installation) set(key string, value yamledit.Value) {
	in.edit(yamledit.Set(in.config.text, key, value))
}

func (in *Installation) add(list string, item yamledit.Value) {
	in.edit(yamledit.Append(in.config.text, list, item))
}

func (in *Installation) edit(text string, err error) {
	if err == nil {
		err = in.setText(text)
	}
	if err != nil && in.editErr == nil {
		in.editErr = fmt.Errorf("%s: %w", in.config.path, err)
	}
}

// field is a key whose text the configuration takes literally, and never as a variable.
func field[Text ~string](key string, text Text) yamledit.Field {
	return yamledit.Field{Key: key, Value: literal(text)}
}

func literal[Text ~string](text Text) yamledit.Text {
	return yamledit.Text(strings.ReplaceAll(string(text), "${", "$${"))
}

func block(key string, fields ...yamledit.Field) yamledit.Field {
	return yamledit.Field{Key: key, Value: yamledit.Map(fields)}
}

func (in *Installation) has(key string) bool {
	return yamlfile.Origin{Node: in.root}.Has(key)
}

// value returns the text at a key such as "peers.0.oid", or "".
func (in *Installation) value(key string) string {
	if !in.has(key) {
		return ""
	}
	node, _ := yamlfile.Lookup(in.root, key)
	return expanded(node)
}

func expanded(node *yaml.Node) string {
	text, _ := yamlfile.ExpandVariables(node.Value) // Loading has reported an unset one.
	return strings.TrimSpace(text)
}

// items yields the keys of a list's items, such as "peers.0".
func (in *Installation) items(list string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for i := 0; in.has(fmt.Sprint(list, ".", i)); i++ {
			if !yield(fmt.Sprint(list, ".", i)) {
				return
			}
		}
	}
}

// find returns the key of the first item that has this value, or "".
func (in *Installation) find(list, key, value string) string {
	for item := range in.items(list) {
		if in.value(item+"."+key) == value {
			return item
		}
	}
	return ""
}

// values returns one key of all items of a list.
func (in *Installation) values(list, key string) []string {
	var values []string
	for item := range in.items(list) {
		values = append(values, in.value(item+"."+key))
	}
	return values
}

// OID is the gateway's own.
func (in *Installation) OID() ucri.OID { return ucri.OID(in.value("oid")) }

// path resolves a file name as the configuration does.
func (in *Installation) path(name string) string { return resolve(in.config.path, name) }

func resolve(from, name string) string {
	if name == "" || filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(filepath.Dir(from), name)
}

// file returns the path of the file that a key names, or "".
func (in *Installation) file(key string) string { return in.path(in.value(key)) }

func exists(path string) bool {
	_, err := os.Lstat(path)
	return !errors.Is(err, os.ErrNotExist)
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return a == b || errA == nil && errB == nil && os.SameFile(first, second)
}

// scalars yields each single value below node, with the nearest key above it.
func scalars(node *yaml.Node) iter.Seq2[string, *yaml.Node] {
	return func(yield func(string, *yaml.Node) bool) { walk("", node, yield) }
}

func walk(key string, node *yaml.Node, yield func(string, *yaml.Node) bool) bool {
	if node.Kind == yaml.ScalarNode {
		return yield(key, node)
	}
	for i, child := range node.Content {
		if node.Kind == yaml.MappingNode && i%2 == 0 {
			key = child.Value
		} else if !walk(key, child, yield) {
			return false
		}
	}
	return true
}

// position is that of a key's value, as file:line:column.
func (in *Installation) position(key string) string {
	node, _ := yamlfile.Lookup(in.root, key)
	return fmt.Sprintf("%s:%d:%d", in.config.path, node.Line, node.Column)
}
