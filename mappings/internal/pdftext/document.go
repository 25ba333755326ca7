// Package pdftext extracts the text of a PDF, in the order in which it stands on the page.
//
// It reads only what that takes, and counts all of its work against one limit.
// The PDF libraries for Go cannot be bounded so: a damaged file can make them
// loop forever or allocate what a number in it says, which would stop a gateway.
package pdftext

import (
	"bytes"
	"compress/zlib"
	"encoding/ascii85"
	"io"
	"strconv"
	"strings"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/lazy"
)

// maxPages bounds the pages of a document.
const maxPages = 200

// ErrScan is wrapped by the error for a PDF that only a person can read.
var ErrScan = fault.New("a scan")

// IsPDF reports whether data begins as a PDF does.
func IsPDF(data []byte) bool {
	return bytes.HasPrefix(bytes.TrimLeft(data, " \t\r\n\x00\ufeff"), []byte("%PDF-"))
}

// Extract returns the lines of all pages. A wide gap in a line is a tab. It
// takes the bytes that it unpacks from budget, and fails when that is used up.
func Extract(data []byte, budget *int, repairs *fault.Repairs) (string, error) {
	switch {
	case !IsPDF(data):
		return "", fault.New("it does not begin with %%PDF; check format in the rule")
	case !bytes.Contains(data[max(0, len(data)-2048):], []byte("%%EOF")):
		return "", fault.New("the PDF is cut off; have it sent again")
	}
	d := &document{objects: map[reference]any{}, fonts: map[reference]*font{}, budget: budget, repairs: repairs}
	d.readObjects(data)
	d.readPages(d.dict(d.catalog["Pages"]), nil, 0)
	text := strings.TrimSpace(d.text.String())
	switch {
	case d.err != nil:
		return "", d.err
	case d.pages == 0:
		return "", fault.New("the PDF is damaged: it has no pages; have it sent again")
	case text == "":
		return "", fault.New("the PDF holds no text, so it is %w or a picture; read it yourself, and have the sender send text or put OCR in front of the gateway", ErrScan)
	case strings.Count(text, unknownGlyph) > len(text)/20:
		return "", fault.New("the PDF's fonts do not say which letters they draw, so it is no better than %w; have the sender use another PDF printer", ErrScan)
	case strings.Contains(text, unknownGlyph):
		repairs.Add("the PDF's fonts do not name some of their letters")
	}
	return text, nil
}

type document struct {
	objects map[reference]any
	catalog dict
	fonts   map[reference]*font
	// cipher is nil unless the document is encrypted.
	cipher *streamCipher

	budget  *int
	repairs *fault.Repairs
	// err is the first failure. It ends all work.
	err error

	pages int
	// hasPicture is about the page that is being read.
	hasPicture bool
	text       strings.Builder
}

func (d *document) fail(err error) {
	if d.err == nil {
		d.err = err
	}
}

// spend reports whether the work may go on.
func (d *document) spend(bytes int) bool {
	if *d.budget -= bytes; *d.budget < 0 {
		d.fail(fault.New("the PDF unpacks to more than the limit; have the sender send a smaller one"))
	}
	return d.err == nil
}

var objectStart = lazy.Regexp(`\d{1,9}\s{1,4}\d{1,5}\s{1,4}obj\b|trailer\b`)

// readObjects goes through the file from its start, so that a later version of
// an object replaces an earlier one. That needs no cross-reference table, which is often wrong.
func (d *document) readObjects(data []byte) {
	type definition struct {
		number reference
		object any
	}
	var definitions []definition
	var trailer dict
	l := d.lexer(data)
	l.hasReferences = true
	for d.spend(valueBytes) {
		at := objectStart().FindIndex(l.rest)
		if at == nil {
			break
		}
		start := bytes.Fields(l.rest[at[0]:at[1]])
		l.rest = l.rest[at[1]:]
		object := l.object(0)
		header, _ := object.(dict)
		if header["Encrypt"] != nil {
			trailer = header
		}
		number, err := strconv.Atoi(string(start[0]))
		if err != nil {
			continue // The trailer has none.
		}
		if header != nil && l.skip("stream") {
			generation, _ := strconv.Atoi(string(start[1]))
			object = &stream{header, l.streamData(header), number, generation}
		}
		definitions = append(definitions, definition{reference(number), object})
		d.define(reference(number), object)
	}
	// Packed objects can only be read with the key, which is known only now.
	if trailer != nil {
		d.cipher = d.unlock(trailer)
	}
	for _, next := range definitions {
		if s, ok := next.object.(*stream); ok && s.dict["Type"] == name("ObjStm") {
			d.readObjectStream(s)
		}
		d.define(next.number, next.object)
	}
}

