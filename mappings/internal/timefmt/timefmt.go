// Package timefmt reads and writes the times of legacy systems, which seldom name their zone.
package timefmt

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // Windows and small containers have no zone database.

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/lazy"
)

// yearsAhead is how far in the future a two-digit year or an epoch time may lie.
const yearsAhead = 20

// Zone finds a time zone by its IANA name.
func Zone(name string) (*time.Location, error) {
	zone, err := time.LoadLocation(name)
	if err != nil || name == "" || name == "Local" {
		return nil, fault.New("the time zone%s is unknown; use a name such as Europe/Berlin or UTC", fault.Named(name))
	}
	return zone, nil
}

const timeOfDay = `(?:[.,](\d{1,9})\d*)?)?)? ?([Zz]|UTC|[+-]\d\d(?::?\d\d)?)?$`

// Each has the groups year, month and day in its own order, then hour, minute,
// second, fraction and offset.
var (
	isoTime    = lazy.Regexp(`^(\d{4})-(\d\d)-(\d\d)(?:[Tt ](\d\d):(\d\d)(?::(\d\d)` + timeOfDay)
	basicTime  = lazy.Regexp(`^(\d{4})(\d\d)(\d\d)T(?:(\d\d)(\d\d)(?:(\d\d)` + timeOfDay)
	germanTime = lazy.Regexp(`^(\d\d?)\.(\d\d?)\.(\d{4})(?:,? +(\d\d?):(\d\d)(?::(\d\d)` + timeOfDay)
	epochTime  = lazy.Regexp(`^(\d{10})(?:(\d{3})|[.,](\d{1,9})\d*)?$`)
	dotNetTime = lazy.Regexp(`^\\?/Date\((-?\d{1,14})(?:[+-]\d{4})?\)\\?/$`)
	offset     = lazy.Regexp(`^(?:[Zz]|UTC|([+-])([01]\d)(?::?([0-5]\d))?)`)
)

// Parse reads ISO 8601, dd.MM.yyyy HH:mm[:ss], epoch seconds or milliseconds,
// .NET's /Date(…)/, or a date with the name of its month, as in RFC 5322.
// A time without an offset is one in zone.
func Parse(text string, zone *time.Location, near time.Time) (time.Time, error) {
	if strings.HasSuffix(text, "Z") {
		if t, err := time.Parse(time.RFC3339, text); err == nil {
			return t, nil
		}
	}
	if m := germanTime().FindStringSubmatch(text); m != nil {
		m[1], m[3] = m[3], m[1]
		return fromGroups(m, zone, near)
	}
	for _, form := range []*regexp.Regexp{isoTime(), basicTime()} {
		if m := form.FindStringSubmatch(text); m != nil {
			return fromGroups(m, zone, near)
		}
	}
	if m := epochTime().FindStringSubmatch(text); m != nil {
		// Ten digits far in the future are rather yyMMddHHmm.
		seconds, _ := strconv.ParseInt(m[1], 10, 64)
		if t := time.Unix(seconds, int64(nanoseconds(m[2]+m[3]))); m[1][0] != '0' && t.Year() <= near.Year()+yearsAhead {
			return t, nil
		}
	}
	if m := dotNetTime().FindStringSubmatch(text); m != nil {
		// The number is in UTC, whatever offset follows it.
		milliseconds, _ := strconv.ParseInt(m[1], 10, 64)
		if t := time.UnixMilli(milliseconds); t.UTC().Year() >= 0 {
			return t, nil
		}
	}
	if w, ok := parseWritten(text, near); ok {
		w.zone = cmp.Or(w.zone, zone)
		return nearest(text, near, w)
	}
	return time.Time{}, fault.New(`%s is not a time in a known form; give parseTime a pattern, such as "dd.MM.yy HH:mm"`, fault.Value(text))
}

func fromGroups(m []string, zone *time.Location, near time.Time) (time.Time, error) {
	w := wallTime{zone: zone, nanosecond: nanoseconds(m[7])}
	for i, field := range []*int{&w.year, &w.month, &w.day, &w.hour, &w.minute, &w.second} {
		*field, _ = strconv.Atoi(m[i+1])
	}
	if m[8] != "" {
		stated, rest, ok := cutOffset(m[8])
		if !ok || rest != "" {
			return nearest(m[0], near)
		}
		w.zone = stated
	}
	return nearest(m[0], near, w)
}

func nanoseconds(fraction string) int {
	n, _ := strconv.Atoi((fraction + "000000000")[:9])
	return n
}

func cutOffset(text string) (zone *time.Location, rest string, ok bool) {
	m := offset().FindStringSubmatch(text)
	if m == nil {
		return nil, text, false
	}
	hours, _ := strconv.Atoi(m[1] + m[2])
	minutes, _ := strconv.Atoi(m[1] + m[3])
	return time.FixedZone("", hours*3600+minutes*60), text[len(m[0]):], true
}

// wallTime is a date and a time of day as a clock in zone shows them.
type wallTime struct {
	year, month, day, hour, minute, second, nanosecond int
	zone                                               *time.Location
}

// instants returns when a clock shows r: never if there is no such date, and
// twice in the doubled autumn hour. A reading in the hour that spring skips
// comes from a clock that was not yet put forward.
func (w wallTime) instants() []time.Time {
	if w.second == 60 {
		w.second = 59
	}
	wall := time.Date(w.year, time.Month(w.month), w.day, w.hour, w.minute, w.second, w.nanosecond, time.UTC)
	if int(wall.Month()) != w.month || wall.Day() != w.day || w.hour > 23 || w.minute > 59 || w.second > 59 {
		return nil
	}
	offsetAt := func(t time.Time) time.Duration {
		_, seconds := t.In(w.zone).Zone()
		return time.Duration(seconds) * time.Second
	}
	before, after := offsetAt(wall.Add(-24*time.Hour)), offsetAt(wall.Add(24*time.Hour))
	early, late := wall.Add(-before), wall.Add(-after)
	switch {
	case before == after || offsetAt(late) != after:
		return []time.Time{early}
	case offsetAt(early) != before:
		return []time.Time{late}
	}
	return []time.Time{early, late}
}

func nearest(text string, near time.Time, candidates ...wallTime) (time.Time, error) {
	var best time.Time
	found := false
	distance := func(t time.Time) int64 { return max(t.Unix()-near.Unix(), near.Unix()-t.Unix()) }
	for _, w := range candidates {
		for _, t := range w.instants() {
			if 0 <= t.Year() && t.Year() <= 9999 && (!found || distance(t) < distance(best)) {
				best, found = t, true
			}
		}
	}
	if !found {
		return best, fault.New("%s is a date or time that does not exist; check the order of day and month", fault.Value(text))
	}
	return best, nil
}
