package timefmt

import (
	"testing"
	"time"
)

func TestWrittenTimes(t *testing.T) {
	want := time.Date(2026, 3, 7, 13, 5, 0, 0, time.UTC)
	for _, text := range []string{
		"Sat, 07 Mar 2026 14:05:00 +0100", "7 Mar 26 13:05 GMT", "Sat,  7 Mar 2026 08:05:00 -0500 (EST)", "Sat, 07 Mar 2026 08:05:00 EST",
		"Samstag, den 7. März 2026 um 14:05 Uhr", "Sa., 07.03.2026, 14:05 Uhr MEZ", "07. Mrz. 2026 14:05", "07-MAR-2026 14:05:00", "07.03.2026 - 14:05",
		"March 7th, 2026 at 2:05 p.m.", "Mar 7, 2026 2:05:00 PM", "Sat Mar  7 14:05:00 CET 2026", "Sat Mar 07 2026 15:05:00 GMT+0200 (Eastern European Time)",
		"14:05 am 7.3.2026", "/Date(1772888700000)/", `\/Date(1772888700000+0100)\/`,
	} {
		if got, err := Parse(text, berlin(t), want); err != nil || !got.Equal(want) {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
	for _, text := range []string{
		"Sat, 03/07/2026 14:05", "7 Mar 14:05", "7 Mar 2026 14:05 IST", "31 Feb 2026", "7 Mar 2026 14:05 PM", "7 Mar 2026 14.05 Uhr", "März 2026", "7 Mar 2026 14:05 +01", "7 Mar 2026 114:05",
	} {
		if got, err := Parse(text, berlin(t), want); err == nil {
			t.Errorf("%s: got %v", text, got)
		}
	}
}

func TestGermanWordsAreNotTakenForAMOrUTC(t *testing.T) {
	near := time.Date(2026, 7, 4, 10, 5, 0, 0, time.UTC)
	for text, want := range map[string]time.Time{"um 12:05 am 04.07.2026": near, "4.7.2026 12:05 am": near.Add(-12 * time.Hour)} {
		if got, err := Parse(text, berlin(t), near); err != nil || !got.Equal(want) {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
	if got, err := ParseDate("03.02.2020 23:00 MEZ", berlin(t), near); err != nil || got != "2020-02-03" {
		t.Errorf("got the day %s, %v", got, err)
	}
}

func TestPatternsWithNames(t *testing.T) {
	at := time.Date(2026, 3, 6, 23, 5, 0, 0, time.UTC)
	for _, c := range []struct {
		pattern  string
		language Language
		text     string
	}{
		{"EEEE, d. MMMM yyyy HH:mm", German, "Samstag, 7. März 2026 00:05"},
		{"EEE. dd MMM HH:mm", German, "Sa. 07 Mär 00:05"},
		{"EEE, dd MMM yyyy HH:mm:ss XX", English, "Sat, 07 Mar 2026 00:05:00 +0100"},
		{"MMMM d, yyyy h:mm a", English, "March 7, 2026 12:05 AM"},
	} {
		p, err := Compile(c.pattern)
		if err != nil {
			t.Fatal(err)
		}
		if got := p.Format(at, berlin(t), c.language); got != c.text {
			t.Errorf("%s writes %s", c.pattern, got)
		}
		if got, err := p.Parse(c.text, berlin(t), at); err != nil || !got.Equal(at) {
			t.Errorf("%s reads %v, %v", c.pattern, got, err)
		}
	}
}
