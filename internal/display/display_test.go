package display

import "testing"

func TestTexts(t *testing.T) {
	for _, c := range []struct{ got, want string }{
		{Count(0, "message"), "0 messages"},
		{Count(1, "message"), "1 message"},
		{Shorten("Möwe", 5), "Möwe"},
		{Shorten("Möwe", 2), "M…"},
		{Printable("Möwe\n\x1b[2J\u202e\U000e0041"), `Möwe\u000a\u001b[2J\u202e\udb40\udc41`},
	} {
		if c.got != c.want {
			t.Errorf("got %q, want %q", c.got, c.want)
		}
	}
}
