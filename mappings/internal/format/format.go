// Package format reads and writes the payloads of legacy networks.
package format

import (
	"cmp"
	"strings"

	"ucrigw/mappings/internal/charset"
	"ucrigw/mappings/internal/fault"
)

// Kind names a format.
type Kind string

// The formats that can be read and written.
const (
	JSON     Kind = "json"
	XML      Kind = "xml"
	CSV      Kind = "csv"
	KeyValue Kind = "keyvalue"
	Text     Kind = "text"
)

// The formats that can only be read.
const (
	Line      Kind = "line"
	JSONLines Kind = "jsonl"
	Form      Kind = "form"
	HTML      Kind = "html"
	Mail      Kind = "mail"
	PDF       Kind = "pdf"
)

// Kinds lists the names of the formats.
func Kinds() []string {
	return []string{"json", "xml", "csv", "keyvalue", "text", "line", "jsonl", "form", "html", "mail", "pdf"}
}

// Writable reports whether [Format.Write] knows the format.
func (k Kind) Writable() bool { return k == JSON || k == XML || k == CSV || k == KeyValue || k == Text }

// Format is a kind with its settings.
type Format struct {
	Kind    Kind
	Charset charset.Charset
	// Separator is found in the payload, or the usual one, if it is empty.
	Separator string
	// Columns names the cells of a line, or of CSV that has no header row.
	Columns []string
	// Keys and Sections are all the keys and headings of key-value text. Where
	// they are nil, the look of a line decides.
	Keys, Sections []string
	// Tolerant reads a payload that is packed, cut short or sloppily written,
	// and drops no line of key-value text. Formats that cannot be written are
	// always read so.
	Tolerant bool
	// MaxDepth bounds the nesting of JSON and XML that is read.
	MaxDepth int
	// CRLF ends the lines that are written as Windows does.
	CRLF bool
}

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
	if _, named := err.(*FieldError); err == nil || named { //nolint:errorlint // Only this package makes them, and never wraps them.
		return err
	}
	return &FieldError{name, err}
}

func errLineBreak(text string) error {
	return fault.New("%s holds a line break, which would begin a new line of the payload; use oneLine(…)", fault.Value(text))
}
