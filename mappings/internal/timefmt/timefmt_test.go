package timefmt

import (
	"strings"
	"testing"
	"time"
)

func berlin(t testing.TB) *time.Location {
	t.Helper()
	zone, err := Zone("Europe/Berlin")
	if err != nil {
		t.Fatal(err)
	}
	return zone
}

func read(text, pattern string, zone *time.Location, near time.Time) (time.Time, error) {
	if pattern == "" {
		return Parse(text, zone, near)
	}
	p, err := Compile(pattern)
	if err != nil {
		return time.Time{}, err
	}
	return p.Parse(text, zone, near)
}

func TestReading(t *testing.T) {
	const july, newYear = "2026-07-04T10:00:00Z", "2026-12-31T22:59:00Z"
	for _, c := range []struct{ text, pattern, near, want string }{
		{"2026-07-04T12:05:08", "", july, "2026-07-04T10:05:08Z"},
		{"2026-01-04 12:05", "", july, "2026-01-04T11:05:00Z"},
		{"2026-07-04T12:05:08,5+0100", "", july, "2026-07-04T11:05:08.5Z"},
		{"2026-07-04t12:05:08 -03:30", "", july, "2026-07-04T15:35:08Z"},
		{"20260704T120508Z", "", july, "2026-07-04T12:05:08Z"},
		{"2016-12-31T23:59:60Z", "", july, "2016-12-31T23:59:59Z"},
		{"2026-07-04", "", july, "2026-07-03T22:00:00Z"},
		{"4.7.2026 9:05", "", july, "2026-07-04T07:05:00Z"},
		{"1788619385.482113", "", july, "2026-09-05T14:43:05.482113Z"},
		{"1788619385482", "", july, "2026-09-05T14:43:05.482Z"},
		{"25.10.2026 02:30", "", "2026-10-25T00:31:00Z", "2026-10-25T00:30:00Z"},
		{"25.10.2026 02:30", "", "2026-10-25T01:31:00Z", "2026-10-25T01:30:00Z"},
		{"25.10.2026 03:00", "", july, "2026-10-25T02:00:00Z"},
		{"25.10.2026 01:59", "", newYear, "2026-10-24T23:59:00Z"},
		{"29.03.2026 02:30", "", july, "2026-03-29T01:30:00Z"},
		{"29.03.2026 03:00", "", july, "2026-03-29T01:00:00Z"},
		{"14.07.26&00:20", "dd.MM.yy&HH:mm", july, "2026-07-13T22:20:00Z"},
		{"4.7.26 9:05", "dd.MM.yy HH:mm", july, "2026-07-04T07:05:00Z"},
		{"01.02.58", "dd.MM.yy", july, "1958-01-31T23:00:00Z"},
		{"20260704120508", "yyyyMMddHHmmss", july, "2026-07-04T10:05:08Z"},
		{"2026-07-04T12:05:08Z", "yyyy-MM-dd'T'HH:mm:ss'Z'", july, "2026-07-04T12:05:08Z"},
		{"2026-07-04T12:05:08.120+01:00", "yyyy-MM-ddTHH:mm:ss.SSSXXX", july, "2026-07-04T11:05:08.12Z"},
		{"00:03", "HH:mm", newYear, "2026-12-31T23:03:00Z"},
		{"01.01. 00:03 Uhr", "dd.MM. HH:mm 'Uhr'", newYear, "2026-12-31T23:03:00Z"},
		{"302359", "ddHHmm", july, "2026-06-30T21:59:00Z"},

		{"04.07.26 12:05", "", july, "give parseTime a pattern"},
		{"07/04/2026 12:05", "", july, "give parseTime a pattern"},
		{"2026-07-04 12:05 CEST", "", july, "give parseTime a pattern"},
		{"20260704", "", july, "give parseTime a pattern"},
		{"2607041205", "", july, "give parseTime a pattern"},
		{"202607041205", "", july, "give parseTime a pattern"},
		{"20260704120508", "", july, "give parseTime a pattern"},
		{"31.06.2026 12:05", "", july, "does not exist"},
		{"07.13.2026 12:05", "", july, "does not exist"},
		{"04.07.2026 24:05", "", july, "does not exist"},
		{"2026-07-04T12:05+25:00", "", july, "does not exist"},
		{"04.07.2026 12:05", "dd.MM.yy HH:mm", july, "does not fit"},
		{"04.07.26 12:05", "dd.MM.yyyy HH:mm", july, "does not fit"},
		{"x", "dd.mm.yyyy", july, "mixes up month and minute"},
		{"x", "dd.MM.yyyy HH:MM", july, "mixes up month and minute"},
		{"x", "DD.MM.YYYY", july, `unknown part "DD"`},
		{"x", "hh:mm", july, `only one of hh and a`},
		{"x", "2006-01-02", july, "no part of a time"},
	} {
		near, _ := time.Parse(time.RFC3339, c.near)
		result, err := read(c.text, c.pattern, berlin(t), near)
		got := result.UTC().Format(time.RFC3339Nano)
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%q as %q: got %s, want %s", c.text, c.pattern, got, c.want)
		}
	}
}

func TestEveryHalfHourOfAYearComesBack(t *testing.T) {
	zone := berlin(t)
	p, err := Compile("dd.MM.yy HH:mm:ss")
	if err != nil {
		t.Fatal(err)
	}
	for at := time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC); at.Year() == 2026; at = at.Add(30 * time.Minute) {
		if got, err := p.Parse(p.Format(at, zone, German), zone, at.Add(time.Minute)); err != nil || !got.Equal(at) {
			t.Fatalf("%v came back as %v, %v", at, got, err)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add("14.07.26&00:20", "dd.MM.yy&HH:mm")
	f.Add("2026-07-04T12:05:08.1+02:00", "")
	f.Add("9999-12-31 23:59 -19", "yyyy-MM-dd HH:mm Z")
	zone, near := berlin(f), time.Date(2026, 7, 4, 0, 0, 0, 0, time.UTC)
	f.Fuzz(func(t *testing.T, text, pattern string) {
		got, err := read(text, pattern, zone, near)
		if err != nil {
			return
		}
		written := got.UTC().Format(time.RFC3339Nano)
		if again, err := Parse(written, zone, near); err != nil || !again.Equal(got) {
			t.Fatalf("%s came back as %v, %v", written, again, err)
		}
	})
}
