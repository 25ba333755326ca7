// Package charset turns payloads into text and back.
package charset

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"

	"ucrigw/internal/textfile"
	"ucrigw/internal/yamlfile"
	"ucrigw/mappings/internal/fault"
)

// Charset is a character encoding. The zero value reads whatever a payload
// turns out to be, and writes UTF-8.
type Charset struct {
	name string
	// encoding is nil for UTF-8 and DIN 66003.
	encoding encoding.Encoding
}

const (
	nameUTF8 = "UTF-8"
	nameDIN  = "DIN_66003"
)

// DIN 66003 is ASCII with these signs replaced by these letters.
const (
	dinSigns   = `@[\]{|}~`
	dinLetters = "§ÄÖÜäöüß"
)

// Lookup finds a charset by its IANA name or a common alias.
func Lookup(name string) (Charset, error) {
	switch strings.NewReplacer("-", "", "_", "", " ", "").Replace(strings.ToLower(name)) {
	case "utf8":
		return Charset{name: nameUTF8}, nil
	case "din66003", "iso646de":
		return Charset{name: nameDIN}, nil
	case "ascii":
		name = "us-ascii"
	case "cp1252", "ansi":
		name = "windows-1252"
	case "cp850", "dos", "oem":
		name = "ibm850"
	case "latin9":
		name = "iso-8859-15"
	}
	found, err := ianaindex.IANA.Encoding(name)
	if err != nil || found == nil {
		common := []string{"utf-8", "utf-16", "windows-1252", "iso-8859-1", "iso-8859-15", "us-ascii", "ibm850", "din-66003"}
		return Charset{}, fmt.Errorf("unknown charset %s; %s", fault.Describe(name), yamlfile.Hint(name, common))
	}
	if found == unicode.UTF8 {
		return Charset{name: nameUTF8}, nil
	}
	if preferred, err := ianaindex.MIME.Name(found); err == nil {
		name = preferred
	}
	return Charset{name: name, encoding: found}, nil
}

// Name is what an XML declaration calls the charset.
func (c Charset) Name() string {
	if c.name == "" {
		return nameUTF8
	}
	return c.name
}

// Wide reports whether c is a form of UTF-16.
func (c Charset) Wide() bool { return strings.HasPrefix(c.name, "UTF-16") }

var declaration = regexp.MustCompile(`^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"'>]*)["']`)

// Decode returns a payload as text. What the bytes prove, such as a byte-order
// mark, counts for more than what the rule or an XML declaration claims.
func (c Charset) Decode(raw []byte) (string, error) {
	if hasByteOrderMark(raw) || looksLikeUTF16(raw) {
		return c.detect(raw)
	}
	if c.name == "" && bytes.HasPrefix(bytes.TrimLeft(raw, " \t\r\n"), []byte("<?xml")) {
		if match := declaration.FindSubmatch(raw[:min(len(raw), 512)]); match != nil {
			declared, err := Lookup(string(match[1]))
			if err != nil {
				return "", fault.New("the XML declaration names the unknown charset%s; set charset in the rule", fault.Named(string(match[1])))
			}
			// A declaration that can be read as ASCII is not in UTF-16.
			if !declared.Wide() {
				c = declared
			}
		}
	}
	switch {
	case c.name == nameUTF8 && !utf8.Valid(raw):
		return "", c.errWrongCharset()
	case c.encoding == nil, c.isSingleByte() && !isASCII(raw) && utf8.Valid(raw):
		return c.detect(raw)
	}
	return c.convert(raw)
}

func (c Charset) detect(raw []byte) (string, error) {
	text, err := textfile.Decode(raw)
	switch {
	case err != nil:
		cause, _, _ := strings.Cut(err.Error(), ";")
		return "", fault.New("%s; set charset in the rule, or correct the sender", cause)
	case c.name != nameDIN:
		return text, nil
	case !isASCII([]byte(text)):
		return "", c.errWrongCharset()
	}
	return FromSevenBit(text), nil
}

func (c Charset) convert(raw []byte) (string, error) {
	decoder := c.encoding
	switch {
	case decoder == charmap.ISO8859_1:
		// Senders that say so mean Windows-1252, which only adds to it.
		decoder = charmap.Windows1252
	case c.Wide() && bytes.IndexByte(raw, 0) < 0 && len(raw) > 0:
		return "", c.errWrongCharset()
	}
	text, err := decoder.NewDecoder().Bytes(raw)
	if err != nil || bytes.ContainsFunc(text, isMisread) || c.isSingleByte() && holdsUTF8Letter(raw) && bytes.ContainsRune(text, 'Ã') {
		return "", c.errWrongCharset()
	}
	return string(text), nil
}

func isMisread(r rune) bool { return r == utf8.RuneError || 0x80 <= r && r <= 0x9f }

// holdsUTF8Letter finds an umlaut in UTF-8, which a Western code page would show as Ã and a sign.
func holdsUTF8Letter(raw []byte) bool {
	return bytes.ContainsFunc(raw, func(r rune) bool { return 0xc0 <= r && r <= 0xff })
}

func (c Charset) errWrongCharset() error {
	return fault.New("the payload is not in the charset %s; set the right charset in the rule", c.Name())
}

func (c Charset) isSingleByte() bool {
	_, ok := c.encoding.(*charmap.Charmap)
	return ok || c.name == "US-ASCII"
}

func hasByteOrderMark(raw []byte) bool {
	return bytes.HasPrefix(raw, []byte("\xef\xbb\xbf")) || bytes.HasPrefix(raw, []byte("\xff\xfe")) || bytes.HasPrefix(raw, []byte("\xfe\xff"))
}

// looksLikeUTF16 recognises Latin text in UTF-16 by a zero in every other byte.
func looksLikeUTF16(raw []byte) bool {
	return len(raw) >= 4 && (raw[0] == 0) != (raw[1] == 0) && (raw[0] == 0) == (raw[2] == 0) && (raw[1] == 0) == (raw[3] == 0)
}

func isASCII(raw []byte) bool {
	for _, b := range raw {
		if b >= utf8.RuneSelf {
			return false
		}
	}
	return true
}

// translate replaces each character of from with the one at the same place in to.
func translate(text, from, to string) string {
	replacements := []rune(to)
	return strings.Map(func(r rune) rune {
		if at := strings.IndexRune(from, r); at >= 0 {
			return replacements[utf8.RuneCountInString(from[:at])]
		}
		return r
	}, text)
}

// Encode returns text, which [Charset.Transliterate] has passed, as bytes.
func (c Charset) Encode(text []byte) ([]byte, error) {
	switch {
	case c.name == nameDIN:
		return []byte(translate(string(text), dinLetters, dinSigns)), nil
	case c.encoding == nil:
		return text, nil
	}
	raw, err := c.encoding.NewEncoder().Bytes(text)
	if err != nil {
		return nil, errors.Join(fault.New("the text cannot be written in the charset %s", c.name), err)
	}
	return raw, nil
}
