package adminapi

import (
	"cmp"
	"context"
	"crypto/x509"
	"flag"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"io"
	"io/fs"
	"maps"
	"net"
	"os"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var updateCauses = flag.Bool("update", false, "rewrite "+causesFile)

// causesFile counts the texts in the source code that give a cause, for each cause and package.
const causesFile = "testdata/causes.txt"

// sourceTexts returns the string literals of the packages that word reasons, with sample values for their verbs.
func sourceTexts(t *testing.T) map[string][]string {
	verbs := strings.NewReplacer("%q", `"x"`, "%d", "503")
	onlyForTests := regexp.MustCompile(`_test\.go$|/(adaptertest|harness|testdata|draft)/`)
	checkout, texts := os.DirFS("../.."), map[string][]string{}
	visit := func(name string, _ fs.DirEntry, err error) error {
		if err != nil || path.Ext(name) != ".go" || onlyForTests.MatchString(name) {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), "../../"+name, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		for node := range ast.Preorder(file) {
			if literal, ok := node.(*ast.BasicLit); ok && literal.Kind == token.STRING && strings.Contains(literal.Value, " ") {
				text, _ := strconv.Unquote(literal.Value) // The parser has checked it.
				texts[path.Dir(name)] = append(texts[path.Dir(name)], verbs.Replace(text))
			}
		}
		return nil
	}
	for _, root := range []string{"adapters", "gateway/internal/admin", "gateway/internal/bridge", "internal/mailer", "internal/tlsconfig", "mappings", "ucrm"} {
		if err := fs.WalkDir(checkout, root, visit); err != nil {
			t.Fatal(err)
		}
	}
	return texts
}

// composedReasons are put together from several texts, or come from libraries.
func composedReasons() map[string]Cause {
	return map[string]Cause{
		x509.UnknownAuthorityError{}.Error(): "certificate",
		os.ErrDeadlineExceeded.Error():       "no_answer",
		context.DeadlineExceeded.Error():     "no_answer",
		io.ErrUnexpectedEOF.Error():          "connection_lost",

		(&net.DNSError{Err: "no such host", Name: "broker"}).Error():                                     "unknown_host",
		"connecting to 127.0.0.1:1883: connect: connection refused":                                      "connection_refused",
		"refused: 2.999.2.1 does not support notification_text/1.0":                                      "unsupported_message",
		"refused on arrival: payload.data: missionLocation is missing":                                   "invalid_data",
		"example.org answers 401 Unauthorized":                                                           "login_refused",
		"example.org answers 404 Not Found":                                                              "http_error",
		"sending to mail.example.org:587: it answers 550 5.1.1 (unknown)":                                "mail_refused",
		"the other side closed the connection; if that lasts, check whether it needs `sasl`":             "connection_lost",
		`salvaged: data.sentByDispatcherAt: parseTime: the value is not a time in a known form`:          Salvaged,
		`rule "fax" (line 9): the payload cannot be read as pdf: the PDF holds no text, so it is a scan`: "scan",
	}
}

func TestComposedReasonsHaveTheirCause(t *testing.T) {
	for reason, want := range composedReasons() {
		if got := CauseOf(reason); got != want {
			t.Errorf("%q has the cause %q, want %s", reason, got, want)
		}
	}
}

func TestNoRewordingDropsACause(t *testing.T) {
	counts, seen := map[string]int{}, slices.Collect(maps.Values(composedReasons()))
	for folder, texts := range sourceTexts(t) {
		for _, text := range texts {
			// The bridge puts this before a refusal of the UCRM.
			if cause := cmp.Or(CauseOf(text), CauseOf("refused: "+text)); cause != "" {
				counts[fmt.Sprint(cause, " ", folder)]++
				seen = append(seen, cause)
			}
		}
	}
	if *updateCauses {
		var lines strings.Builder
		for _, key := range slices.Sorted(maps.Keys(counts)) {
			fmt.Fprintln(&lines, key, counts[key])
		}
		if err := os.WriteFile(causesFile, []byte(lines.String()), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	recorded, err := os.ReadFile(causesFile)
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(recorded)) {
		var cause, folder string
		var want int
		if _, err := fmt.Sscan(line, &cause, &folder, &want); err != nil {
			t.Fatal(err)
		}
		if got := counts[cause+" "+folder]; got < want {
			t.Errorf("%d texts in %s give the cause %s, where there were %d. If one was reworded, add its new words to knownCauses; "+
				"if it was moved or removed, run this test with -update", got, folder, cause, want)
		}
	}
	for _, known := range knownCauses {
		if !slices.Contains(seen, known.code) {
			t.Errorf("nothing gives the cause %s", known.code)
		}
	}
}

func TestTheManualListsEachCause(t *testing.T) {
	page, err := os.ReadFile("../../docs/admin-api.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, known := range knownCauses {
		if !strings.Contains(string(page), "`"+string(known.code)+"`") {
			t.Errorf("docs/admin-api.md lacks the cause %s", known.code)
		}
	}
}
