package main

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"ucrigw/internal/test/testenv"
)

func TestTheManualListsEveryCommand(t *testing.T) {
	manual, err := os.ReadFile(testenv.Checkout(t, "docs", "configuration.md"))
	if err != nil {
		t.Fatal(err)
	}
	_, table, _ := strings.Cut(string(manual), "## Command line")
	for _, cmd := range newRootCommand().Commands() {
		if !regexp.MustCompile("`" + cmd.Name() + "[ `]").MatchString(table) {
			t.Errorf("the manual does not list %s", cmd.Name())
		}
	}
}
