// Package format reads and writes the payloads of legacy networks.
package format

import (
	"cmp"
	"strings"
	"unicode"

	"ucrigw/mappings/internal/charset"
	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/value"
)

// Kind names a format.
type Kind string

// The formats.
const (
	JSON     Kind = "json"
	XML      Kind = "xml"
	CSV      Kind = "csv"
	KeyValue Kind = "keyvalue"
	Text     Kind = "text"
)

// Kinds lists the names of the formats.
func Kinds() []string { return []string{"json", "xml", "csv", "keyvalue", "text"} }

// Format is a kind with its settings.
type Format struct {
	Kind    Kind
	Charset charset.Charset
	// Separator is found in the payload, or the usual one, if it is empty.
	Separator string
	// Columns names the cells of CSV that has no header row.
	Columns []string
	// MaxDepth bounds the nesting of JSON and XML that is read.
	MaxDepth int
	// CRLF ends the lines that are written as Windows does.
	CRLF bool
}

// Read turns a payload into a value.
func (f *Format) Read(payload []byte) (any, error) {
	text, err := f.Charset.Decode(payload)
	if err != nil {
		return nil, err
	}
	return f.Parse(text)
}

// Parse is [Format.Read] for a payload that is text already.
func (f *Format) Parse(text string) (any, error) {
	// Pagers and C programs end a text with NUL, and DOS programs with Ctrl-Z.
	text = value.Normal(strings.TrimRight(text, "\x00\x1a\r\n"))
	if strings.Contains(text, "\r") {
		text = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text)
	}
	switch f.Kind {
	case JSON:
		return ParseJSON(text, f.MaxDepth)
	case XML:
		return parseXML(text, f.MaxDepth)
	case CSV:
		return parseCSV(text, f.Separator, f.Columns)
	case KeyValue:
		return parseKeyValue(text, f.Separator)
	default:
		return trimLines(text), nil
	}
}

// trimLines keeps the blanks that begin the first line, since its fields may have fixed places.
func trimLines(text string) string {
	text = strings.TrimRightFunc(text, unicode.IsSpace)
	indent := len(text) - len(strings.TrimLeftFunc(text, unicode.IsSpace))
	return text[strings.LastIndexByte(text[:indent], '\n')+1:]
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

// Signs returns the characters that the format itself writes, which its charset must have.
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

func (w *writer) put(texts ...string) {
	for _, text := range texts {
		w.out = append(w.out, text...)
	}
}

func (w *writer) fit(text string) string {
	text, replaced := w.Charset.Fit(text)
	w.replaced += replaced
	return text
}

// blankOut replaces the characters that a format cannot hold with spaces.
func (w *writer) blankOut(text string, unfit func(rune) bool) string {
	return strings.Map(func(r rune) rune {
		if unfit(r) {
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
