package console

import (
	"io/fs"
	"regexp"
	"slices"
	"strings"
	"testing"

	"ucrigw/gateway/internal/admin"
	"ucrigw/internal/adminapi"
	"ucrigw/ucrm/ucri"
)

func TestEveryTextIsInBothLanguagesAndInUse(t *testing.T) {
	all, err := readTexts()
	if err != nil {
		t.Fatal(err)
	}
	var source string
	names, _ := fs.Glob(files, "pages/*.html")
	for _, name := range names {
		page, _ := files.ReadFile(name)
		source += string(page)
	}
	for _, use := range regexp.MustCompile(`[{(]t "([^"]+)"`).FindAllStringSubmatch(source, -1) {
		if all[use[1]] == nil {
			t.Errorf("there is no text %q", use[1])
		}
	}
	prefixes := regexp.MustCompile(`print "([^"]+)"`).FindAllStringSubmatch(source, -1)
	verbs := regexp.MustCompile(`%.`)
	for key, text := range all {
		en, de := text[adminapi.English], text[adminapi.German]
		if len(text) != 2 || en == "" || de == "" || !slices.Equal(verbs.FindAllString(en, -1), verbs.FindAllString(de, -1)) {
			t.Errorf("%s: the languages do not match: %q", key, text)
		}
		built := slices.ContainsFunc(prefixes, func(prefix []string) bool { return strings.HasPrefix(key, prefix[1]) })
		if !built && !strings.Contains(source, `t "`+strings.TrimSuffix(key, ".one")+`"`) {
			t.Errorf("no page uses %s", key)
		}
	}
}

func TestALoginLeadsToNoOtherSite(t *testing.T) {
	for next, want := range map[string]string{
		"/messages?q=47+11":    "/messages?q=47+11",
		"":                     "/",
		"https://example.org/": "/",
		"//example.org/":       "/",
		"///example.org":       "/example.org",
		`/\example.org`:        "/%5Cexample.org",
		"/%2Fexample.org":      "/example.org",
		"/\t/example.org":      "/",
		"javascript:alert(1)":  "/",
	} {
		if got := localPath(next); got != want {
			t.Errorf("%q leads to %q, want %q", next, got, want)
		}
	}
}

func TestIndentingCannotBlowAPayloadUp(t *testing.T) {
	if got := pretty(`{"a":1.10,"b":"\u00e4"}`); got != "{\n  \"a\": 1.10,\n  \"b\": \"\\u00e4\"\n}" {
		t.Errorf("got %s", got)
	}
	deep := strings.Repeat("[", 1000) + strings.Repeat("1,", 1000) + "1" + strings.Repeat("]", 1000)
	if pretty(deep) != deep || len(pretty(strings.Repeat("x", 1<<20))) >= 1<<20 {
		t.Error("a hostile payload was indented, or shown whole")
	}
}

func TestTheTreeComparesWholeArcs(t *testing.T) {
	var addresses []admin.Address
	for _, oid := range []ucri.OID{"1.2", "1.2.3", "1.2.3.4.5", "1.2.30", "1.20"} {
		addresses = append(addresses, admin.Address{OID: oid})
	}
	var got []string
	for _, row := range tree(addresses) {
		got = append(got, strings.Repeat(">", row.Depth)+row.Arcs)
	}
	if want := []string{"1.2", ">.3", ">>.4.5", ">.30", "1.20"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
