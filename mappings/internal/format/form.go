package format

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"errors"
	"io"
	"mime/multipart"
	"strings"

	"ucrigw/mappings/internal/charset"
	"ucrigw/mappings/internal/fault"
)

// maxFormFields bounds the fields of one form.
const maxFormFields = 10_000

type formField struct{ name, value []byte }

// readForm reads what a web form sends, URL-encoded or as multipart/form-data.
func (r *reader) readForm(payload []byte) (any, error) {
	// Escapes are in the sender's charset, but the payload around them may have been saved as UTF-16.
	if bytes.IndexByte(bytes.TrimRight(payload, "\x00"), 0) >= 0 {
		if text, err := (charset.Charset{}).Decode(payload); err == nil {
			payload = []byte(text)
		}
	}
	payload = bytes.Trim(bytes.TrimPrefix(payload, []byte("\ufeff")), " \t\r\n\x00\x1a")
	split := splitURLEncoded
	if bytes.HasPrefix(payload, []byte("--")) {
		split = splitMultipart
	}
	raw, err := split(payload)
	switch {
	case err != nil:
		return nil, err
	case len(raw) > maxFormFields:
		return nil, fault.New("the form has more than the limit of %d fields", maxFormFields)
	}
	fields := map[string]any{}
	for _, field := range raw {
		name, nameErr := r.decode(field.name)
		text, err := r.decode(field.value)
		if err := cmp.Or(nameErr, err); err != nil {
			return nil, fault.New("the field%s: %w", fault.Named(name), err)
		}
		// PHP marks the name of a list with [].
		add(fields, strings.TrimSuffix(cleanText(name), "[]"), strings.TrimSpace(cleanText(text)))
	}
	return fields, nil
}

// splitURLEncoded differs from url.ParseQuery in that it takes as text what a
// careless sender has not escaped: a semicolon, a percent sign, and an ampersand without a name after it.
func splitURLEncoded(payload []byte) ([]formField, error) {
	var fields []formField
	for pair := range bytes.SplitSeq(bytes.TrimPrefix(payload, []byte("?")), []byte("&")) {
		name, text, found := bytes.Cut(pair, []byte("="))
		switch {
		case len(pair) == 0:
		case len(fields) > maxFormFields:
			return fields, nil
		case found && !bytes.ContainsAny(name, "{<\"\n"):
			fields = append(fields, formField{unescapeForm(name), unescapeForm(text)})
		case fields == nil:
			return nil, fault.New("the text does not begin with name=value, as a form does; check format in the rule")
		default:
			last := &fields[len(fields)-1]
			last.value = append(append(last.value, '&'), unescapeForm(pair)...)
		}
	}
	if fields == nil {
		return nil, fault.New("the text is empty, where a form is expected")
	}
	return fields, nil
}

func unescapeForm(escaped []byte) []byte {
	return unescapeHex(bytes.ReplaceAll(escaped, []byte("+"), []byte(" ")), '%')
}

// unescapeHex replaces mark and two hex digits with their byte. A mark without them stays.
func unescapeHex(escaped []byte, mark byte) []byte {
	plain := make([]byte, 0, len(escaped))
	for i := 0; i < len(escaped); i++ {
		if escaped[i] == mark && i+2 < len(escaped) {
			if longer, err := hex.AppendDecode(plain, escaped[i+1:i+3]); err == nil {
				plain, i = longer, i+2
				continue
			}
		}
		plain = append(plain, escaped[i])
	}
	return plain
}

// splitMultipart takes the boundary from the first line, since a payload comes without its headers.
func splitMultipart(payload []byte) ([]formField, error) {
	firstLine, _, _ := bytes.Cut(payload, []byte("\n"))
	parts := multipart.NewReader(bytes.NewReader(payload), string(bytes.TrimSpace(firstLine[len("--"):])))
	var fields []formField
	for len(fields) <= maxFormFields {
		part, err := parts.NextPart()
		if errors.Is(err, io.EOF) && fields != nil {
			break
		}
		var content []byte
		if err == nil {
			content, err = io.ReadAll(part)
		}
		if err != nil {
			return nil, fault.New("part %d of the form is cut off or damaged; have it sent again", len(fields)+1)
		}
		fields = append(fields, formField{[]byte(part.FormName()), content})
	}
	return fields, nil
}
