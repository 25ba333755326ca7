package topic

import (
	"strings"
	"testing"
)

func filter(t *testing.T, text string) Filter {
	t.Helper()
	f, err := ParseFilter(text)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestMatches(t *testing.T) {
	for pair, want := range map[string]bool{
		"a/+ a/b": true, "a/+ a/": true, "a/+ a": false, "a/+ a/b/c": false, "a/# a": true, "a/# a/b/c": true, "a/b a/B": false,
		"# $SYS/x": false, "$SYS/# $SYS/x": true, "$share/g/a/+ a/b": true, "a.b a.b": true, "a.b a.b.c": false,
	} {
		if text, topic, _ := strings.Cut(pair, " "); filter(t, text).Matches(topic) != want {
			t.Errorf("%s: want %v", pair, want)
		}
	}
}

func TestCanMatch(t *testing.T) {
	for pair, want := range map[string]bool{
		"a/? a/+": true, "a/? a/b": true, "a/? #": true, "a/in/? a/out/+": false, "a/? a": false, "a/x? a/b": false,
		"n.? n.out": true, "n.in.? n.out": false, "?-? a-b": true, "?-? -b": false,
	} {
		if layout, text, _ := strings.Cut(pair, " "); Layout(strings.Split(layout, "?")).CanMatch(filter(t, text)) != want {
			t.Errorf("%s: want %v", pair, want)
		}
	}
}

func FuzzCovers(f *testing.F) {
	f.Add("a/#", "a/+/c", "a/b/c")
	f.Add("+/+", "$a/+", "$a/b")
	f.Fuzz(func(t *testing.T, wide, narrow, topic string) {
		a, err := ParseFilter(wide)
		b, otherErr := ParseFilter(narrow)
		if err == nil && otherErr == nil && a.Covers(b) && b.Matches(topic) && !a.Matches(topic) {
			t.Fatal("the topic passes only the narrower filter")
		}
	})
}
