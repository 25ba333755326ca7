package format

import (
	"cmp"
	"errors"
	"strings"

	"ucrigw/mappings/internal/fault"
)

// Write turns a value into a payload. It also counts the characters that it
// had to replace.
func (f *Format) Write(body any) (payload []byte, replaced int, err error) {
	w := writer{Format: f, out: make([]byte, 0, 512)}
	switch f.Kind {
	case JSON:
		err = w.json(body)
	case XML:
		err = w.xml(body)
	case CSV:
		err = w.csv(body)
	case KeyValue:
		err = w.keyValue(body)
	default:
		err = w.text(body)
	}
	if err != nil {
		return nil, 0, err
	}
	payload, err = f.Charset.Encode(w.out)
	return payload, w.replaced, err
}

// Signs returns the punctuation of the format itself. A charset that lacks any of it cannot be used.
func (f *Format) Signs() string {
	switch f.Kind {
	case JSON:
		return `{}[]\`
	case XML:
		return "<>&"
	default:
		return f.Separator
	}
}

type writer struct {
	*Format
	out      []byte
	replaced int
}

func (w *writer) write(texts ...string) {
	for _, text := range texts {
		w.out = append(w.out, text...)
	}
}

func (w *writer) transliterate(text string) string {
	text, replaced := w.Charset.Transliterate(text)
	w.replaced += replaced
	return text
}

// replaceWithSpaces replaces the characters that a format cannot hold with spaces.
func (w *writer) replaceWithSpaces(text string, forbidden func(rune) bool) string {
	return strings.Map(func(r rune) rune {
		if forbidden(r) {
			w.replaced++
			return ' '
		}
		return r
	}, text)
}

func (w *writer) lineEnd() string {
	if w.CRLF {
		return "\r\n"
	}
	return "\n"
}

// WrittenSeparator is the separator that [Format.Write] uses.
func (f *Format) WrittenSeparator() string {
	switch f.Kind {
	case CSV:
		return cmp.Or(f.Separator, ",")
	case KeyValue:
		return cmp.Or(f.Separator, "=")
	default:
		return f.Separator
	}
}

// isLineBreak holds for whatever some reader takes for the end of a line.
func isLineBreak(r rune) bool {
	return '\n' <= r && r <= '\r' || r == 0x85 || r == 0x2028 || r == 0x2029
}

// isStrayControl holds for the control characters that may end a text or a record early.
func isStrayControl(r rune) bool { return r < ' ' && r != '\t' && r != '\n' && r != '\r' }

// FieldError says which field of a body could not be written.
type FieldError struct {
	// Name is the field's own, without those of the blocks around it.
	Name string
	Err  error
}

func (e *FieldError) Error() string { return e.Err.Error() }
func (e *FieldError) Unwrap() error { return e.Err }

func inField(name string, err error) error {
	if _, named := errors.AsType[*FieldError](err); err == nil || named {
		return err
	}
	return &FieldError{name, err}
}

func errLineBreak(text string) error {
	return fault.New("%s holds a line break, which would begin a new line of the payload; use oneLine(…)", fault.Value(text))
}
