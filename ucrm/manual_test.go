package ucrm_test

import (
	"io/fs"
	"os"
	"regexp"
	"strings"
	"testing"

	"ucrigw/internal/test/testenv"
)

func TestEachTestThatTheConformancePageNamesExists(t *testing.T) {
	checkout, declared := os.DirFS(testenv.Checkout(t)), map[string]bool{}
	declaration := regexp.MustCompile(`(?m)^func (Test\w+)\(`)
	err := fs.WalkDir(checkout, ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && path != "." && entry.IsDir() && strings.HasPrefix(entry.Name(), ".") {
			return fs.SkipDir
		}
		if err == nil && strings.HasSuffix(path, "_test.go") {
			for _, match := range declaration.FindAllSubmatch(must(fs.ReadFile(checkout, path)), -1) {
				declared[string(match[1])] = true
			}
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	page := string(must(fs.ReadFile(checkout, "docs/conformance.md")))
	names := regexp.MustCompile(`\bTest[A-Z]\w+`)
	for _, name := range names.FindAllString(page, -1) {
		if !declared[name] {
			t.Errorf("there is no test %s", name)
		}
	}
	requirements := regexp.MustCompile(`(?m)^\| [34]\.\d.*`).FindAllString(page, -1)
	if len(requirements) == 0 {
		t.Error("the page lists no requirement")
	}
	for _, row := range requirements {
		if !names.MatchString(row) {
			t.Errorf("this row names no test: %s", row)
		}
	}
}
