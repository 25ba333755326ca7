package store

import (
	"iter"
	"math/bits"
	"slices"
	"strings"
)

// fragment is a piece of SQL with the values of its placeholders. The zero value is no condition at all.
type fragment struct {
	text string
	args []any
}

func sqlOf(text string, args ...any) fragment { return fragment{text, args} }

// join puts an operator between the parts that are not zero.
func join(operator string, parts ...fragment) (joined fragment) {
	var texts []string
	for _, part := range parts {
		if part.text != "" {
			texts, joined.args = append(texts, part.text), append(joined.args, part.args...)
		}
	}
	if len(texts) > 0 {
		joined.text = "(" + strings.Join(texts, operator) + ")"
	}
	return joined
}

// in is zero if there are no values.
func in[Text ~string](column string, values []Text) (f fragment) {
	for _, value := range values {
		f.args = append(f.args, string(value))
	}
	if len(values) > 0 {
		f.text = column + " IN (?" + strings.Repeat(", ?", len(values)-1) + ")"
	}
	return f
}

// keyLists cuts keys into lists for IN, each with its placeholders. Each text of a
// statement is prepared and kept, so a list is filled up to one of a few sizes.
func keyLists[Key int64 | string](keys []Key) iter.Seq2[string, []any] {
	return func(yield func(string, []any) bool) {
		for part := range slices.Chunk(keys, 32) {
			args := make([]any, 1<<bits.Len(uint(len(part)-1)))
			for i := range args {
				args[i] = part[min(i, len(part)-1)]
			}
			if !yield("(?"+strings.Repeat(", ?", len(args)-1)+")", args) {
				return
			}
		}
	}
}

// contains finds a text as it is written, in capitals, or in small letters.
func contains(column, text string) fragment {
	escaper := strings.NewReplacer(`!`, `!!`, `%`, `!%`, `_`, `!_`)
	var anyOf []fragment
	for _, spelling := range spellings(text) {
		anyOf = append(anyOf, sqlOf(column+" LIKE ? ESCAPE '!'", "%"+escaper.Replace(spelling)+"%"))
	}
	return join(" OR ", anyOf...)
}

func spellings(text string) []string {
	all := []string{text, strings.ToLower(text), strings.ToUpper(text)}
	slices.Sort(all)
	return slices.Compact(all)
}
