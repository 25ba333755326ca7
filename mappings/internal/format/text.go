package format

import (
	"strings"

	"ucrigw/mappings/internal/fault"
)

// Piece is a part of a text body.
type Piece struct {
	Text string
	// Literal marks the rule's own text, as opposed to a value.
	Literal bool
	// Multiline lets a value keep its line breaks.
	Multiline bool
}

// text writes a []Piece. With a separator it is a line format, whose values
// must stay inside their fields.
func (w *writer) text(body any) error {
	pieces, _ := body.([]Piece)
	for _, piece := range pieces {
		text := w.transliterate(piece.Text)
		if !piece.Literal {
			var err error
			if text, err = w.textValue(piece, text); err != nil {
				return err
			}
		}
		if w.CRLF {
			text = strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\n", "\r\n")
		}
		w.write(text)
	}
	return nil
}

func (w *writer) textValue(piece Piece, encodable string) (string, error) {
	switch original := piece.Text; {
	case w.Separator == "" && piece.Multiline:
		return w.replaceWithSpaces(encodable, isStrayControl), nil
	case w.Separator == "":
		// Free text has no fields to break, but no value may fake a line of it.
		return w.replaceWithSpaces(w.replaceWithSpaces(strings.ReplaceAll(encodable, "\r\n", "\n"), isLineBreak), isStrayControl), nil
	case strings.ContainsFunc(original, isLineBreak):
		return "", errLineBreak(original)
	case w.touchesSeparator(original):
		return "", fault.New("%s holds the separator %q, which would begin a new field; remove it with replace(…)", fault.Value(original), w.Separator)
	}
	encodable = w.replaceWithSpaces(encodable, isStrayControl)
	if w.touchesSeparator(encodable) {
		// The separator came with a replacement, which must not cost the message.
		encodable = strings.Map(func(r rune) rune {
			if strings.ContainsRune(w.Separator, r) {
				return -1
			}
			return r
		}, encodable)
	}
	return encodable, nil
}

// touchesSeparator also holds for a value such as "a~" between two "~~".
func (w *writer) touchesSeparator(text string) bool {
	s := w.Separator
	return text != "" && (strings.Index(text+s, s) < len(text) || strings.LastIndex(s+text, s) > 0)
}
