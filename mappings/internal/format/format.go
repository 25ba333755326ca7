// Package format reads and writes the payloads of legacy networks.
package format

import "ucrigw/mappings/internal/charset"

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
