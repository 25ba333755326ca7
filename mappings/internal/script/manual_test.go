package script

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"ucrigw/internal/test/testenv"
)

func TestTheManualNamesEveryFunctionAndNoOther(t *testing.T) {
	raw, err := os.ReadFile(testenv.Checkout(t, "docs", "mapping.md"))
	if err != nil {
		t.Fatal(err)
	}
	_, section, _ := strings.Cut(string(raw), "\n### Functions\n")
	section, _, _ = strings.Cut(section, "\n#")
	var named []string
	for _, m := range regexp.MustCompile("`(\\w+)\\(").FindAllStringSubmatch(section, -1) {
		named = append(named, m[1])
	}
	working := functionNames()
	for _, name := range working {
		if !slices.Contains(named, name) {
			t.Errorf("the manual lacks the function %s", name)
		}
	}
	for _, name := range named {
		if !slices.Contains(working, name) {
			t.Errorf("the manual names %s, which is no function", name)
		}
	}
	for method := range strings.FieldsSeq(timeMethods) {
		if !strings.Contains(section, "`"+method+"`") {
			t.Errorf("the manual lacks the method %s", method)
		}
	}
}
