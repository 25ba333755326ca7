package format

import (
	"strings"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/value"
)

// CheckKey refuses a key that would not be read back as it is.
func (f *Format) CheckKey(key string) error {
	separator := trimSeparator(f.WrittenSeparator())
	if value.Blank(key) || strings.Index(key+separator, separator) < len(key) || !f.Charset.Has(key) ||
		strings.ContainsFunc(key, isLineBreak) || strings.ContainsFunc(key, isStrayControl) {
		return fault.New("%s cannot be a key: it is empty, or holds the separator, a line break or a character that the charset lacks", fault.Value(key))
	}
	return nil
}

func (w *writer) keyValue(body any) error {
	members, ok := value.AsObject(body)
	if !ok {
		return fault.New("a keyvalue body must be a block of keys")
	}
	for _, member := range members {
		if err := w.CheckKey(member.Name); err != nil {
			return err
		}
		items, many := member.Value.([]any)
		if !many {
			items = []any{member.Value}
		}
		for _, item := range items {
			if err := w.keyValueLine(member.Name, item); err != nil {
				return inField(member.Name, err)
			}
		}
	}
	return nil
}

func (w *writer) keyValueLine(key string, v any) error {
	text, err := value.Text(v)
	if v == nil || err != nil {
		return err
	}
	if strings.ContainsFunc(text, isLineBreak) {
		return errLineBreak(text)
	}
	w.write(key, w.WrittenSeparator(), w.replaceWithSpaces(w.transliterate(text), isStrayControl), w.lineEnd())
	return nil
}
