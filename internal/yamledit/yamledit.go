// Package yamledit changes single values in the text of a YAML file, and leaves
// its comments and layout as they are. Encoding the parsed tree again would not.
package yamledit

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"ucrigw/internal/yamlfile"
)

// Set returns text with value at a path such as "peers.0.url". Only the last
// step of the path may be missing. Lines must end with LF.
func Set(text, path string, value Value) (string, error) {
	d, err := parse(text)
	if err != nil {
		return "", err
	}
	if old, found := yamlfile.Lookup(d.resolved, path); found && reflect.DeepEqual(content(old), contentOf(value)) {
		return text, nil
	}
	parentPath, key := "", path
	if dot := strings.LastIndex(path, "."); dot >= 0 {
		parentPath, key = path[:dot], path[dot+1:]
	}
	edited := text
	if parent, found := yamlfile.Lookup(d.root, parentPath); found && parent.Kind == yaml.MappingNode {
		edited = d.setField(parent, Field{key, value})
	}
	return d.verify(edited, path, value)
}

// Append returns text with item at the end of the list at path, which it adds if need be.
func Append(text, path string, item Value) (string, error) {
	d, err := parse(text)
	if err != nil {
		return "", err
	}
	old, found := yamlfile.Lookup(d.resolved, path)
	if !found || yamlfile.IsNull(old) {
		return Set(text, path, List{item})
	}
	edited := text
	switch list, found := yamlfile.Lookup(d.root, path); {
	case !found || list.Kind != yaml.SequenceNode:
	case isFlow(list):
		edited = d.extendFlow(list, item.flow(d.isJSON))
	case isFlow(list.Content[len(list.Content)-1]):
		edited = d.extendBlock(list, []string{"- " + item.flow(false)})
	default:
		edited = d.extendBlock(list, blockLines(List{item}))
	}
	return d.verify(edited, fmt.Sprint(path, ".", len(old.Content)), item)
}

type document struct {
	text   string
	isJSON bool
	// root is the tree as it is written, and resolved the same without aliases.
	root, resolved *yaml.Node
}

func parse(text string) (*document, error) {
	file, err := yamlfile.Parse("", text)
	if err != nil {
		return nil, err
	}
	var written yaml.Node
	if err := yaml.Unmarshal([]byte(text), &written); err != nil {
		return nil, err
	}
	return &document{text: text, isJSON: json.Valid([]byte(text)), root: written.Content[0], resolved: file.Root}, nil
}

func (d *document) setField(parent *yaml.Node, field Field) string {
	for key, old := range yamlfile.Pairs(parent) {
		switch {
		case key.Value != field.Key:
		case yamlfile.IsNull(old) && old.Value == "" && !isFlow(parent):
			return d.insertLines(d.lineEnd(d.start(key)), indented(key.Column+1, blockLines(field.Value)))
		default:
			return d.text[:d.start(old)] + field.Value.flow(d.isJSON) + d.text[d.end(old):]
		}
	}
	switch {
	case isFlow(parent):
		return d.extendFlow(parent, field.flow(d.isJSON))
	case parent == d.root:
		return d.extendBlock(parent, append([]string{""}, field.blockLines()...))
	default:
		return d.extendBlock(parent, field.blockLines())
	}
}

func (d *document) extendFlow(collection *yaml.Node, item string) string {
	last, _ := d.flowEnd(collection)
	switch d.text[last-1] {
	case '[', '{':
	case ',':
		item = " " + item
	default:
		item = ", " + item
	}
	return d.text[:last] + item + d.text[last:]
}

func (d *document) extendBlock(collection *yaml.Node, lines []string) string {
	return d.insertLines(d.blockEnd(collection), indented(d.indentOf(collection), lines))
}

func (d *document) insertLines(lineEnd int, lines []string) string {
	var added strings.Builder
	for _, line := range lines {
		added.WriteString("\n" + strings.TrimRight(line, " "))
	}
	return d.text[:lineEnd] + added.String() + d.text[lineEnd:]
}

// verify returns edited only if it differs from the document in just the wanted
// value. That catches anchors, and any layout that the edit has misjudged.
func (d *document) verify(edited, path string, value Value) (string, error) {
	want := withValue(content(d.resolved), strings.Split(path, "."), contentOf(value))
	file, err := yamlfile.Parse("", edited)
	if err != nil || file.Err() != nil || !reflect.DeepEqual(content(file.Root), want) {
		return "", fmt.Errorf("%s cannot be changed without changing something else; write that part without anchors (&), aliases (*) and values of several lines", path)
	}
	return edited, nil
}

// content returns what a node means, as maps, slices and strings.
func content(node *yaml.Node) any {
	switch node.Kind {
	case yaml.MappingNode:
		fields := map[string]any{}
		for key, value := range yamlfile.Pairs(node) {
			fields[key.Value] = content(value)
		}
		return fields
	case yaml.SequenceNode:
		items := make([]any, len(node.Content))
		for i, item := range node.Content {
			items[i] = content(item)
		}
		return items
	default:
		return node.Value
	}
}

func contentOf(value Value) any {
	var node yaml.Node
	if yaml.Unmarshal([]byte(value.flow(false)), &node) != nil {
		return nil
	}
	return content(node.Content[0])
}

// withValue returns nil if the path leads nowhere.
func withValue(tree any, path []string, value any) any {
	if len(path) == 0 {
		return value
	}
	switch tree := tree.(type) {
	case map[string]any:
		tree[path[0]] = withValue(tree[path[0]], path[1:], value)
		return tree
	case []any:
		i, err := strconv.Atoi(path[0])
		if err != nil || i < 0 || i > len(tree) {
			return nil
		}
		if i == len(tree) {
			tree = append(tree, nil)
		}
		tree[i] = withValue(tree[i], path[1:], value)
		return tree
	default:
		return nil
	}
}
