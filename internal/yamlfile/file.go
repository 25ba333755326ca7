// Package yamlfile reads the YAML files that people write, and tells them all
// that is wrong at once, with line and column. Its own messages never quote a
// value, which might be a secret.
package yamlfile

import (
	"cmp"
	"errors"
	"io"
	"iter"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"ucrigw/internal/textfile"
)

// File is a parsed document and the problems found in it so far.
type File struct {
	Path string
	// Root has its aliases and merge keys resolved, so it holds only mappings,
	// sequences and scalars.
	Root *yaml.Node
	// Expand, if set, rewrites each scalar before Decode reads it.
	Expand func(value string) (string, error)

	problems []error
	// included holds the path of each node that stands in another file.
	included map[*yaml.Node]string
}

// Include takes over the problems of other, and lets f place further ones at its nodes.
func (f *File) Include(other *File) {
	f.problems = append(f.problems, other.problems...)
	if f.included == nil {
		f.included = map[*yaml.Node]string{}
	}
	for open := []*yaml.Node{other.Root}; len(open) > 0; open = open[1:] {
		if node := open[0]; f.included[node] == "" {
			f.included[node] = other.Path
			open = append(open, node.Content...)
		}
	}
}

// PlaceLike makes a node that the caller has built count as one of model's file.
func (f *File) PlaceLike(node, model *yaml.Node) {
	node.Line, node.Column = model.Line, model.Column
	if path, found := f.included[model]; found {
		f.included[node] = path
	}
}

// PathOf names the file in which a node stands: f, or one that it includes.
func (f *File) PathOf(node *yaml.Node) string {
	return cmp.Or(f.included[node], f.Path)
}

// Read parses the file at path. It fails only if nothing can be read; lesser
// faults, such as duplicate keys, are kept for [File.Err].
func Read(path string) (*File, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	return Parse(path, text)
}

// Parse is [Read] for text that is already in memory.
func Parse(path, text string) (*File, error) {
	f := &File{Path: path}
	text = fromJSON(text)
	decoder := yaml.NewDecoder(strings.NewReader(text))
	for {
		var document yaml.Node
		err := decoder.Decode(&document)
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, syntaxProblem(path, text, err)
		}
		switch content := document.Content[0]; {
		case IsNull(content):
		case f.Root == nil:
			f.Root = content
		default:
			return nil, f.Errorf(&document, `a second document begins here; remove the "---" line, or move the rest to a file of its own`)
		}
	}
	if f.Root == nil {
		return nil, f.Errorf(nil, "the file is empty; it should hold lines of the form key: value")
	}
	if err := f.resolve(); err != nil {
		return nil, err
	}
	return f, nil
}

// IsNull reports whether a node is absent or has no value.
func IsNull(node *yaml.Node) bool {
	return node == nil || node.Kind == 0 || node.Kind == yaml.ScalarNode && node.Tag == "!!null"
}

// Lookup follows a path such as "sasl.mechanism" or "brokers.0" from node. Where
// the path ends early, it returns the last node on the way and false.
func Lookup(node *yaml.Node, path string) (*yaml.Node, bool) {
	if path == "" {
		return node, node != nil
	}
	for step := range strings.SplitSeq(path, ".") {
		next := child(node, step)
		if next == nil {
			return node, false
		}
		node = next
	}
	return node, true
}

func child(node *yaml.Node, step string) *yaml.Node {
	if node != nil && node.Kind == yaml.SequenceNode {
		if i, err := strconv.Atoi(step); err == nil && 0 <= i && i < len(node.Content) {
			return node.Content[i]
		}
	}
	for key, value := range Pairs(node) {
		if key.Value == step {
			return value
		}
	}
	return nil
}

// Pairs yields the keys and values of a mapping in the order of the file, and
// nothing for any other node.
func Pairs(node *yaml.Node) iter.Seq2[*yaml.Node, *yaml.Node] {
	return func(yield func(key, value *yaml.Node) bool) {
		if node == nil || node.Kind != yaml.MappingNode {
			return
		}
		for i := 0; i+1 < len(node.Content); i += 2 {
			if !yield(node.Content[i], node.Content[i+1]) {
				return
			}
		}
	}
}
