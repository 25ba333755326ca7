package timefmt

import (
	"time"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/lazy"
)

var (
	compactDate = lazy.Regexp(`^((?:19|20)\d\d)(\d\d)(\d\d)$`)
	endsInUTC   = lazy.Regexp(`(?:\d ?[Zz]|UTC|:\d\d(?:[.,]\d+)? ?[+-]00(?::?00)?)$`)
)

// ParseDate reads a day, such as one of birth, and returns it as yyyy-MM-dd.
// Many systems write a day as its midnight, and some convert that to UTC.
// So a time in UTC is read in zone, and any other gives the day that is written.
func ParseDate(text string, zone *time.Location, near time.Time) (string, error) {
	text = compactDate().ReplaceAllString(text, "$1-$2-$3")
	if m := isoTime().FindStringSubmatch(text); m != nil && !endsInUTC().MatchString(text) {
		text = m[1] + "-" + m[2] + "-" + m[3]
	}
	t, err := Parse(text, zone, near)
	if err != nil {
		return "", fault.New("%s is not a date that exists, in a form such as 1980-05-01 or 01.05.1980", fault.Value(text))
	}
	day := t.In(zone)
	switch {
	case !endsInUTC().MatchString(text) && !dotNetTime().MatchString(text):
	case t.UTC().Format(time.TimeOnly) == "00:00:00":
		day = t.UTC()
	case day.Format(time.TimeOnly) == "23:00:00":
		// Windows applies today's summer time to years that had none, so its midnight comes an hour early.
		day = day.Add(time.Hour)
	}
	return day.Format(time.DateOnly), nil
}
