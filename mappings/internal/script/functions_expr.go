package script

import (
	"cmp"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/expr-lang/expr/ast"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/format"
	"ucrigw/mappings/internal/value"
)

// exprFunctions returns the functions that come with expr. Some are replaced, because
// the originals count bytes, print <nil>, or give another result at another time.
func exprFunctions() map[string]function {
	all := map[string]function{
		"len":         {usage: "(value)", run: length, input: -1, fixedCost: true},
		"first":       {usage: "(list)", run: onValue(func(v any) (any, error) { return entry(v, 0) }), fixedCost: true},
		"last":        {usage: "(list)", run: onValue(func(v any) (any, error) { return entry(v, -1) }), fixedCost: true},
		"get":         {usage: "(value, key)", run: get, fixedCost: true},
		"string":      {usage: "(value)", run: asText},
		"int":         {usage: "(value)", run: onValue(truncated)},
		"float":       {usage: "(value)", run: onValue(value.Number)},
		"join":        {usage: "(list[, separator])", run: join},
		"indexOf":     {usage: "(text, part)", run: indexBy(strings.Index), input: -1},
		"lastIndexOf": {usage: "(text, part)", run: indexBy(strings.LastIndex), input: -1},
		"keys":        {usage: "(block)", run: overFields(func(m value.Member) any { return m.Name })},
		"values":      {usage: "(block)", run: overFields(func(m value.Member) any { return m.Value })},
		"toPairs":     {usage: "(block)", run: overFields(func(m value.Member) any { return []any{m.Name, m.Value} })},
		"uniq":        {usage: "(list)", run: uniq},
		"toJSON":      {usage: "(value)", run: onValue(func(v any) (any, error) { return format.MarshalJSON(v) })},
		"fromJSON":    {usage: "(text)", prepare: fromJSON},
		"now":         {usage: "()", prepare: now, input: -1},
		"date":        {usage: "(text[, layout[, zone]])", prepare: date},
		"timezone":    {usage: "(name)", prepare: timezone},
		"type":        {usage: "(value)", run: adaptBuiltin("type", "(value)"), input: -1, fixedCost: true},
		"repeat":      {usage: "(text, number)", run: adaptBuiltin("repeat", "(text, number)"), input: -1},
		"concat":      {usage: "(list, list[, …])", run: adaptBuiltin("concat", "(list, list, …)"), input: -1},
	}
	for usage, names := range map[string]string{
		"(text)":                            "upper lower toBase64 fromBase64 duration",
		"(text[, text])":                    "trim trimPrefix trimSuffix",
		"(text, text)":                      "hasPrefix hasSuffix",
		"(text, text[, number])":            "split splitAfter",
		"(text, text, text[, number])":      "replace",
		"(number)":                          "abs ceil floor round log2 bitnot",
		"(number, number)":                  "bitand bitor bitxor bitnand bitshl bitshr bitushr",
		"(number or list[, …])":             "max min mean median",
		"(list)":                            "reverse flatten fromPairs",
		"(list, number)":                    "take",
		`(list[, "asc" or "desc" as text])`: "sort",
		"(block, block[, …])":               "merge",
	} {
		for name := range strings.FieldsSeq(names) {
			all[name] = function{usage: usage, run: adaptBuiltin(name, usage)}
		}
	}
	return all
}

func length(r *Run, args []any) (any, error) {
	switch v := args[0].(type) {
	case []any:
		return len(v), nil
	case map[string]any:
		return len(v), nil
	}
	text, err := r.chargedText(args[0])
	return utf8.RuneCountInString(text), err
}

func get(r *Run, args []any) (any, error) {
	return access{"the value", true}.field(r, args[0], args[1])
}

func truncated(v any) (any, error) {
	number, err := value.Number(v)
	if f, ok := number.(float64); ok {
		return value.FromFloat(math.Trunc(f))
	}
	return number, err
}

// join leaves out missing and blank entries.
func join(r *Run, args []any) (any, error) {
	separator, err := value.Text(optional(args, 1))
	if err != nil {
		return nil, err
	}
	var parts []string
	for _, item := range value.List(args[0]) {
		text, err := value.Text(item)
		if err := cmp.Or(err, r.Spend(len(separator)/bytesPerStep)); err != nil {
			return nil, err
		}
		if !value.Blank(text) {
			parts = append(parts, text)
		}
	}
	return orNil(strings.Join(parts, separator)), nil
}

// indexBy counts characters, as slices do.
func indexBy(index func(text, part string) int) operation {
	return func(_ *Run, args []any) (any, error) {
		text, err := value.Text(args[0])
		part, partErr := value.Text(args[1])
		at := index(text, part)
		if at > 0 {
			at = utf8.RuneCountInString(text[:at])
		}
		return at, cmp.Or(err, partErr)
	}
}

// overFields lists the fields of a block in the order of their names, so that the same message always gives the same result.
func overFields(pick func(value.Member) any) operation {
	return func(_ *Run, args []any) (any, error) {
		members, ok := value.AsObject(args[0])
		// PHP writes an empty block as [], and one with the keys 0, 1, 2 as a list.
		if list, isList := args[0].([]any); isList {
			members, ok = make(value.Object, len(list)), true
			for i, entry := range list {
				members[i] = value.Member{Name: strconv.Itoa(i), Value: entry}
			}
		}
		if !ok {
			return nil, fault.New("%s is not a block of fields", fault.Value(args[0]))
		}
		list := make([]any, len(members))
		for i, member := range members {
			list[i] = pick(member)
		}
		return list, nil
	}
}

func uniq(_ *Run, args []any) (any, error) {
	seen := map[string]bool{}
	list := []any{}
	for _, item := range value.List(args[0]) {
		text, err := format.MarshalJSON(item)
		if err != nil {
			return nil, err
		}
		if !seen[text] {
			seen[text], list = true, append(list, item)
		}
	}
	return list, nil
}

func fromJSON(w *rewriter, args []ast.Node) operation {
	return parse(w, []ast.Node{args[0], &ast.StringNode{Value: string(format.JSON)}})
}
