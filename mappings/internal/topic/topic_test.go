package topic

import (
	"errors"
	"strings"
	"testing"
)

func filter(t *testing.T, text string) *Filter {
	t.Helper()
	f, err := Broker.ParseFilter(text)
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
		if layout, text, _ := strings.Cut(pair, " "); (Layout{Broker, strings.Split(layout, "?")}).CanMatch(filter(t, text)) != want {
			t.Errorf("%s: want %v", pair, want)
		}
	}
}

func TestPathsAndMailboxesMatchByTheirOwnRules(t *testing.T) {
	for pair, want := range map[string]bool{
		"in/*.xml in/a.xml": true, "in/*.xml IN/Lübeck.XML": true, "*.xml in/a.xml": false, "*.xml a.xml.tmp": false, "a?.txt aü.txt": true,
		"[1].txt [1].txt": true, "[1]*.txt 1.txt": false, "# $x/y": true, "alarm/+ alarm/kiel": true, "INBOX inbox": true,
		"alarm+nord@example.org Alarm+Nord@example.org": true, "alarm+*@example.org alarm@example.org": false,
	} {
		for _, kind := range []Kind{Path, Mail} {
			text, topic, _ := strings.Cut(pair, " ")
			if f, err := kind.ParseFilter(text); err != nil || f.Matches(topic) != want {
				t.Errorf("%s, %s: want %v; error: %v", kind, pair, want, err)
			}
		}
	}
}

func TestNoValueLeavesItsFolderOrAddsARecipient(t *testing.T) {
	for _, c := range []struct {
		kind          Kind
		layout, value string
		valid         bool
	}{
		{Path, "?.xml", "Lübeck #1 + 2", true}, {Path, "?/a.xml", "..", false}, {Path, "?.xml", "a/b", false}, {Path, "?.xml", `a\b`, false},
		{Path, "../?", "a", false}, {Path, "/?", "a", false}, {Path, "?", "a\nb", false},
		{Mail, "?", "a@example.org", true}, {Mail, "alarm+?@example.org", "nord", true}, {Mail, "?", "nord", false},
		{Mail, "?@example.org", "a@b.org", false}, {Mail, "?", "a@example.org,b@example.org", false}, {Mail, "?", "a@example.org\r\nBcc: b", false},
	} {
		l := Layout{c.kind, strings.Split(c.layout, "?")}
		err := errors.Join(l.Check(), l.CheckValue(c.value), l.CheckFilled(strings.Join(l.Fixed, c.value)))
		if (err == nil) != c.valid {
			t.Errorf("%+v: %v", c, err)
		}
	}
}

func FuzzCovers(f *testing.F) {
	f.Add("a/#", "a/+/c", "a/b/c")
	f.Add("+/+", "$a/+", "$a/b")
	f.Add("?.xml", "*.xml", "ab.xml")
	f.Fuzz(func(t *testing.T, wide, narrow, topic string) {
		for _, kind := range []Kind{Broker, Path} {
			a, err := kind.ParseFilter(wide)
			b, otherErr := kind.ParseFilter(narrow)
			if err == nil && otherErr == nil && a.Covers(b) && b.Matches(topic) && !a.Matches(topic) {
				t.Fatalf("the %s topic passes only the narrower filter", kind)
			}
		}
	})
}
