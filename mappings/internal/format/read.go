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

// Read turns a payload into a value.
func (f *Format) Read(payload []byte) (any, error) {
	if f.isTolerant() {
		var err error
		if payload, err = f.unwrap(payload); err != nil {
			return nil, err
		}
	}
	switch {
	case f.Kind == Form, f.Kind == Mail, f.Kind == PDF:
		return f.readBytes(payload)
	case f.Tolerant && pdftext.IsPDF(payload):
		return nil, fault.New(`it is a PDF; write format: pdf, and take its text apart with parse(msg, "keyvalue") or capture`)
	case f.Tolerant && f.Kind == KeyValue && isMIME(payload):
		return f.readKeyValueMail(payload)
	case f.Charset.IsSevenBit() && f.needsBrackets(payload):
		return f.readSevenBitValues(payload)
	}
	text, err := f.decode(payload)
	if err != nil {
		return nil, err
	}
	return f.Parse(text)
}

// Parse is [Format.Read] for a payload that is text already.
func (f *Format) Parse(text string) (any, error) {
	text = cleanText(text)
	if f.isTolerant() && (f.Kind == CSV || f.Kind == KeyValue || f.Kind == JSONLines) && hasTooManyLines(text) {
		return nil, fault.New("the text has more than the limit of %d lines; have the sender send less at a time", maxLines)
	}
	switch f.Kind {
	case JSON:
		return f.parseJSONOrLines(text)
	case JSONLines:
		return parseJSONLines(text, f.MaxDepth)
	case XML:
		return f.parseXML(text)
	case CSV:
		return f.parseCSV(text)
	case Line:
		return parseLine(text, f.Separator, f.Columns)
	case KeyValue:
		return f.parseKeyValue(text)
	case HTML:
		return parseHTML(text, f.MaxDepth)
	case Form, Mail, PDF:
		return f.readBytes([]byte(text))
	default:
		return trimLines(text), nil
	}
}

// maxLines bounds the formats in which each line may become a block, which takes far more memory than its text.
const maxLines = 100_000

func hasTooManyLines(text string) bool { return strings.Count(text, "\n") >= maxLines }

// readBytes reads the formats whose parts each have their own charset.
func (f *Format) readBytes(payload []byte) (any, error) {
	switch f.Kind {
	case Form:
		return f.readForm(payload)
	case Mail:
		return f.readMail(payload)
	default:
		budget := maxUnpacked
		return readPDF(payload, &budget)
	}
}

func (f *Format) isTolerant() bool { return f.Tolerant || !f.Kind.Writable() }

func (f *Format) decode(raw []byte) (string, error) {
	switch {
	case f.Kind == HTML:
		return decodeHTML(raw, f.Charset)
	case f.isTolerant():
		return f.Charset.DecodeTolerantly(raw)
	}
	return f.Charset.Decode(raw)
}

// needsBrackets reports whether the payload's syntax uses signs that 7-bit German has replaced with umlauts.
func (f *Format) needsBrackets(payload []byte) bool {
	return f.Kind == JSON || f.Kind == JSONLines || f.Kind == XML && bytes.Contains(payload, []byte("<![CDATA["))
}

// readSevenBitValues reads the structure as ASCII, and only the values as 7-bit German.
func (f *Format) readSevenBitValues(payload []byte) (any, error) {
	structure := *f
	structure.Charset = charset.Charset{}
	text, err := structure.decode(payload)
	if err != nil {
		return nil, err
	}
	v, err := structure.Parse(text)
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

// add makes a list of a name that repeats.
func add(fields map[string]any, name string, v any) {
	switch earlier := fields[name].(type) {
	case nil:
		fields[name] = v
	case []any:
		fields[name] = append(earlier, v)
	default:
		fields[name] = []any{earlier, v}
	}
}

// labelled collects values under labels that people typed, so that labels
// which differ in letter case count as one.
type labelled struct {
	fields    map[string]any
	spellings map[string]string
}

func newLabelled() labelled { return labelled{map[string]any{}, map[string]string{}} }

func (l labelled) add(label string, v any) {
	folded := value.Fold(label)
	if _, known := l.spellings[folded]; !known {
		l.spellings[folded] = label
	}
	add(l.fields, l.spellings[folded], v)
}

func isWordCharacter(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }
