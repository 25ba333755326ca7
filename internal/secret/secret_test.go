package secret

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestResolve(t *testing.T) {
	for _, c := range []struct{ value, file, want, problem string }{
		{file: "gehöim\n", want: "gehöim"},
		{file: "\xef\xbb\xbfgehöim \r\n\r\n", want: "gehöim"},
		{file: "\xff\xfeg\x00e\x00h\x00\xf6\x00i\x00m\x00\r\x00\n\x00", want: "gehöim"},
		{file: "\n", problem: "is empty; write the token"},
		{file: "admin\ngehöim\n", problem: "several lines; it must hold the token"},
		{value: "gehöim", file: "x", problem: "token and token_file are both given"},
	} {
		path := filepath.Join(t.TempDir(), "secret")
		if err := os.WriteFile(path, []byte(c.file), 0o600); err != nil {
			t.Fatal(err)
		}
		got, err := Resolve("token", c.value, path)
		if got != c.want || (err == nil) != (c.problem == "") {
			t.Errorf("%q: got %q, %v", c.file, got, err)
		} else if err != nil && (!strings.Contains(err.Error(), c.problem) || strings.Contains(err.Error(), "gehöim")) {
			t.Errorf("%q: got %v, want %q and no secret", c.file, err, c.problem)
		}
	}
}
