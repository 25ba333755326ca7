package pdftext

import (
	"bytes"
	"encoding/hex"
	"slices"
	"strconv"
	"strings"
)

// An object is nil, a float64, a string, an []any, or one of these.
type (
	name      string
	keyword   string
	reference int
	dict      map[name]any
	stream    struct {
		dict
		encoded []byte
		// These go into the key of an encrypted stream.
		number, generation int
	}
)

// maxNesting bounds arrays and dictionaries, the tree of pages, and forms within forms.
const maxNesting = 32

// maxEntries is more than any array that matters for text has. Further entries are passed over.
const maxEntries = 1 << 17

// lexer reads objects. It takes damage as best it can, and always moves on.
type lexer struct {
	rest []byte
	// hasReferences is false for the contents of a page, where "1 0 R" cannot occur.
	hasReferences bool
	// spend is the document's.
	spend func(bytes int) bool
}

// What an entry of an array or dictionary, and a dictionary itself, cost of the budget. They take far more memory than their text.
const (
	valueBytes = 8
	dictBytes  = 64
)

func (d *document) lexer(data []byte) lexer { return lexer{rest: data, spend: d.spend} }

func isSpace(b byte) bool {
	return b == ' ' || b == '\n' || b == '\r' || b == '\t' || b == '\f' || b == 0
}

func isRegular(b byte) bool { return !isSpace(b) && strings.IndexByte("()<>[]{}/%", b) < 0 }

// more skips blanks and comments, and reports whether anything follows.
func (l *lexer) more() bool {
	for inComment := false; len(l.rest) > 0; l.rest = l.rest[1:] {
		b := l.rest[0]
		inComment = b == '%' || inComment && b != '\n' && b != '\r'
		if !inComment && !isSpace(b) {
			return true
		}
	}
	return false
}

func (l *lexer) skip(prefix string) bool {
	if !l.more() || !bytes.HasPrefix(l.rest, []byte(prefix)) {
		return false
	}
	l.rest = l.rest[len(prefix):]
	return true
}

func (l *lexer) word() []byte {
	end := 0
	for end < len(l.rest) && isRegular(l.rest[end]) {
		end++
	}
	word := l.rest[:end]
	l.rest = l.rest[end:]
	return word
}

func (l *lexer) object(depth int) any {
	switch {
	case !l.more():
		return nil
	case depth > maxNesting, depth > 0 && !l.spend(valueBytes):
		l.rest = nil
		return nil
	case isRegular(l.rest[0]):
		return l.numberOrKeyword()
	case l.skip("/"):
		return l.name()
	case l.skip("("):
		return l.literalString()
	case l.skip("<<"):
		return l.dict(depth)
	case l.skip("<"):
		var digits []byte
		digits, l.rest, _ = bytes.Cut(l.rest, []byte(">"))
		return string(decodeHex(digits))
	case l.skip("["):
		var array []any
		for l.more() && !l.skip("]") {
			if object := l.object(depth + 1); len(array) < maxEntries {
				array = append(array, object)
			}
		}
		return array
	}
	l.rest = l.rest[1:]
	return nil
}

func (l *lexer) dict(depth int) dict {
	d := dict{}
	l.spend(dictBytes)
	for l.more() && !l.skip(">>") {
		if key, ok := l.object(depth + 1).(name); ok {
			d[key] = l.object(depth + 1)
		}
	}
	return d
}

func (l *lexer) numberOrKeyword() any {
	word := l.word()
	if len(bytes.Trim(word, "+-.0123456789")) > 0 {
		return keyword(word)
	}
	number, _ := strconv.ParseFloat(string(word), 64)
	if ahead := *l; l.hasReferences && ahead.more() && len(bytes.Trim(ahead.word(), "0123456789")) == 0 && ahead.more() && string(ahead.word()) == "R" {
		*l = ahead
		return reference(number)
	}
	return number
}

func (l *lexer) name() name {
	const mostEscapes = 127
	parts := bytes.SplitN(l.word(), []byte("#"), 1+mostEscapes)
	for i, part := range parts[1:] {
		if len(part) >= 2 {
			parts[i+1] = append(decodeHex(part[:2]), part[2:]...)
		}
	}
	return name(bytes.Join(parts, nil))
}

func (l *lexer) literalString() string {
	var text []byte
	for open := 1; len(l.rest) > 0; {
		b := l.rest[0]
		l.rest = l.rest[1:]
		switch b {
		case '\\':
			text = l.appendEscaped(text)
			continue
		case '(':
			open++
		case ')':
			if open--; open == 0 {
				return string(text)
			}
		}
		text = append(text, b)
	}
	return string(text)
}

// appendEscaped reads what follows a backslash.
func (l *lexer) appendEscaped(text []byte) []byte {
	var code byte
	digits := 0
	for ; digits < min(3, len(l.rest)) && '0' <= l.rest[digits] && l.rest[digits] <= '7'; digits++ {
		code = code<<3 | (l.rest[digits] - '0')
	}
	if l.rest = l.rest[digits:]; digits > 0 || len(l.rest) == 0 {
		return append(text, code)
	}
	b := l.rest[0]
	l.rest = l.rest[1:]
	switch at := strings.IndexByte("nrtbf", b); {
	case at >= 0:
		return append(text, "\n\r\t\b\f"[at])
	case b == '\r':
		l.rest = bytes.TrimPrefix(l.rest, []byte("\n"))
	case b != '\n':
		return append(text, b)
	}
	return text
}

// decodeHex passes over blanks, and fills up a last single digit with 0.
func decodeHex(text []byte) []byte {
	digits := append(slices.DeleteFunc(bytes.Clone(text), isSpace), '0')
	decoded, _ := hex.AppendDecode(nil, digits[:len(digits)&^1])
	return decoded
}
