package charset

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"
)

// Has reports whether c can write every character of text.
func (c Charset) Has(text string) bool {
	if c.encoding == nil && c.name != nameDIN || c.Wide() {
		return utf8.ValidString(text)
	}
	return !strings.ContainsFunc(text, c.lacks)
}

func (c Charset) lacks(r rune) bool {
	if table, ok := c.encoding.(*charmap.Charmap); ok {
		_, found := table.EncodeRune(r)
		return !found
	}
	switch {
	case c.name == nameDIN:
		return strings.ContainsRune(dinSigns, r) || r >= utf8.RuneSelf && !strings.ContainsRune(dinLetters, r)
	case c.name == "US-ASCII":
		return r >= utf8.RuneSelf
	case c.encoding == nil:
		return false
	}
	_, err := c.encoding.NewEncoder().String(string(r))
	return err != nil
}

// Transliterate replaces the characters that c lacks with the nearest that it has, and
// counts them. It must come before a format escapes the text, since „ becomes ".
func (c Charset) Transliterate(text string) (written string, replaced int) {
	if c.Has(text) {
		return text, 0
	}
	var out strings.Builder
	for _, r := range norm.NFC.String(text) {
		if c.lacks(r) {
			out.WriteString(c.nearest(r))
			replaced++
		} else {
			out.WriteRune(r)
		}
	}
	return out.String(), replaced
}

func (c Charset) nearest(r rune) string {
	spelling, known := spellingOf(r)
	if !known {
		// é is e with a mark, and ½ is 1⁄2.
		for _, part := range norm.NFKD.String(string(r)) {
			if text, known := spellingOf(part); known && c.lacks(part) {
				spelling += text
			} else if !unicode.Is(unicode.Mn, part) {
				spelling += string(part)
			}
		}
	}
	if !c.Has(spelling) {
		return "?"
	}
	return spelling
}

// spellings has the characters that do not fall apart into a plain one and a
// mark, or that German writes otherwise: before each colon those that are
// replaced, after it their replacement.
const spellings = `ä:ae ö:oe ü:ue Ä:Ae Ö:Oe Ü:Ue ß:ss ẞ:SS æ:ae Æ:Ae œ:oe Œ:Oe ø:oe Ø:Oe ł:l Ł:L đð:d ĐÐ:D þ:th Þ:Th ı:i ` +
	`„“”«»″:" ‚‘’‹›′´ʼ:' ‐‑‒–—―−~:- •·:* €:EUR £:GBP §:Par. °:Grad µμ:u ×:x ⁄÷\|:/ →:-> ←:<- ≤:<= ≥:>= ±:+/- ` +
	`©:(c) ®:(R) [{:( ]}:) @:(at) ½:1/2 ¼:1/4 ¾:3/4 `

func spellingOf(r rune) (string, bool) {
	switch {
	case unicode.IsSpace(r):
		return " ", true
	case unicode.Is(unicode.Cf, r):
		return "", true
	}
	for entry := range strings.FieldsSeq(spellings) {
		if from, to, _ := strings.Cut(entry, ":"); strings.ContainsRune(from, r) {
			return to, true
		}
	}
	return "", false
}
