package yamlfile

import (
	"errors"
	"reflect"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"
)

// Decode fills target, a pointer, from node as far as it can. It returns the
// problems that it meets, and records them for [File.Err] too. What the file
// leaves out or empty keeps its value in target.
//
// Struct fields are found by these tags, and unknown keys are problems:
//
//	yaml:"key" or yaml:",inline"
//	required:"true"
//	enum:"a,b"       the values that a string, or each in a list, may have
//	doc:"Text."      for [Schema]
//
// A field may be a string (kept as written, so 1.10 stays 1.10), bool, number,
// time.Duration (30s, 90d), encoding.TextUnmarshaler, struct, pointer, slice or
// map with string keys. A yaml.Node or *yaml.Node field takes the node as it
// is, and an embedded [Origin] takes the struct's own.
func (f *File) Decode(node *yaml.Node, target any) error {
	first := len(f.problems)
	if IsNull(node) {
		node = emptyBlock(node, reflect.TypeOf(target).Elem())
	}
	d := decoder{File: f, layouts: map[reflect.Type]*layout{}}
	d.value(node, reflect.ValueOf(target).Elem(), field{key: "this"})
	return errors.Join(f.problems[first:]...)
}

// emptyBlock lets a struct without any keys still report the required ones.
func emptyBlock(node *yaml.Node, t reflect.Type) *yaml.Node {
	if node == nil || t.Kind() != reflect.Struct || t == nodeType || readsText(t) {
		return node
	}
	return &yaml.Node{Kind: yaml.MappingNode, Line: node.Line, Column: node.Column}
}

type decoder struct {
	*File
	layouts map[reflect.Type]*layout
}

func (d decoder) value(node *yaml.Node, target reflect.Value, of field) {
	t := target.Type()
	switch {
	case node == nil:
	case t == nodeType:
		target.Set(reflect.ValueOf(*node))
	case t.Kind() == reflect.Pointer && t.Elem() == nodeType:
		target.Set(reflect.ValueOf(node))
	case IsNull(node):
	case t.Kind() == reflect.Pointer:
		if target.IsNil() {
			target.Set(reflect.New(t.Elem()))
		}
		d.value(node, target.Elem(), of)
	case readsText(t):
		d.scalar(node, target, of)
	case t.Kind() == reflect.Struct:
		d.structure(node, target, of)
	case t.Kind() == reflect.Slice:
		d.list(node, target, of)
	case t.Kind() == reflect.Map:
		d.table(node, target, of)
	default:
		d.scalar(node, target, of)
	}
}

func (d decoder) structure(node *yaml.Node, target reflect.Value, of field) {
	l := d.layouts[target.Type()]
	if l == nil {
		l = layoutOf(target.Type())
		d.layouts[target.Type()] = l
	}
	for _, index := range l.origins {
		target.FieldByIndex(index).Set(reflect.ValueOf(Origin{node}))
	}
	if node.Kind != yaml.MappingNode {
		d.Addf(node, "%s must be a block of keys; %s", of.key, Hint("", l.keys()))
		return
	}
	var misspelt []string
	for key, value := range Pairs(node) {
		i := slices.IndexFunc(l.fields, func(f field) bool { return f.key == key.Value })
		if i < 0 {
			misspelt = append(misspelt, d.unknownKey(key, value, l.keys()))
			continue
		}
		d.value(value, target.FieldByIndex(l.fields[i].index), l.fields[i])
	}
	for _, f := range l.fields {
		if !f.required || slices.Contains(misspelt, f.key) {
			continue
		}
		if value := child(node, f.key); value == nil {
			d.Addf(node, "the key %q is missing; add it", f.key)
		} else if IsNull(value) || value.Kind == yaml.ScalarNode && strings.TrimSpace(value.Value) == "" {
			d.Addf(value, "%s has no value; give one, in quotes if it starts with #", f.key)
		}
	}
}

// unknownKey returns the key that was probably meant.
func (d decoder) unknownKey(key, value *yaml.Node, known []string) string {
	meant := Suggest(key.Value, known)
	if IsNull(value) && meant == "" {
		// In {password: a,b} and {password:ab} the "key" is part of a secret.
		d.Addf(key, "unknown key without a value; put a space after each colon, and quote values that hold a comma")
	} else {
		d.Addf(key, "unknown key %q; %s", key.Value, Hint(key.Value, known))
	}
	return meant
}

func (d decoder) list(node *yaml.Node, target reflect.Value, of field) {
	if node.Kind != yaml.SequenceNode {
		d.Addf(node, `%s must be a list; write [a, b], or begin each entry with "- "`, of.key)
		return
	}
	target.Set(reflect.MakeSlice(target.Type(), len(node.Content), len(node.Content)))
	entry := field{key: "an entry of " + of.key, enum: of.enum}
	for i, item := range node.Content {
		if IsNull(item) {
			d.Addf(item, "%s is empty; fill it in or remove it", entry.key)
		}
		d.value(item, target.Index(i), entry)
	}
}

func (d decoder) table(node *yaml.Node, target reflect.Value, of field) {
	if node.Kind != yaml.MappingNode {
		d.Addf(node, "%s must be a block of keys; write lines of the form key: value", of.key)
		return
	}
	t := target.Type()
	target.Set(reflect.MakeMapWithSize(t, len(node.Content)/2))
	for key, value := range Pairs(node) {
		entry := reflect.New(t.Elem()).Elem()
		d.value(value, entry, field{key: key.Value, enum: of.enum})
		target.SetMapIndex(reflect.ValueOf(key.Value).Convert(t.Key()), entry)
	}
}
