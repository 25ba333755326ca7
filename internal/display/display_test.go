package display

import "testing"

func TestTexts(t *testing.T) {
	for _, c := range []struct{ got, want string }{
		{Count(0, "message"), "0 messages"},
		{Count(1, "message"), "1 message"},
		{Count(2, "loss"), "2 losses"},
		{Shorten("Möwe", 5), "Möwe"},
		{Shorten("Möwe", 2), "M…"},
		{Printable("Möwe\n\x1b[2J\u202e\U000e0041"), `Möwe\u000a\u001b[2J\u202e\udb40\udc41`},
	} {
		if c.got != c.want {
			t.Errorf("got %q, want %q", c.got, c.want)
		}
	}
}

func TestReadable(t *testing.T) {
	for foreign, want := range map[string]string{
		"Möwenweg\t15\r\nKiel": "Möwenweg\t15\nKiel",
		"M\xf6wenweg":          `M\xf6wenweg`,
		"\x1b[2J\u009b\r\x00":  `\u001b[2J\u009b\u000d\u0000`,
		"a\u202eb\u200b\u2028": `a\u202eb\u200b\u2028`,
	} {
		if got := Readable(foreign); got != want {
			t.Errorf("%q: got %q, want %q", foreign, got, want)
		}
	}
}
