package textfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

func save(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestReadGivesTheSameTextHoweverItWasSaved(t *testing.T) {
	const want = "name: Lübeck\nort: „Am Fuß“ – 5 €\n"
	encodings := map[string]encoding.Encoding{
		"UTF-8":              unicode.UTF8,
		"UTF-8 with mark":    unicode.UTF8BOM,
		"UTF-16LE with mark": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE with mark": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE":           unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE":           unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"Windows-1252":       charmap.Windows1252,
	}
	for name, e := range encodings {
		for _, lineEnd := range []string{"\n", "\r\n", "\r"} {
			saved, err := e.NewEncoder().String(strings.ReplaceAll(want, "\n", lineEnd))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := Read(save(t, saved)); got != want || err != nil {
				t.Errorf("%s, %q: got %q, %v", name, lineEnd, got, err)
			}
		}
	}
}

func TestReadNamesWhatItCannotRead(t *testing.T) {
	for content, want := range map[string]string{
		"a: L\xc3\xbcbeck\nb: K\xf6ln\n": "line 1 is UTF-8, but line 2 is not",
		"\xef\xbb\xbfa\nb: K\xf6ln\n":    "line 1 is UTF-8, but line 2 is not",
		"a\nb: L\x81beck":                "line 2 is neither UTF-8 nor Windows-1252",
		"L\xc3\xbcbeck, K\xf6ln":         "line 1 mixes UTF-8 with another encoding",
		"K\x94ln":                        "DOS or Mac",
		"\xff\xfe\x00\x00a\x00\x00\x00":  "UTF-32",
		"\xff\xfea\x00b":                 "cut off",
		"\xff\xfea\x00\x00\xd8":          "cut off",
		strings.Repeat("a", MaxBytes+1):  "limit of 10 MiB",
	} {
		path := save(t, content)
		if _, err := Read(path); err == nil || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), path) {
			t.Errorf("%.30q: got %v, want the path and %q", content, err, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{"a\r\n", "\xff\xfe=\xd8\x91\xde", "K\xf6ln", "a\x00b\x00"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		if text, err := Decode(raw); err == nil && !utf8.ValidString(text) {
			t.Errorf("%q is not UTF-8", text)
		}
	})
}
