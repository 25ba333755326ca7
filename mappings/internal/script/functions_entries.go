package script

import (
	"cmp"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/expr-lang/expr/ast"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/table"
	"ucrigw/mappings/internal/timefmt"
	"ucrigw/mappings/internal/value"
)

// The functions in this file serve payloads whose keys a rule cannot all know.
// An entry is a block of the two fields key and value.

// noKey names the values whose entry has no key.
const noKey = "?"

// readEntry finds key and value, in any letter case, and counts how many of the two v has.
func readEntry(v any) (key string, content any, found int) {
	fields, _ := value.AsObject(v)
	for _, field := range fields {
		switch value.Fold(field.Name) {
		case "key":
			if text, err := value.Trimmed(field.Value); err == nil {
				key = text
				found++
			}
		case "value":
			content = field.Value
			found++
		}
	}
	return cmp.Or(key, noKey), content, found
}

// asEntry reports false unless v is an entry and holds nothing else.
func asEntry(v any) (key string, content any, isEntry bool) {
	fields, _ := value.AsObject(v)
	key, content, found := readEntry(v)
	return key, content, found > 0 && found == len(fields)
}

// fromEntries loses no value: a key that comes with several gets the list of them.
func fromEntries(r *Run, args []any) (any, error) {
	if block, isBlock := args[0].(map[string]any); isBlock {
		if _, _, isEntry := asEntry(block); !isEntry {
			return block, nil
		}
	}
	block, spellings := map[string]any{}, map[string]string{}
	for _, item := range value.List(args[0]) {
		key, content, found := readEntry(item)
		if _, _, isEntry := asEntry(item); !isEntry && found < 2 {
			key, content = noKey, item
		}
		if value.Blank(content) {
			continue
		}
		folded := value.Fold(key)
		first, repeated := spellings[folded]
		if !repeated {
			block[key], spellings[folded] = content, key
			continue
		}
		earlier := value.List(block[first])
		if err := r.Spend(len(earlier)); err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(earlier, func(v any) bool { return reflect.DeepEqual(v, content) }) {
			block[first] = append(slices.Clip(earlier), content)
		}
	}
	return block, nil
}

func fieldsOf(v any) (value.Object, error) {
	fields, isBlock := value.AsObject(v)
	if !isBlock {
		return nil, fault.New("%s is not a block", fault.Value(v))
	}
	return fields, nil
}

func toEntries(_ *Run, args []any) (any, error) {
	fields, err := fieldsOf(args[0])
	entries := []any{}
	for _, field := range fields {
		text, err := value.Text(field.Value)
		if err != nil {
			return nil, err
		}
		if !value.Blank(text) {
			entries = append(entries, map[string]any{"key": field.Name, "value": text})
		}
	}
	return entries, err
}

func omit(_ *Run, args []any) (any, error) {
	fields, err := fieldsOf(args[0])
	unwanted := map[string]bool{}
	for _, name := range value.List(args[1]) {
		text, err := value.Text(name)
		if err != nil {
			return nil, err
		}
		unwanted[value.Fold(text)] = text != ""
	}
	rest := map[string]any{}
	for _, field := range fields {
		if !unwanted[value.Fold(field.Name)] {
			rest[field.Name] = field.Value
		}
	}
	return rest, err
}

func labelled(w *rewriter, args []ast.Node) operation {
	tableOf := func(*Run, []any) (*table.Table, error) { return &table.Table{}, nil }
	if len(args) > 1 {
		tableOf = tableArgument(w, args, 1)
	}
	zone := w.library.Zone
	return func(r *Run, args []any) (any, error) {
		labels, err := tableOf(r, args)
		if err != nil {
			return nil, err
		}
		return orNil(strings.Join(labeller{labels, zone, r.Received}.parts(args[0]), "\n")), nil
	}
}

// labeller writes any value as text for a person.
type labeller struct {
	labels   *table.Table
	zone     *time.Location
	received time.Time
}

// parts has a text for each field of a block, or each item of a list, that is not blank.
func (l labeller) parts(v any) []string {
	var parts []string
	if key, content, isEntry := asEntry(v); isEntry {
		parts = append(parts, l.field(key, content))
	} else if fields, isBlock := value.AsObject(v); isBlock {
		for _, field := range fields {
			parts = append(parts, l.field(field.Name, field.Value))
		}
	} else {
		for _, item := range value.List(v) {
			parts = append(parts, l.inline(item))
		}
	}
	return slices.DeleteFunc(parts, func(part string) bool { return part == "" })
}

func (l labeller) field(name string, v any) string {
	text := l.inline(v)
	// As a timestamp in UTC, a date of birth would read a day early.
	if strings.HasSuffix(value.Fold(name), "dateofbirth") {
		if day, err := timefmt.ParseDate(text, l.zone, l.received); err == nil {
			text = day
		}
	}
	if label, found := l.labels.Value(name); found {
		name = label
	}
	if text == "" || name == "" {
		return text
	}
	return name + ": " + text
}

func (l labeller) inline(v any) string {
	switch v := v.(type) {
	case bool:
		if v {
			return "ja"
		}
		return "nein"
	case []any:
		return strings.Join(l.parts(v), ", ")
	case map[string]any, value.Object:
		text := strings.Join(l.parts(v), "; ")
		if _, _, isEntry := asEntry(v); isEntry || text == "" {
			return text
		}
		return "(" + text + ")"
	}
	text, _ := value.Trimmed(v) // Only an infinite number fails, and no payload holds one.
	return text
}
