package main

import (
	"regexp"
	"strings"
	"testing"

	"ucrigw/schemas"
)

func TestEveryBuiltInFieldHasAMeaning(t *testing.T) {
	catalogue, err := schemas.Load()
	if err != nil {
		t.Fatal(err)
	}
	for name, root := range messageFields(catalogue) {
		if meaningOf(root) == "" {
			t.Errorf("%s has no meaning", name)
		}
		var rows strings.Builder
		listFields(&rows, "", []*schemas.Field{root}, "required")
		if bare := regexp.MustCompile(`(?m)^.*\t(One of.*)?$`).FindAllString(rows.String(), -1); bare != nil || rows.Len() == 0 {
			t.Errorf("%s: %q", name, bare)
		}
	}
}
