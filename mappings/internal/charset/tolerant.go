package charset

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"ucrigw/internal/textfile"
	"ucrigw/mappings/internal/fault"
)

// DecodeTolerantly is [Charset.Decode] for a payload that may be cut off
// inside its last character, be German text in code page 850 without saying so,
// or mix UTF-8 with a code page, as when one field comes from an older database.
func (c Charset) DecodeTolerantly(raw []byte, repairs *fault.Repairs) (string, error) {
	const cutOff = "the text is cut off inside its last character, which is left out"
	switch {
	case hasByteOrderMark(raw) && raw[0] != 0xef, looksLikeUTF16(raw):
		if len(raw)%2 == 1 && raw[len(raw)-1] != 0 {
			repairs.Add(cutOff)
		}
		return c.Decode(raw[:len(raw)&^1])
	case utf8.Valid(raw):
		return c.Decode(raw)
	}
	if whole, ok := withoutCutCharacter(raw); ok && (c.encoding == nil || !isASCII(whole)) {
		repairs.Add(cutOff)
		return c.Decode(whole)
	}
	if c.name == "" && looksLikeCP850(raw) {
		repairs.Add("the text looks like code page 850, and is read so; set charset in the rule if that is right")
		c = Charset{name: "IBM850", encoding: charmap.CodePage850}
	}
	text, err := c.Decode(raw)
	if err != nil && !c.IsSevenBit() {
		if mixed, ok := c.decodeMixed(raw); ok {
			repairs.Add("some characters are not in the charset of the rest, and are read in the likeliest code page")
			return mixed, nil
		}
	}
	return text, err
}

// decodeMixed reads what is valid UTF-8 as such, and the other bytes in c's
// code page or else the likeliest. It reports false if they do not fit that either.
func (c Charset) decodeMixed(raw []byte) (string, bool) {
	raw = bytes.TrimPrefix(raw, []byte("\ufeff"))
	// With a letter in place of each character of UTF-8, the rest can be judged as a whole.
	var others []byte
	for rest := raw; len(rest) > 0; {
		_, size := utf8.DecodeRune(rest)
		if others = append(others, rest[0]); size > 1 {
			others[len(others)-1] = 'x'
		}
		rest = rest[size:]
	}
	var decoded string
	var err error
	switch {
	case c.encoding != nil && !c.isSingleByte():
		return "", false
	case c.encoding != nil:
		decoded, err = c.convert(others)
	case looksLikeCP850(others):
		decoded, err = charmap.CodePage850.NewDecoder().String(string(others))
	default:
		decoded, err = textfile.Decode(others)
	}
	if err != nil || utf8.RuneCountInString(decoded) != len(others) {
		return "", false
	}
	var text strings.Builder
	for _, fromCodePage := range decoded {
		r, size := utf8.DecodeRune(raw)
		if raw = raw[size:]; size == 1 {
			r = fromCodePage
		}
		text.WriteRune(r)
	}
	return text.String(), true
}

// withoutCutCharacter returns UTF-8 without the first bytes of a character at its end.
func withoutCutCharacter(raw []byte) ([]byte, bool) {
	for len(raw) > 0 && strings.IndexByte("\x00\x1a\r\n", raw[len(raw)-1]) >= 0 {
		raw = raw[:len(raw)-1]
	}
	for start := len(raw) - 1; start >= max(0, len(raw)-utf8.UTFMax+1); start-- {
		if !utf8.RuneStart(raw[start]) {
			continue
		}
		whole, tail := raw[:start], raw[start:]
		// In Windows-1252 most first bytes are letters. Without other UTF-8, only Ã and Â, which end no word, count as cut.
		isCut := !utf8.FullRune(tail) && (!isASCII(whole) || tail[0] <= 0xc3 || len(tail) > 1 && (tail[0] == 0xe2 || tail[0] == 0xf0))
		return whole, isCut && utf8.Valid(whole)
	}
	return nil, false
}

// looksLikeCP850 holds if all bytes beyond ASCII are German characters in that
// code page, and one of them makes no sense in Windows-1252.
func looksLikeCP850(raw []byte) bool {
	const german = "\x84\x94\x81\x8e\x99\x9a\xe1\x82\xf5\xf8" // äöüÄÖÜßé§°
	isLetter := func(i int) bool { return 0 <= i && i < len(raw) && 'a' <= raw[i]|0x20 && raw[i]|0x20 <= 'z' }
	proven := false
	for i, b := range raw {
		switch {
		case b < utf8.RuneSelf:
		case strings.IndexByte(german, b) < 0:
			return false
		case b == 0x81, // Windows-1252 has no such byte.
			(b == 0x84 || b == 0x94) && isLetter(i-1) && isLetter(i+1),                                        // „ or ” inside a word
			b == 0x99 && isLetter(i+1),                                                                        // ™ before a letter
			b == 0xe1 && i > 0 && (raw[i-1] == 'a' || raw[i-1] == 'o' || endsWith(raw[:i], "ei", "ie", "Fu")): // á as in Straáe
			proven = true
		}
	}
	return proven
}

func endsWith(raw []byte, endings ...string) bool {
	for _, ending := range endings {
		if bytes.HasSuffix(raw, []byte(ending)) {
			return true
		}
	}
	return false
}

// IsSevenBit reports whether c is DIN 66003.
func (c Charset) IsSevenBit() bool { return c.name == nameDIN }

// FromSevenBit replaces the signs that stand for umlauts in DIN 66003.
func FromSevenBit(text string) string { return translate(text, dinSigns, dinLetters) }

// Reinterpret corrects text that is in c but was read as Windows-1252, such
// as one field that the sender has copied from elsewhere. Text that cannot have come about so stays as it is.
func (c Charset) Reinterpret(text string) (string, error) {
	switch {
	case c.IsSevenBit():
		return FromSevenBit(text), nil
	case c.Wide():
		return "", fault.New("a single field cannot be in UTF-16; set charset in the rule")
	}
	raw := make([]byte, 0, len(text))
	for _, r := range text {
		b, ok := charmap.Windows1252.EncodeRune(r)
		if !ok && r > 0xff {
			return text, nil
		} else if !ok {
			b = byte(r)
		}
		raw = append(raw, b)
	}
	// Umlauts that are already right would turn into other signs.
	if c.name == nameUTF8 && !utf8.Valid(raw) || c.encoding == charmap.CodePage850 && strings.ContainsAny(text, "äöüÄÖÜß") {
		return text, nil
	}
	return c.Decode(raw)
}
