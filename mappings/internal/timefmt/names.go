package timefmt

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"ucrigw/mappings/internal/lazy"
)

const (
	germanMonths   = "Januar Februar März April Mai Juni Juli August September Oktober November Dezember"
	germanWeekdays = "Sonntag Montag Dienstag Mittwoch Donnerstag Freitag Samstag"
)

func germanMonth(m time.Month) string     { return strings.Fields(germanMonths)[m-1] }
func germanWeekday(d time.Weekday) string { return strings.Fields(germanWeekdays)[d] }

// abbreviates reports whether word is one of names, or at least its first letters.
func abbreviates(word string, letters int, names ...string) bool {
	return len([]rune(word)) >= letters && slices.ContainsFunc(names, func(name string) bool {
		return strings.HasPrefix(strings.ToLower(name), strings.ToLower(word))
	})
}

// monthNumber returns 0 for a word that names no month in German or English.
func monthNumber(word string) int {
	switch {
	case abbreviates(word, 3, "Jänner"):
		return 1
	case abbreviates(word, 3, "Mrz", "Maerz"):
		return 3
	}
	for m := time.January; m <= time.December; m++ {
		if abbreviates(word, 3, m.String(), germanMonth(m)) {
			return int(m)
		}
	}
	return 0
}

func isWeekday(word string) bool {
	for d := time.Sunday; d <= time.Saturday; d++ {
		if abbreviates(word, 2, d.String(), germanWeekday(d), "Sonnabend") {
			return true
		}
	}
	return false
}

// zoneHours returns the offset of the abbreviations that mean one thing here: those of Central Europe and of RFC 5322.
func zoneHours(word string) (hours int, known bool) {
	hours, known = map[string]int{
		"Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "MEZ": 1, "CET": 1, "MESZ": 2, "CEST": 2,
		"EDT": -4, "EST": -5, "CDT": -5, "CST": -6, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8,
	}[strings.ToUpper(word)]
	return hours, known
}

// onTwelveHourClock returns -1 for an hour that such a clock does not show.
func onTwelveHourClock(hour int, afternoon bool) int {
	switch {
	case hour < 1 || hour > 12:
		return -1
	case afternoon:
		return hour%12 + 12
	}
	return hour % 12
}

var (
	comment   = lazy.Regexp(`\([^()]*\)$`)
	clockTime = lazy.Regexp(`(?i)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?(?: ?([ap])\.?m\b\.?)?(?: ?(?:GMT|UTC)?([+-]\d\d:?\d\d)\b)?`)
	// germanAm is the "on" of "12:05 am 4.7.2026", which is no AM.
	germanAm    = lazy.Regexp(`\bam (\d\d?\.)`)
	dateElement = lazy.Regexp(`(\d+)(?:st\b|nd\b|rd\b|th\b)?|\pL+|[^ ,./-]`)
)

// parseWritten reads a time that has words in it, as in "Sat, 04 Jul 2026
// 12:05:00 +0200", "July 4, 2026 12:05 PM" or "Samstag, 4.7.2026 um 12:05 Uhr".
// Its zone is nil if it names none.
func parseWritten(text string, near time.Time) (w wallTime, ok bool) {
	const longest = 100
	if len(text) > longest {
		return w, false
	}
	date := comment().ReplaceAllString(strings.Join(strings.Fields(text), " "), "")
	date = germanAm().ReplaceAllString(date, "$1")
	if m := clockTime().FindStringSubmatch(date); m != nil {
		date = strings.Replace(date, m[0], " ", 1)
		if !w.setClock(m) {
			return w, false
		}
	}
	var numbers []string
	for _, m := range dateElement().FindAllStringSubmatch(date, -1) {
		word := strings.ToLower(m[0])
		switch hours, isZone := zoneHours(word); {
		case m[1] != "":
			numbers = append(numbers, m[1])
		case w.month == 0 && monthNumber(word) > 0:
			w.month = monthNumber(word)
		case isZone && w.zone == nil:
			w.zone = time.FixedZone("", hours*3600)
		case !isZone && !isWeekday(word) && !slices.Contains([]string{"um", "uhr", "den", "am", "at", "of"}, word):
			return w, false
		}
	}
	return w, w.setDate(numbers, dottedDate().MatchString(date), near)
}

// Only dots make it certain that the day comes before the month.
var dottedDate = lazy.Regexp(`\b\d\d?\. ?\d\d?\. ?\d{4}\b`)

func (w *wallTime) setClock(m []string) bool {
	w.hour, _ = strconv.Atoi(m[1])
	w.minute, _ = strconv.Atoi(m[2])
	w.second, _ = strconv.Atoi(m[3])
	w.nanosecond = nanoseconds(m[4])
	if m[5] != "" {
		w.hour = onTwelveHourClock(w.hour, strings.EqualFold(m[5], "p"))
	}
	rest := ""
	if m[6] != "" {
		w.zone, rest, _ = cutOffset(m[6])
	}
	return rest == "" && w.hour >= 0
}

// setDate takes day and year, and between them the month if no word has named it.
func (w *wallTime) setDate(numbers []string, isDotted bool, near time.Time) bool {
	if w.month == 0 && isDotted && len(numbers) == 3 {
		w.month, _ = strconv.Atoi(numbers[1])
		numbers = []string{numbers[0], numbers[2]}
	} else if w.month == 0 || len(numbers) != 2 {
		return false
	}
	day, year := numbers[0], numbers[1]
	if len(day) == 4 {
		day, year = year, day
	}
	w.day, _ = strconv.Atoi(day)
	if w.year, _ = strconv.Atoi(year); len(year) == 2 {
		w.year = fullYear(w.year, near)
	}
	return len(day) <= 2 && (len(year) == 2 || len(year) == 4)
}

// fullYear adds the century to a year of two digits.
func fullYear(year int, near time.Time) int {
	latest := near.Year() + yearsAhead
	return latest - (latest-year+100)%100
}

// ParseZoned reads a written time that names its zone, as the Date header of an e-mail does.
func ParseZoned(text string) (time.Time, bool) {
	// RFC 5322 reads two digits as a year from 1950 to 2049.
	near := time.Date(2049-yearsAhead, 1, 1, 0, 0, 0, 0, time.UTC)
	w, ok := parseWritten(text, near)
	if !ok || w.zone == nil {
		return time.Time{}, false
	}
	t, err := nearest(text, near, w)
	return t, err == nil
}
