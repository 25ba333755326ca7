package yamlfile

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

type login struct {
	User     string `yaml:"user" required:"true"`
	Password string `yaml:"password"`
}

type settings struct {
	Origin
	Login   login             `yaml:",inline"`
	Version string            `yaml:"version"`
	Count   int               `yaml:"count"`
	Strict  bool              `yaml:"strict"`
	Keep    time.Duration     `yaml:"keep"`
	Style   string            `yaml:"style" enum:"reference,spec"`
	Host    netip.Addr        `yaml:"host"`
	Others  []login           `yaml:"others"`
	Table   map[string]string `yaml:"table"`
}

func load(text string) (settings, error) {
	var s settings
	f, err := Parse("f.yaml", text)
	if err != nil {
		return s, err
	}
	_ = f.Decode(f.Root, &s)
	return s, f.Err()
}

func TestDecodeKeepsWhatWasWritten(t *testing.T) {
	got, err := load(`---
user: 01067
version: 1.10
count: 010
strict: Yes
keep: 90d
host: 127.0.0.1
others:
  - &first {user: a, password: no}
  - {<<: *first, user: b}
table: {007: 2026-07-04}
---
`)
	if err != nil {
		t.Fatal(err)
	}
	want := settings{
		Login: login{User: "01067"}, Version: "1.10", Count: 10, Strict: true, Keep: 90 * 24 * time.Hour,
		Host:   netip.MustParseAddr("127.0.0.1"),
		Others: []login{{"a", "no"}, {"b", "no"}},
		Table:  map[string]string{"007": "2026-07-04"},
	}
	if diff := cmp.Diff(want, got, cmpopts.IgnoreTypes(Origin{}), cmpopts.EquateComparable(netip.Addr{})); diff != "" {
		t.Error(diff)
	}
	if line := got.At("others.1.absent").Line; line != 10 {
		t.Errorf("an absent key is placed in line %d, want that of its block", line)
	}
}

func TestAllProblemsComeAtOnceInOrder(t *testing.T) {
	_, err := load(`usre: a
count: 1.9
count: 2
style: referenz
keep: 90
others: [{password: x}]
table: [a]
`)
	want := `f.yaml:1:1: unknown key "usre"; did you mean "user"?
f.yaml:2:8: count: this is not a whole number, or out of range; write digits only, such as 1000
f.yaml:3:1: the key "count" is already given in line 2; keep one of them
f.yaml:4:8: style has an unknown value; did you mean "reference"?
f.yaml:5:7: keep: this is not a duration; write a number and a unit, such as 30s, 15m, 12h or 90d
f.yaml:6:10: the key "user" is missing; add it
f.yaml:7:8: table must be a block of keys; write lines of the form key: value`
	if diff := cmp.Diff(want, fmt.Sprint(err)); diff != "" {
		t.Error(diff)
	}
}

func TestFaultsAreNamedWithoutQuotingSecrets(t *testing.T) {
	bomb := "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n"
	for i := range 8 {
		bomb += fmt.Sprintf("a%d: &a%d [%s]\n", i+1, i+1, strings.Repeat(fmt.Sprintf("*a%d,", i), 10))
	}
	for text, want := range map[string]string{
		"# nothing\n":                                     "f.yaml:1:1: the file is empty",
		"user: a\n---\nuser: b\n":                         "f.yaml:2:1: a second document",
		"user: a\ntable:\n\ta: b\n":                       "f.yaml:3:1: the line is indented with a tab",
		"user: a\npassword: \"C:\\geheim\"":               "f.yaml:2:1: a backslash",
		"user: a\npassword: *geheim":                      "f.yaml:2:11: a value that starts with *",
		"user: a\npassword: !geheim":                      "f.yaml:2:11: a value that starts with !",
		"user: a\npassword: geheim\x01":                   "f.yaml:2:17: there is an invisible control character",
		"{user: a, password: x,geheim}":                   "unknown key without a value",
		"{user: a, password:geheim}":                      "unknown key without a value",
		"#\nuser: a\ntable:\n   a: b\n  c: d\nkeep: 1d\n": "f.yaml:5:1: this is not valid YAML",
		"user: a\nothers:\n  - {password: ${geheim}}\n":   "f.yaml:3:1: inside {…} and […], a value with ${…} needs quotes",
		"{\n\"a\": 1,\n\"b\": \"2\"\n\"c\": 3\n}":         "f.yaml:3:1: this is not valid YAML",
		"keep: 1d\nuser: ${a ? b : c}\n":                  "f.yaml:2:15: YAML takes a colon and a space for the end of a key",
		"keep: 1d\nuser: \"a\" == b\n":                    "f.yaml:2:1: a value that starts with a quote must end with it",
		"user: a\npassword: \"geheim\nkeep: 1d\n":         "f.yaml:2:1: this is not valid YAML",
		"```yaml\nuser: a\n```\n":                         "f.yaml:1:1: this line is Markdown",
		"user:\u00a0a\nkeep: 1d\n":                        "f.yaml:1:6: this is a no-break space",
		"{\n  // note\n  \"user\": \"a\"\n}":              "f.yaml:2:3: a comment starts with #",
		"user: #geheim":                                   "user has no value",
		"user: a\ntable: &t {a: *t}":                      "refers to a block that contains it",
		"user: a\nkeep: 999999999d":                       "not a duration",
		bomb:                                              "aliases expand to more than the limit",
	} {
		_, err := load(text)
		if got := fmt.Sprint(err); !strings.Contains(got, want) || strings.Contains(got, "geheim") {
			t.Errorf("%.40q: got %s, want %s", text, got, want)
		}
	}
}

func TestEveryEscapeOfJSONLoads(t *testing.T) {
	got, err := load(`{"user": "a\/b \ud83d\uDE91 \u00e4 \\ud83d\\ude91 \"\b\f\n\r\t"}`)
	if want := "a/b 🚑 ä \\ud83d\\ude91 \"\b\f\n\r\t"; err != nil || got.Login.User != want {
		t.Errorf("got %q and %v, want %q", got.Login.User, err, want)
	}
}

func TestSuggest(t *testing.T) {
	candidates := []string{"oid", "password", "password_file", "data_dir"}
	for word, want := range map[string]string{
		"OID": "oid", "iod": "oid", "passwort": "password", "password-file": "password_file", "dataDir": "data_dir", "zebra": "", "": "",
	} {
		if got := Suggest(word, candidates); got != want {
			t.Errorf("Suggest(%q) = %q, want %q", word, got, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add("user: &a b\nothers: [{<<: {user: *a}}]\ntable: {a: b}")
	f.Add("? [a]\n: b\n<<: [1]")
	f.Fuzz(func(t *testing.T, text string) {
		s, err := load(text)
		if err == nil && s.Login.User == "" {
			t.Error("a required key is empty, and there is no error")
		}
		if err != nil && !strings.HasPrefix(err.Error(), "f.yaml:") {
			t.Errorf("the error has no place: %v", err)
		}
	})
}