func (d *document) define(number reference, object any) {
	d.objects[number] = object
	if header, _ := object.(dict); header["Type"] == name("Catalog") {
		d.catalog = header
	}
}

// streamData trusts the stated length only if the stream ends there.
func (l *lexer) streamData(header dict) []byte {
	data := bytes.TrimPrefix(bytes.TrimPrefix(l.rest, []byte("\r")), []byte("\n"))
	if length, ok := header["Length"].(float64); ok && 0 <= length && length <= float64(len(data)) {
		if after := data[int(length):]; bytes.Contains(after[:min(len(after), 16)], []byte("endstream")) {
			l.rest = after
			return data[:int(length)]
		}
	}
	data, l.rest, _ = bytes.Cut(data, []byte("endstream"))
	return data
}

// readObjectStream reads objects that are packed together. An index of numbers and offsets comes before them.
func (d *document) readObjectStream(s *stream) {
	data := d.decode(s)
	first := int(d.number(s.dict["First"]))
	if first < 0 || first > len(data) {
		return
	}
	for index := d.lexer(data[:first]); index.more() && d.err == nil; {
		number, _ := index.object(0).(float64)
		offset, _ := index.object(0).(float64)
		if 0 <= offset && offset < float64(len(data)-first) {
			l := d.lexer(data[first+int(offset):])
			l.hasReferences = true
			before := len(l.rest)
			d.define(reference(number), l.object(0))
			d.spend(before - len(l.rest))
		}
	}
}

func (d *document) resolve(object any) any {
	if number, ok := object.(reference); ok {
		return d.objects[number]
	}
	return object
}

func (d *document) dict(object any) dict {
	entries, _ := d.resolve(object).(dict)
	return entries
}

func (d *document) number(object any) float64 {
	number, _ := d.resolve(object).(float64)
	return number
}

// list takes a single object for an array of one, as PDF does in many places.
func (d *document) list(object any) []any {
	switch resolved := d.resolve(object).(type) {
	case nil:
		return nil
	case []any:
		// Objects can share an array, so each use is paid for.
		if !d.spend(len(resolved)) {
			return nil
		}
		return resolved
	}
	return []any{object}
}

// decode returns the data of a stream, and nothing for another object.
func (d *document) decode(object any) []byte {
	s, ok := d.resolve(object).(*stream)
	if !ok || !d.spend(len(s.encoded)) {
		return nil
	}
	data := s.encoded
	if d.cipher != nil {
		data = d.cipher.decrypt(s)
	}
	for _, filter := range d.list(s.dict["Filter"]) {
		var err error
		switch filter, _ := d.resolve(filter).(name); filter {
		case "FlateDecode":
			data, err = inflate(data, *d.budget)
		case "ASCII85Decode":
			data, _, _ = bytes.Cut(bytes.TrimPrefix(data, []byte("<~")), []byte("~"))
			data, err = io.ReadAll(ascii85.NewDecoder(bytes.NewReader(data)))
		case "ASCIIHexDecode":
			data, _, _ = bytes.Cut(data, []byte(">"))
			data = decodeHex(data)
		default:
			d.fail(fault.New("the PDF's text is packed with the unsupported filter%s; have the sender use another PDF printer", fault.Named(string(filter))))
		}
		if err != nil {
			d.fail(fault.New("the PDF is damaged: a part of it cannot be unpacked; have it sent again"))
		}
		// Setting a filter up costs about as much as reading this many bytes.
		const setUp = 1024
		if !d.spend(len(data) + setUp) {
			return nil
		}
	}
	return data
}

// inflate returns at most one byte more than limit.
func inflate(packed []byte, limit int) ([]byte, error) {
	if len(bytes.TrimSpace(packed)) == 0 {
		return nil, nil
	}
	reader, err := zlib.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(io.LimitReader(reader, int64(limit)+1))
}

// readPages walks the tree of pages, in which resources are inherited.
func (d *document) readPages(node, resources dict, depth int) {
	if node == nil || depth > maxNesting || d.err != nil {
		return
	}
	if own := d.dict(node["Resources"]); own != nil {
		resources = own
	}
	if node["Kids"] != nil {
		for _, kid := range d.list(node["Kids"]) {
			d.readPages(d.dict(kid), resources, depth+1)
		}
		return
	}
	if d.pages++; d.pages > maxPages {
		d.fail(fault.New("the PDF has more than the limit of %d pages", maxPages))
		return
	}
	before := d.text.Len()
	d.hasPicture = false
	if writeLines(&d.text, d.readPage(node, resources)); d.hasPicture && d.text.Len() == before {
		d.repairs.Add("page %d of the PDF is a picture, and is not read", d.pages)
	}
}
