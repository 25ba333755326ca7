package value

import "testing"

func TestNumber(t *testing.T) {
	for text, want := range map[string]any{
		"007": 7, "-12": -12, "+3": 3, "1,5": 1.5, "1.5": 1.5, ",5": 0.5, "2,0": 2, "1.234": 1.234, "": nil,
		"4.441.873,25": 4441873.25, "4,441,873.25": 4441873.25, "1'234": 1234, "9223372036854775807": 9223372036854775807,
	} {
		if got, err := Number(text); err != nil || got != want {
			t.Errorf("%q: got %v, %v, want %v", text, got, err, want)
		}
	}
	for _, text := range []string{"1e3", "1,23E+11", "0x10", "1_000", "NaN", "Inf", "1.2.3", "1,2,3", "12 a", "--1", "+-1.5", "5.", "-", "9223372036854775808", "9007199254740993.5"} {
		if got, err := Number(text); err == nil {
			t.Errorf("%q: got %v, want an error", text, got)
		}
	}
}

func TestFold(t *testing.T) {
	for _, text := range []string{"ÖL 1", " öl 1\x00", "O\u0308l\u00a01", "\ufeffÖl 1\u200b"} {
		if got := Fold(text); got != "öl 1" {
			t.Errorf("%q: got %q", text, got)
		}
	}
}

func FuzzParseNumber(f *testing.F) {
	f.Add("4.441.873,25")
	f.Add("-0,000001")
	f.Fuzz(func(t *testing.T, text string) {
		number, ok := ParseNumber(text)
		if !ok {
			return
		}
		written, err := Text(number)
		if again, _ := ParseNumber(written); err != nil || again != number {
			t.Fatalf("%v was written as %q, %v", number, written, err)
		}
	})
}
