package timefmt

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"ucrigw/mappings/internal/fault"
)

// Pattern is a compiled pattern such as dd.MM.yyyy HH:mm.
type Pattern struct {
	source string
	tokens []token
	// utc says that the pattern ends in a literal Z.
	utc bool
}

// token is a run of one letter, or literal text if letter is 0.
type token struct {
	letter byte
	text   string
}

// Compile reads a pattern.
func Compile(source string) (*Pattern, error) {
	p := &Pattern{source: source, utc: strings.HasSuffix(source, "Z'")}
	for rest := source; rest != ""; {
		next := token{text: rest[:1]}
		switch c := rest[0]; {
		case c == '\'':
			literal, after, closed := strings.Cut(rest[1:], "'")
			if !closed {
				return nil, fault.New("the pattern%s has a ' that is never closed", fault.Named(source))
			}
			p.tokens, rest = append(p.tokens, token{text: literal}), after
			continue
		case c != 'T' && ('a' <= c && c <= 'z' || 'A' <= c && c <= 'Z'):
			next = token{c, rest[:len(rest)-len(strings.TrimLeft(rest, rest[:1]))]}
			if !slices.Contains(strings.Fields("yyyy yy MMMM MMM MM M EEEE EEE dd d HH H hh h a mm ss SSS XXX XX X Z"), next.text) {
				return nil, fault.New("the pattern%s has the unknown part%s; use yyyy, yy, MM or MMM (month), EEE (weekday), dd, HH, mm (minute), ss, SSS and XXX (zone), and put other letters in 'quotes'",
					fault.Named(source), fault.Named(next.text))
			}
		}
		p.tokens, rest = append(p.tokens, next), rest[len(next.text):]
	}
	return p, p.check()
}

func (p *Pattern) count(letter byte) (n int) {
	for _, t := range p.tokens {
		if t.letter == letter {
			n++
		}
	}
	return n
}

// check finds months and minutes that were mixed up.
func (p *Pattern) check() error {
	hours := p.count('H') + p.count('h')
	switch {
	case (p.count('h') > 0) != (p.count('a') > 0):
		return fault.New("the pattern%s has only one of hh and a, which belong together for AM and PM; HH is the hour from 0 to 23", fault.Named(p.source))
	case p.count('m') > hours && p.count('d')+p.count('y') > 0, p.count('M') > 0 && hours > p.count('m') && p.count('M') > p.count('d'):
		return fault.New("the pattern%s mixes up month and minute; MM is the month, mm the minute", fault.Named(p.source))
	case p.count('y')+p.count('M')+p.count('d')+p.count('E')+hours+p.count('m')+p.count('s') == 0:
		return fault.New("the pattern%s has no part of a time; write it like dd.MM.yyyy HH:mm", fault.Named(p.source))
	}
	return nil
}

// Language is that of the names of months and weekdays that are written.
type Language int

// The languages.
const (
	German Language = iota
	English
)

// Format writes t as it reads in zone.
func (p *Pattern) Format(t time.Time, zone *time.Location, language Language) string {
	if p.utc {
		zone = time.UTC
	}
	t = t.In(zone)
	var out []byte
	for _, token := range p.tokens {
		switch {
		case token.letter == 0:
			out = append(out, token.text...)
		case token.text == "XX":
			out = t.AppendFormat(out, "-0700")
		case token.letter == 'X', token.letter == 'Z':
			out = t.AppendFormat(out, "Z07:00")
		case token.isWord():
			out = append(out, token.word(t, language)...)
		default:
			out = fmt.Appendf(out, "%0*d", len(token.text), token.number(t))
		}
	}
	return string(out)
}

func (t token) isWord() bool {
	return t.letter == 'a' || t.letter == 'E' || t.letter == 'M' && len(t.text) > 2
}

func (t token) word(at time.Time, language Language) string {
	name, short := at.Month().String(), 3
	switch {
	case t.letter == 'a':
		return at.Format("PM")
	case t.letter == 'E' && language == German:
		name, short = germanWeekday(at.Weekday()), 2
	case t.letter == 'E':
		name = at.Weekday().String()
	case language == German:
		name = germanMonth(at.Month())
	}
	if len(t.text) == len("MMM") {
		return string([]rune(name)[:short])
	}
	return name
}

func (t token) number(at time.Time) int {
	switch t.letter {
	case 'y':
		if len(t.text) == 2 {
			return at.Year() % 100
		}
		return at.Year()
	case 'M':
		return int(at.Month())
	case 'd':
		return at.Day()
	case 'H':
		return at.Hour()
	case 'h':
		return (at.Hour()+11)%12 + 1
	case 'm':
		return at.Minute()
	case 's':
		return at.Second()
	default:
		return at.Nanosecond() / 1e6
	}
}

