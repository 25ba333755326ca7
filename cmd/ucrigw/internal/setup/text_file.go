package setup

import (
	"bytes"
	"fmt"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"ucrigw/internal/textfile"
)

// textFile is a file that people edit too, so it is saved as their editor saved it.
type textFile struct {
	path string
	raw  []byte
	// text is UTF-8 with LF line ends, and may be changed. original is what it was.
	text, original string
}

func readTextFile(path string) (*textFile, error) {
	raw, err := textfile.ReadBytes(path)
	if err != nil {
		return nil, err
	}
	text, err := textfile.Read(path)
	return &textFile{path: path, raw: raw, text: text, original: text}, err
}

// encode returns the text with the file's line ends and encoding. It falls back
// to UTF-8 for a character that the encoding lacks.
func (f *textFile) encode() ([]byte, error) {
	if f.text == f.original {
		return f.raw, nil
	}
	decoded, err := textfile.Decode(f.raw)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.path, err)
	}
	text := f.text
	if 2*strings.Count(decoded, "\r\n") > strings.Count(decoded, "\n") {
		text = strings.ReplaceAll(text, "\n", "\r\n")
	}
	for _, candidate := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
	} {
		before, _ := candidate.NewEncoder().Bytes([]byte(decoded)) // A failure does not compare equal.
		if after, err := candidate.NewEncoder().Bytes([]byte(text)); err == nil && bytes.Equal(before, f.raw) {
			return after, nil
		}
	}
	return []byte(text), nil
}

// readText returns "" for a file that cannot be read.
func readText(path string) string {
	text, _ := textfile.Read(path)
	return text
}
