// Package table translates keywords, in both directions.
package table

import (
	"slices"

	"ucrigw/mappings/internal/value"
)

// Table pairs keys with values. The zero value is empty.
type Table struct {
	forward, reverse index
	// keys are in the order in which they were added.
	keys []string
}

// index finds a text as it is written, or else without regard to letter case.
type index struct{ exact, folded map[string]string }

// add keeps the first result for each text.
func (x *index) add(text, result string) {
	if x.exact == nil {
		x.exact, x.folded = map[string]string{}, map[string]string{}
	}
	if _, taken := x.exact[text]; !taken {
		x.exact[text] = result
	}
	folded := value.Fold(text)
	if _, taken := x.folded[folded]; !taken {
		x.folded[folded] = result
	}
}

func (x *index) find(text string) (string, bool) {
	if result, ok := x.exact[text]; ok {
		return result, true
	}
	result, ok := x.folded[value.Fold(text)]
	return result, ok
}

// Add enters a pair. It reports false if the key already has another value.
func (t *Table) Add(key, translation string) bool {
	if earlier, taken := t.forward.exact[key]; taken {
		return earlier == translation
	}
	t.keys = append(t.keys, key)
	t.forward.add(key, translation)
	t.reverse.add(translation, key)
	return true
}

// Inherit adds the pairs of base whose keys t has no value for.
func (t *Table) Inherit(base *Table) {
	// The keys are chosen first, or else one of base would hide another that differs only in letter case.
	inherited := slices.DeleteFunc(slices.Clone(base.keys), func(key string) bool {
		_, found := t.Value(key)
		return found
	})
	for _, key := range inherited {
		t.Add(key, base.forward.exact[key])
	}
}

// Value returns the value of a key.
func (t *Table) Value(key string) (string, bool) { return t.forward.find(key) }

// Key returns the first key that has this value.
func (t *Table) Key(translation string) (string, bool) { return t.reverse.find(translation) }
