package charset

import (
	"strings"
	"testing"
	"unicode/utf8"
)

func named(t testing.TB, name string) Charset {
	t.Helper()
	if name == "" {
		return Charset{}
	}
	c, err := Lookup(name)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestDecode(t *testing.T) {
	const latin9 = `<?xml version="1.0" encoding='ISO-8859-15'?>`
	for _, c := range []struct{ charset, raw, want string }{
		{"", "Möwe", "Möwe"},
		{"", "\x84M\xf6we\x93", "„Möwe“"},
		{"", "\xef\xbb\xbfMöwe", "Möwe"},
		{"", "\xff\xfeM\x00\xf6\x00", "Mö"},
		{"", "\x00M\x00\xf6", "Mö"},
		{"", latin9 + "\xa4", latin9 + "€"},
		{"", latin9 + "€", latin9 + "€"},
		{"", `<?xml version="1.0" encoding="utf-16"?>ö`, `<?xml version="1.0" encoding="utf-16"?>ö`},
		{"iso-8859-15", "\xa6imon", "Šimon"},
		{"iso-8859-1", "\x80", "€"},
		{"ibm850", "M\x94we", "Möwe"},
		{"windows-1252", "Möwe", "Möwe"},
		{"windows-1252", "\xff\xfeM\x00\xf6\x00", "Mö"},
		{"windows-1252", "M\x00\xf6\x00", "Mö"},
		{"utf-16", "M\x00\xf6\x00", "Mö"},
		{"utf-16be", "\x00M\x00\xf6", "Mö"},
		{"utf-16le", "\x00M\x00\xf6", "Mö"},
		{"din-66003", `@[\]{|}~`, "§ÄÖÜäöüß"},
		{"DIN_66003", "\xff\xfeM\x00|\x00", "Mö"},
	} {
		if got, err := named(t, c.charset).Decode([]byte(c.raw)); err != nil || got != c.want {
			t.Errorf("%q in %q: got %q, %v", c.raw, c.charset, got, err)
		}
	}
}

func TestDecodeRefusesWhatItWouldMisread(t *testing.T) {
	for _, c := range []struct{ charset, raw string }{
		{"", "M\x94we"},
		{"", "Möwe M\xf6we"},
		{"", `<?xml version="1.0" encoding="utf-8"?>` + "\xf6"},
		{"", `<?xml version="1.0" encoding="klingon"?>`},
		{"utf-8", "M\xf6we"},
		{"us-ascii", "M\xf6we"},
		{"iso-8859-15", "\x84Zitat\x93"},
		{"windows-1252", "Möwe M\xf6we"},
		{"din-66003", "Möwe"},
		{"utf-16le", "plain text"},
	} {
		if got, err := named(t, c.charset).Decode([]byte(c.raw)); err == nil || !strings.Contains(err.Error(), "charset") {
			t.Errorf("%q in %q: got %q, %v", c.raw, c.charset, got, err)
		}
	}
}

func TestTransliterate(t *testing.T) {
	for _, c := range []struct {
		charset, text, want string
		replaced            int
	}{
		{"", "Łódź 🚑", "Łódź 🚑", 0},
		{"windows-1252", "„Łódź“ → Şen 🚑", "„Lódz“ -> Sen ?", 5},
		{"windows-1252", "Mo\u0308we", "Möwe", 0},
		{"iso-8859-1", "„5 €“ – ½…", `"5 EUR" - ½...`, 5},
		{"us-ascii", "Große Straße, Café Müller", "Grosse Strasse, Cafe Mueller", 4},
		{"din-66003", "Größe [2|3] a@b é", "Größe (2/3) a(at)b e", 5},
	} {
		if got, replaced := named(t, c.charset).Transliterate(c.text); got != c.want || replaced != c.replaced {
			t.Errorf("%q in %q: got %q, %d", c.text, c.charset, got, replaced)
		}
	}
}

func FuzzCharset(f *testing.F) {
	f.Add("„Łódź“ ﬁ [ö]", uint8(1))
	f.Add("\xff\xfeM\x00\xf6\x00", uint8(0))
	names := []string{"", "utf-8", "windows-1252", "iso-8859-15", "us-ascii", "din-66003", "utf-16", "ibm850", "shift_jis"}
	f.Fuzz(func(t *testing.T, text string, choice uint8) {
		c := named(t, names[int(choice)%len(names)])
		if decoded, err := c.Decode([]byte(text)); err == nil && !utf8.ValidString(decoded) {
			t.Fatalf("decoded to %q", decoded)
		}
		if decoded, err := c.DecodeTolerantly([]byte(text), nil); err == nil && !utf8.ValidString(decoded) {
			t.Fatalf("decoded tolerantly to %q", decoded)
		}
		fitted, _ := c.Transliterate(text)
		if _, err := c.Encode([]byte(fitted)); err != nil || !c.Has(fitted) {
			t.Fatalf("%q does not fit: %v", fitted, err)
		}
	})
}
