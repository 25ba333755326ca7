package charset

import (
	"strings"
	"testing"

	"ucrigw/mappings/internal/fault"
)

func TestDecodeTolerantly(t *testing.T) {
	for _, c := range []struct{ charset, raw, want string }{
		{"", "Möwe K\xc3", "Möwe K"},
		{"utf-8", "K\xc3\x00", "K"},
		{"", "5 \xe2\x82", "5 "},
		{"windows-1252", "Möwe K\xc3\r\n", "Möwe K"},
		{"", "\xff\xfeM\x00\xf6", "M"},
		{"", "Fu\xdf", "Fuß"},
		{"", "Caf\xe9", "Café"},
		{"", "Stra\xe1e", "Straße"},
		{"", "M\x81hle \x8ecker", "Mühle Äcker"},
		{"", "Hern\xe1ndez", "Hernández"},
		{"", "\x84Zitat\x94", "„Zitat”"},
		{"", "Möwe in Pl\xf6n", "Möwe in Plön"},
		{"utf-8", "Möwe, M\x81hle", "Möwe, Mühle"},
		{"iso-8859-15", "Möwe 5 \xa4", "Möwe 5 €"},
		{"cp850", "\x99l", "Öl"},
	} {
		if got, err := named(t, c.charset).DecodeTolerantly([]byte(c.raw), nil); err != nil || got != c.want {
			t.Errorf("%q in %q: got %q, %v", c.raw, c.charset, got, err)
		}
	}
}

func TestEachGuessIsReported(t *testing.T) {
	for raw, want := range map[string]string{"Möwe K\xc3": "cut off", "M\x81hle": "code page 850", "Möwe in Pl\xf6n": "some characters", "Möwe": "", "Pl\xf6n": ""} {
		var repairs fault.Repairs
		_, err := Charset{}.DecodeTolerantly([]byte(raw), &repairs)
		if got := strings.Join(repairs, "; "); err != nil || !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%q: got %q, %v", raw, got, err)
		}
	}
}

func TestReinterpret(t *testing.T) {
	for _, c := range []struct{ charset, text, want string }{
		{"din-66003", "M}hle in Plön", "Mühle in Plön"},
		{"utf-8", "StraÃŸe", "Straße"},
		{"utf-8", "Straße", "Straße"},
		{"cp850", "M\u0081hlenstraáe", "Mühlenstraße"},
		{"cp850", "Mühle", "Mühle"},
		{"iso-8859-15", "5 ¤", "5 €"},
	} {
		if got, err := named(t, c.charset).Reinterpret(c.text); err != nil || got != c.want {
			t.Errorf("%q in %q: got %q, %v", c.text, c.charset, got, err)
		}
	}
}
