package textfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

const byteOrderMark = "\ufeff"

// Decode returns raw as UTF-8 without a byte-order mark. It detects UTF-8,
// UTF-16 and Windows-1252, and refuses what fits none of them. Its errors quote
// no content.
func Decode(raw []byte) (string, error) {
	text, err := decode(raw)
	return strings.TrimLeft(text, byteOrderMark), err
}

func decode(raw []byte) (string, error) {
	if bytes.HasPrefix(raw, []byte("\xff\xfe\x00\x00")) || bytes.HasPrefix(raw, []byte("\x00\x00\xfe\xff")) {
		return "", errors.New("the text is UTF-32; save it as UTF-8")
	}
	if order := utf16Order(raw); order != nil {
		return decodeUTF16(raw, order)
	}
	if utf8.Valid(raw) {
		return string(raw), nil
	}
	return decodeWindows1252(raw)
}

// utf16Order returns nil for text that is not UTF-16. Without a mark, Latin
// text gives itself away by a zero in every other byte.
func utf16Order(raw []byte) binary.ByteOrder {
	switch {
	case bytes.HasPrefix(raw, []byte("\xff\xfe")):
		return binary.LittleEndian
	case bytes.HasPrefix(raw, []byte("\xfe\xff")):
		return binary.BigEndian
	case len(raw) < 4 || bytes.IndexByte(raw, 0) < 0:
		return nil
	}
	var zeroFirst, zeroSecond int
	for i := 0; i+1 < len(raw); i += 2 {
		switch {
		case raw[i] == 0 && raw[i+1] != 0:
			zeroFirst++
		case raw[i] != 0 && raw[i+1] == 0:
			zeroSecond++
		}
	}
	switch half := len(raw) / 4; {
	case zeroSecond > half:
		return binary.LittleEndian
	case zeroFirst > half:
		return binary.BigEndian
	}
	return nil
}

var errBrokenUTF16 = errors.New("the text is UTF-16, but cut off or damaged; save it as UTF-8")

func decodeUTF16(raw []byte, order binary.ByteOrder) (string, error) {
	if len(raw)%2 != 0 {
		return "", errBrokenUTF16
	}
	var text strings.Builder
	text.Grow(len(raw) / 2)
	for ; len(raw) > 0; raw = raw[2:] {
		r := rune(order.Uint16(raw))
		if utf16.IsSurrogate(r) {
			if raw = raw[2:]; len(raw) == 0 {
				return "", errBrokenUTF16
			}
			if r = utf16.DecodeRune(r, rune(order.Uint16(raw))); r == utf8.RuneError {
				return "", errBrokenUTF16
			}
		}
		text.WriteRune(r)
	}
	return text.String(), nil
}

func decodeWindows1252(raw []byte) (string, error) {
	var text strings.Builder
	text.Grow(len(raw))
	for i, b := range raw {
		r := charmap.Windows1252.DecodeByte(b)
		switch {
		case startsUTF8(raw[i:]):
			return "", mixedEncodings(lineAt(raw, i), lineAt(raw, firstInvalidUTF8(raw)))
		case r == utf8.RuneError || isForeignUmlaut(raw, i):
			return "", fmt.Errorf("line %d is neither UTF-8 nor Windows-1252, perhaps a DOS or Mac code page; save it as UTF-8",
				lineAt(raw, i))
		}
		text.WriteRune(r)
	}
	return text.String(), nil
}

func mixedEncodings(utf8Line, otherLine int) error {
	if utf8Line == otherLine {
		return fmt.Errorf("line %d mixes UTF-8 with another encoding; retype its special characters, and save it as UTF-8", otherLine)
	}
	return fmt.Errorf("line %d is UTF-8, but line %d is not; retype the special characters there, and save it as UTF-8", utf8Line, otherLine)
}

// startsUTF8 recognises the UTF-8 sequences that nobody types in Windows-1252:
// Latin letters, punctuation and the byte-order mark.
func startsUTF8(raw []byte) bool {
	_, size := utf8.DecodeRune(raw)
	return size > 2 || size == 2 && raw[0] <= 0xc3
}

// isForeignUmlaut recognises the DOS ä and ö and the Mac ü. In Windows-1252 they
// would be quotation marks or a capital in the middle of a word.
func isForeignUmlaut(raw []byte, i int) bool {
	if raw[i] != 0x84 && raw[i] != 0x94 && raw[i] != 0x9f || i == 0 || i == len(raw)-1 {
		return false
	}
	before, after := raw[i-1]|0x20, raw[i+1]
	return 'a' <= before && before <= 'z' && 'a' <= after && after <= 'z'
}

func firstInvalidUTF8(raw []byte) int {
	for i := 0; i < len(raw); {
		r, size := utf8.DecodeRune(raw[i:])
		if r == utf8.RuneError && size == 1 {
			return i
		}
		i += size
	}
	return len(raw)
}

func lineAt(raw []byte, offset int) int {
	return 1 + bytes.Count(raw[:offset], []byte("\n"))
}