// Parse reads text. What the pattern leaves out of the date is taken so that
// the result is nearest to near.
func (p *Pattern) Parse(text string, zone *time.Location, near time.Time) (time.Time, error) {
	if p.utc {
		zone = time.UTC
	}
	w, ok := p.scan(text, zone, near)
	if !ok {
		return time.Time{}, fault.New("%s does not fit the pattern%s", fault.Value(text), fault.Named(p.source))
	}
	var candidates []wallTime
	local := near.In(w.zone)
	for step := -1; step <= 1; step++ {
		switch c := w; {
		case p.count('y') > 0:
			candidates = []wallTime{w}
		case p.count('M') > 0:
			c.year = local.Year() + step
			candidates = append(candidates, c)
		case p.count('d') > 0:
			month := time.Date(local.Year(), local.Month()+time.Month(step), 1, 0, 0, 0, 0, time.UTC)
			c.year, c.month = month.Year(), int(month.Month())
			candidates = append(candidates, c)
		default:
			day := time.Date(local.Year(), local.Month(), local.Day()+step, 0, 0, 0, 0, time.UTC)
			c.year, c.month, c.day = day.Year(), int(day.Month()), day.Day()
			candidates = append(candidates, c)
		}
	}
	return nearest(text, near, candidates...)
}

func (p *Pattern) scan(text string, zone *time.Location, near time.Time) (w wallTime, ok bool) {
	w = wallTime{month: 1, day: 1, zone: zone}
	afternoon := false
	for i, token := range p.tokens {
		switch {
		case token.letter == 0:
			text, ok = strings.CutPrefix(text, token.text)
		case token.letter == 'X', token.letter == 'Z':
			w.zone, text, ok = cutZone(text)
		case token.isWord():
			var word string
			word, text = cutWord(text)
			afternoon = afternoon || strings.EqualFold(word, "pm")
			ok = w.setWord(token, word)
			// An abbreviation may have a dot that the pattern lacks.
			if i+1 == len(p.tokens) || !strings.HasPrefix(p.tokens[i+1].text, ".") {
				text = strings.TrimPrefix(text, ".")
			}
		default:
			least, most := len(token.text), max(len(token.text), 2)
			// 4.7.2026 is as clear as 04.07.2026, if signs set the numbers apart.
			if strings.IndexByte("MdHh", token.letter) >= 0 && p.isLiteral(i-1) && p.isLiteral(i+1) && i+1 < len(p.tokens) {
				least = 1
			}
			digits := min(most, len(text)-len(strings.TrimLeft(text, "0123456789")))
			number, _ := strconv.Atoi(text[:digits])
			w.set(token, number, near)
			text, ok = text[digits:], digits >= least
		}
		if !ok {
			return w, false
		}
	}
	if p.count('h') > 0 {
		w.hour = onTwelveHourClock(w.hour, afternoon)
	}
	return w, text == "" && w.hour >= 0
}

func cutWord(text string) (word, rest string) {
	rest = strings.TrimLeftFunc(text, unicode.IsLetter)
	return text[:len(text)-len(rest)], rest
}

// cutZone reads an offset, or an abbreviation such as MESZ.
func cutZone(text string) (zone *time.Location, rest string, ok bool) {
	word, rest := cutWord(text)
	if hours, known := zoneHours(word); known {
		return time.FixedZone("", hours*3600), rest, true
	}
	return cutOffset(text)
}

// setWord reports whether word is of the kind that t stands for.
func (w *wallTime) setWord(t token, word string) bool {
	switch t.letter {
	case 'M':
		w.month = monthNumber(word)
		return w.month > 0
	case 'E':
		return isWeekday(word)
	default:
		return strings.EqualFold(word, "am") || strings.EqualFold(word, "pm")
	}
}

func (p *Pattern) isLiteral(i int) bool {
	return i < 0 || i >= len(p.tokens) || p.tokens[i].letter == 0
}

func (w *wallTime) set(t token, number int, near time.Time) {
	switch t.letter {
	case 'y':
		if w.year = number; len(t.text) == 2 {
			w.year = fullYear(number, near)
		}
	case 'M':
		w.month = number
	case 'd':
		w.day = number
	case 'H', 'h':
		w.hour = number
	case 'm':
		w.minute = number
	case 's':
		w.second = number
	case 'S':
		w.nanosecond = number * 1e6
	}
}
