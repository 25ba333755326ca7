// Package expect holds the result of a mapping's test against what the test expects.
package expect

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"gopkg.in/yaml.v3"

	"ucrigw/internal/yamlfile"
	"ucrigw/mappings/internal/format"
	"ucrigw/mappings/internal/tree"
	"ucrigw/mappings/internal/value"
	"ucrigw/schemas"
)

// Body is a payload. A test may expect its text, or fields of what it reads as.
type Body struct {
	Text  string
	Value any
}

// Value returns what a node spells. Where shape, which may be nil, wants text,
// a number is text.
func Value(node *yaml.Node, shape *schemas.Field) any {
	if shape == nil {
		shape = &schemas.Field{}
	}
	switch node.Kind {
	case yaml.MappingNode:
		object := value.Object{}
		for key, child := range yamlfile.Pairs(node) {
			object = append(object, value.Member{Name: key.Value, Value: Value(child, shape.Properties[key.Value])})
		}
		return object
	case yaml.SequenceNode:
		list := make([]any, len(node.Content))
		for i, child := range node.Content {
			list[i] = Value(child, shape.Items)
		}
		return list
	}
	if shape.Type == schemas.TypeString && !yamlfile.IsNull(node) {
		return node.Value
	}
	if number, ok := value.ParseNumber(node.Value); ok && node.Tag == "!!float" && strings.Contains(node.Value, ".") {
		return number
	}
	return tree.Literal(node)
}

// Compare lists where got differs from want. Fields that want leaves out do not
// count, and null wants a field to be absent. Lists must have the same length.
func Compare(path string, want *yaml.Node, got any) []error {
	if body, ok := got.(Body); ok {
		if want.Kind == yaml.ScalarNode && !sameText(want.Value, body) {
			return []error{fmt.Errorf("%s: expected %s, but got %s", path, strconv.Quote(want.Value), strconv.Quote(body.Text))}
		}
		if got = body.Value; want.Kind == yaml.ScalarNode {
			return nil
		}
	}
	block, isBlock := got.(map[string]any)
	list, isList := got.([]any)
	var differences []error
	switch {
	case want.Kind == yaml.MappingNode && isList && len(list) == 1:
		return Compare(path, want, list[0])
	case want.Kind == yaml.MappingNode && isBlock:
		for key, child := range yamlfile.Pairs(want) {
			found := Compare(strings.TrimPrefix(path+"."+key.Value, "."), child, block[key.Value])
			if meant := yamlfile.Suggest(key.Value, slices.Collect(maps.Keys(block))); len(found) == 1 && meant != "" && meant != key.Value {
				found[0] = fmt.Errorf("%w; did you mean %q?", found[0], meant)
			}
			differences = append(differences, found...)
		}
	case want.Kind == yaml.SequenceNode && len(want.Content) == len(value.List(got)):
		for i, item := range value.List(got) {
			differences = append(differences, Compare(fmt.Sprintf("%s[%d]", path, i), want.Content[i], item)...)
		}
	case want.Kind != yaml.ScalarNode || !sameScalar(want, got):
		return []error{fmt.Errorf("%s: expected %s, but got %s", path, show(Value(want, nil)), show(got))}
	}
	return differences
}

func sameText(want string, body Body) bool {
	plain := func(text string) string { return strings.TrimRight(strings.ReplaceAll(text, "\r\n", "\n"), "\n") }
	if plain(want) == plain(body.Text) {
		return true
	}
	// JSON may be laid out in any way.
	wanted, err := format.ParseJSON(want, 0)
	_, isText := body.Value.(string)
	return err == nil && !isText && show(wanted) == show(body.Value)
}

func sameScalar(want *yaml.Node, got any) bool {
	if yamlfile.IsNull(want) || got == nil {
		return yamlfile.IsNull(want) && got == nil
	}
	text, err := value.Text(got)
	quoted := want.Tag == "!!str"
	switch got := got.(type) {
	case float64:
		// As exact as it is written: 51.68 stands for all that rounds to it.
		wanted, known, _ := value.Float(want.Value)
		_, decimals, _ := strings.Cut(want.Value, ".")
		return known && !quoted && (wanted == got || decimals != "" && math.Abs(wanted-got) <= 0.5000001*math.Pow10(-len(decimals)))
	case int:
		wanted, _ := value.Number(want.Value)
		return !quoted && wanted == got
	case bool:
		return tree.Literal(want) == got
	}
	wantedTime, wantErr := time.Parse(time.RFC3339, want.Value)
	gotTime, gotErr := time.Parse(time.RFC3339, text)
	return err == nil && (text == want.Value || wantErr == nil && gotErr == nil && wantedTime.Equal(gotTime))
}

func show(v any) string {
	if v == nil {
		return "nothing"
	}
	text, _ := format.MarshalJSON(v)
	return text
}
