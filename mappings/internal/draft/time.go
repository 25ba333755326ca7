package draft

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"ucrigw/mappings/internal/lazy"
	"ucrigw/mappings/internal/timefmt"
)

const timePath = "sentByDispatcherAt"

var (
	dateShape  = lazy.Regexp(`^\d{1,4}[./-]\d\d?[./-]\d{2,4}$`)
	clockShape = lazy.Regexp(`^\d\d?:\d\d(:\d\d)?$`)
	textTime   = lazy.Regexp(`(?<time>\d{2,4}[./-]\d\d[./-]\d{2,4}[ T]\d\d:\d\d(:\d\d)?)`)
)

const localTime = "it names no zone, so it is taken for German time"

func (d *drafter) draftTime() {
	isTime := func(f *field) bool {
		_, known := patternOf(f.values)
		return filled(func(text string) bool { return !dateShape().MatchString(text) })(f) && known
	}
	if m := d.take(timeNames(), isTime); m != nil {
		d.setTime(m.expression, m.values, m.doubt)
		return
	}
	clock := d.take(names{"", "alarmuhrzeit alarmzeit uhrzeit zeit time"}, filled(clockShape().MatchString))
	date := d.take(names{"", "alarmdatum datum date tag"}, func(f *field) bool { return clock != nil && filled(dateShape().MatchString)(f) })
	if date != nil && d.setTime(fmt.Sprintf(`join([%s, %s], " ")`, date.expression, clock.expression), []string{date.values[0] + " " + clock.values[0]}, "joined from two fields") {
		return
	}
	if clock != nil {
		pattern := "H:mm"
		if strings.Count(clock.values[0], ":") == 2 {
			pattern += ":ss"
		}
		d.set(timePath, fmt.Sprintf("parseTime(%s, %q)", clock.expression, pattern), "it has no date, so the nearest day is taken", localTime)
		return
	}
	if f, capture := d.findInText(timePath, textTime()); f != nil && d.setTime(capture+".time", []string{textTime().FindString(f.values[0])}, inText) {
		return
	}
	d.set(timePath, "received", "no field has the time of the alarm in one form in all samples, so this is the time of receipt")
}

// setTime reports whether the samples can be read as times.
func (d *drafter) setTime(text string, samples []string, doubt string) bool {
	pattern, known := patternOf(samples)
	switch {
	case !known:
		return false
	case pattern != "":
		var order string
		if strings.HasPrefix(pattern, "dd/") || strings.HasPrefix(pattern, "dd-") {
			order = "the day is taken to come first"
		}
		d.set(timePath, fmt.Sprintf("parseTime(%s, %q)", text, pattern), doubt, order, localTime)
	case slices.ContainsFunc(samples, dependsOnZone):
		d.set(timePath, "parseTime("+text+")", doubt, localTime)
	default:
		d.set(timePath, "parseTime("+text+")", doubt)
	}
	return true
}

// near settles two-digit years. It is fixed, so that a draft is the same on every day.
func near() time.Time { return time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC) }

func dependsOnZone(text string) bool {
	here, _ := timefmt.Parse(text, time.UTC, near())
	there, _ := timefmt.Parse(text, time.FixedZone("", 3600), near())
	return !here.Equal(there)
}

// patternOf finds a pattern that reads all texts as times of our day. It is empty if they need none.
func patternOf(texts []string) (pattern string, known bool) {
	reads := func(parse func(string, *time.Location, time.Time) (time.Time, error)) bool {
		return len(texts) > 0 && !slices.ContainsFunc(texts, func(text string) bool {
			t, err := parse(text, time.UTC, near())
			return err != nil || t.Year() < 2000 || t.Year() > 2070
		})
	}
	if reads(timefmt.Parse) {
		return "", true
	}
	for _, date := range []string{"dd.MM.yy", "dd.MM.yyyy", "dd-MM-yy", "dd-MM-yyyy", "dd/MM/yy", "dd/MM/yyyy", "yyyy/MM/dd", "yyyy-MM-dd", "yyyyMMdd"} {
		for _, gap := range []string{" ", "", "&", " - ", ", ", "_", "-"} {
			for _, clock := range []string{"HH:mm:ss", "HH:mm", "HHmmss", "HHmm", "HH.mm"} {
				if p, err := timefmt.Compile(date + gap + clock); err == nil && reads(p.Parse) {
					return date + gap + clock, true
				}
			}
		}
	}
	return "", false
}
