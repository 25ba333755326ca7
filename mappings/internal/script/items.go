package script

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"unicode"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/value"
)

// Form says what stood where a list was wanted. A greater one is more doubtful.
type Form int

// The forms of a list.
const (
	// WholeList is a list, or a block keyed by ids.
	WholeList Form = iota
	// SingleValue was taken for a list of one.
	SingleValue
	// NoValue was taken for an empty list.
	NoValue
)

// Items returns the entries of what should be a list. A block that is keyed by
// ids gives its values, and an empty block gives none. fields are those that
// the caller will ask of an entry, if it knows.
func Items(v any, fields []string) ([]any, Form, error) {
	block, isBlock := v.(map[string]any)
	switch list, isList := v.([]any); {
	case isList:
		return list, WholeList, nil
	case value.Blank(v):
		return nil, NoValue, nil
	case !isBlock || hasAny(block, fields):
		return []any{v}, SingleValue, nil
	}

	var entries []any
	onlyBlocks, onlyIDs, anyHasField, anyNumbered := true, true, false, false
	// Shorter keys come first, so that numbers are in their order.
	for _, key := range slices.SortedFunc(maps.Keys(block), func(a, b string) int { return cmp.Or(len(a)-len(b), cmp.Compare(a, b)) }) {
		entry, ok := block[key].(map[string]any)
		onlyIDs = onlyIDs && strings.ContainsFunc(key, unicode.IsDigit)
		onlyBlocks = onlyBlocks && (ok || block[key] == nil)
		if ok {
			entries = append(entries, entry)
			anyHasField = anyHasField || hasAny(entry, fields)
			anyNumbered = anyNumbered || key != "" && strings.TrimFunc(key, unicode.IsDigit) == ""
		}
	}
	switch {
	case onlyBlocks && (onlyIDs || anyHasField):
		return entries, WholeList, nil
	case anyNumbered && anyHasField:
		return nil, SingleValue, fault.New("this block has entries under numbers and other fields beside them, so it is neither a list nor one entry; " +
			`pick the entries with filter(values(…), type(#) == "map")`)
	}
	return []any{v}, SingleValue, nil
}

func hasAny(block map[string]any, fields []string) bool {
	for _, field := range fields {
		if _, found := block[field]; found {
			return true
		}
		for name := range block {
			if strings.EqualFold(name, field) {
				return true
			}
		}
	}
	return false
}
