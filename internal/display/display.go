// Package display prepares text for people to read, in messages and on terminals.
package display

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// Count writes "1 message", "2 messages" or "2 losses".
func Count(n int, noun string) string {
	switch {
	case n == 1:
	case strings.HasSuffix(noun, "s"):
		noun += "es"
	default:
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// Shorten cuts text to at most limit bytes of whole characters, and marks the cut.
func Shorten(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	return strings.ToValidUTF8(text[:limit], "") + "…"
}

// Printable writes control and invisible characters as JSON escapes, so that
// foreign text cannot steer a terminal or fake a line.
func Printable(text string) string {
	var out strings.Builder
	for _, r := range text {
		if unicode.IsGraphic(r) {
			out.WriteRune(r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			fmt.Fprintf(&out, `\u%04x`, unit)
		}
	}
	return out.String()
}

// Readable is [Printable] for several lines of foreign bytes. Line breaks and tabs stay. Other
// control characters and invisible ones become \uXXXX, and what is not UTF-8 \xXX.
func Readable(foreign string) string {
	var out strings.Builder
	for rest := strings.ReplaceAll(foreign, "\r\n", "\n"); rest != ""; {
		r, size := utf8.DecodeRuneInString(rest)
		switch {
		case r == utf8.RuneError && size == 1:
			fmt.Fprintf(&out, `\x%02x`, rest[0])
		case unicode.IsGraphic(r) || r == '\n' || r == '\t':
			out.WriteRune(r)
		default:
			fmt.Fprintf(&out, `\u%04x`, r)
		}
		rest = rest[size:]
	}
	return out.String()
}

// IsPlain reports whether text is UTF-8 without control characters or
// noncharacters, as brokers demand of topics and names.
func IsPlain(text string) bool {
	return utf8.ValidString(text) && !strings.ContainsFunc(text, func(r rune) bool {
		return unicode.IsControl(r) || unicode.Is(unicode.Noncharacter_Code_Point, r)
	})
}
