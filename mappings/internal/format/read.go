package format

import (
	"bytes"
	"strings"
	"unicode"

	"ucrigw/mappings/internal/charset"
	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/pdftext"
	"ucrigw/mappings/internal/value"
)

// Read turns a payload into a value. It adds to repairs, which may be nil, what it had to guess or leave out.
func (f *Format) Read(payload []byte, repairs *fault.Repairs) (any, error) {
	return (&reader{f, repairs}).read(payload)
}

// Parse is [Format.Read] for a payload that is text already.
func (f *Format) Parse(text string, repairs *fault.Repairs) (any, error) {
	return (&reader{f, repairs}).parse(text)
}

type reader struct {
	*Format
	repairs *fault.Repairs
}

func (r *reader) read(payload []byte) (any, error) {
	if r.isTolerant() {
		var err error
		if payload, err = r.unwrap(payload); err != nil {
			return nil, err
		}
	}
	switch {
	case r.Kind == Form, r.Kind == Mail, r.Kind == PDF:
		return r.readBytes(payload)
	case r.Tolerant && pdftext.IsPDF(payload):
		return nil, fault.New(`it is a PDF; write format: pdf, and take its text apart with parse(msg, "keyvalue") or capture`)
	case r.Tolerant && r.Kind == KeyValue && isMIME(payload):
		return r.readKeyValueMail(payload)
	case r.Charset.IsSevenBit() && r.needsBrackets(payload):
		return r.readSevenBitValues(payload)
	}
	text, err := r.decode(payload)
	if err != nil {
		return nil, err
	}
	return r.parse(text)
}

func (r *reader) parse(text string) (any, error) {
	text = cleanText(text)
	if r.isTolerant() {
		if err := checkSize(r.Kind, r.Separator, text); err != nil {
			return nil, err
		}
	}
	switch r.Kind {
	case JSON:
		return r.parseJSON(text)
	case JSONLines:
		return r.parseJSONLines(text)
	case XML:
		return r.parseXML(text)
	case CSV:
		return r.parseCSV(text)
	case Line:
		return r.parseLine(text)
	case KeyValue:
		return r.parseKeyValue(text)
	case HTML:
		return parseHTML(text, r.MaxDepth)
	case Form, Mail, PDF:
		return r.readBytes([]byte(text))
	default:
		return trimLines(text), nil
	}
}

// readBytes reads the formats whose parts each have their own charset.
func (r *reader) readBytes(payload []byte) (any, error) {
	switch r.Kind {
	case Form:
		return r.readForm(payload)
	case Mail:
		return r.readMail(payload)
	default:
		budget := maxUnpacked
		return r.readPDF(payload, &budget)
	}
}

func (f *Format) isTolerant() bool { return f.Tolerant || !f.Kind.Writable() }

func (r *reader) decode(raw []byte) (string, error) {
	switch {
	case r.Kind == HTML:
		return r.decodeHTML(raw)
	case r.isTolerant():
		return r.Charset.DecodeTolerantly(raw, r.repairs)
	}
	return r.Charset.Decode(raw)
}

// needsBrackets reports whether the payload's syntax uses signs that 7-bit German has replaced with umlauts.
func (r *reader) needsBrackets(payload []byte) bool {
	return r.Kind == JSON || r.Kind == JSONLines || r.Kind == XML && bytes.Contains(payload, []byte("<![CDATA["))
}

// readSevenBitValues reads the structure as ASCII, and only the values as 7-bit German.
func (r *reader) readSevenBitValues(payload []byte) (any, error) {
	inASCII := *r.Format
	inASCII.Charset = charset.Charset{}
	structure := reader{&inASCII, r.repairs}
	text, err := structure.decode(payload)
	if err != nil {
		return nil, err
	}
	v, err := structure.parse(text)
	return replaceTexts(v, charset.FromSevenBit), err
}

// replaceTexts changes each text in v, in place.
func replaceTexts(v any, replace func(string) string) any {
	switch v := v.(type) {
	case string:
		return replace(v)
	case []any:
		for i, item := range v {
			v[i] = replaceTexts(item, replace)
		}
	case map[string]any:
		for name, member := range v {
			v[name] = replaceTexts(member, replace)
		}
	}
	return v
}

// cleanText gives all text LF line ends and one form of each character.
func cleanText(text string) string {
	// Pagers and C programs end a text with NUL, and DOS programs with Ctrl-Z.
	text = value.Normal(strings.TrimRight(text, "\x00\x1a\r\n"))
	if strings.Contains(text, "\r") {
		text = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text)
	}
	return text
}

// trimLines keeps the blanks that begin the first line, since its fields may have fixed places.
func trimLines(text string) string {
	text = strings.TrimRightFunc(text, unicode.IsSpace)
	indent := len(text) - len(strings.TrimLeftFunc(text, unicode.IsSpace))
	return text[strings.LastIndexByte(text[:indent], '\n')+1:]
}

// decodeAsDeclared uses the rule's charset if the declared charset is unknown or wrong, as it often is.
func (r *reader) decodeAsDeclared(raw []byte, declared string) (string, error) {
	if c, err := charset.Lookup(declared); declared != "" && err == nil && !r.Charset.IsSevenBit() {
		if text, err := c.DecodeTolerantly(raw, r.repairs); err == nil {
			return text, nil
		}
	}
	return r.Charset.DecodeTolerantly(raw, r.repairs)
}

func (r *reader) readPDF(content []byte, budget *int) (string, error) {
	text, err := pdftext.Extract(content, budget, r.repairs)
	return cleanText(text), err
}
