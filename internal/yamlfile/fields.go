package yamlfile

import (
	"encoding"
	"reflect"
	"slices"
	"strings"
	"time"

	"gopkg.in/yaml.v3"
)

// Origin remembers, when embedded in a struct, the block that the struct came from.
type Origin struct {
	Node *yaml.Node
}

// At returns the node at a path such as "tls.cert_file" or "oids.0", or the
// nearest block above it.
func (o Origin) At(path string) *yaml.Node {
	node, _ := Lookup(o.Node, path)
	return node
}

// Has reports whether the file gives a value at path.
func (o Origin) Has(path string) bool {
	node, found := Lookup(o.Node, path)
	return found && !IsNull(node)
}

var (
	originType   = reflect.TypeFor[Origin]()
	nodeType     = reflect.TypeFor[yaml.Node]()
	durationType = reflect.TypeFor[time.Duration]()
	textType     = reflect.TypeFor[encoding.TextUnmarshaler]()
)

func readsText(t reflect.Type) bool { return reflect.PointerTo(t).Implements(textType) }

// field is a struct field as its tags describe it.
type field struct {
	key      string
	index    []int
	typ      reflect.Type
	doc      string
	required bool
	enum     []string
}

// layout lists the keys of a struct, with those of inlined structs.
type layout struct {
	fields  []field
	origins [][]int
}

func layoutOf(t reflect.Type) *layout {
	l := &layout{}
	l.collect(t, nil)
	return l
}

func (l *layout) collect(t reflect.Type, parent []int) {
	for f := range t.Fields() {
		index := slices.Concat(parent, f.Index)
		key, options, _ := strings.Cut(f.Tag.Get("yaml"), ",")
		switch {
		case f.Type == originType:
			l.origins = append(l.origins, index)
		case options == "inline":
			l.collect(f.Type, index)
		case key != "" && key != "-":
			l.fields = append(l.fields, field{
				key: key, index: index, typ: f.Type,
				doc:      f.Tag.Get("doc"),
				required: f.Tag.Get("required") == "true",
				enum:     strings.FieldsFunc(f.Tag.Get("enum"), func(r rune) bool { return r == ',' }),
			})
		}
	}
}

func (l *layout) keys() []string {
	keys := make([]string, len(l.fields))
	for i, f := range l.fields {
		keys[i] = f.key
	}
	return keys
}
