package timefmt

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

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
			if !slices.Contains(strings.Fields("yyyy yy MM M dd d HH H mm ss SSS XXX X Z"), next.text) {
				return nil, fault.New("the pattern%s has the unknown part%s; use yyyy, yy, MM (month), dd, HH, mm (minute), ss, SSS and XXX (zone), and put other letters in 'quotes'",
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
	switch {
	case p.count('m') > p.count('H') && p.count('d')+p.count('y') > 0, p.count('M') > 0 && p.count('H') > p.count('m') && p.count('M') > p.count('d'):
		return fault.New("the pattern%s mixes up month and minute; MM is the month, mm the minute", fault.Named(p.source))
	case p.count('y')+p.count('M')+p.count('d')+p.count('H')+p.count('m')+p.count('s') == 0:
		return fault.New("the pattern%s has no part of a time; write it like dd.MM.yyyy HH:mm", fault.Named(p.source))
	}
	return nil
}

// Format writes t as it reads in zone.
func (p *Pattern) Format(t time.Time, zone *time.Location) string {
	if p.utc {
		zone = time.UTC
	}
	t = t.In(zone)
	var out []byte
	for _, token := range p.tokens {
		number := 0
		switch token.letter {
		case 0:
			out = append(out, token.text...)
			continue
		case 'X', 'Z':
			out = t.AppendFormat(out, "Z07:00")
			continue
		case 'y':
			if number = t.Year(); len(token.text) == 2 {
				number %= 100
			}
		case 'M':
			number = int(t.Month())
		case 'd':
			number = t.Day()
		case 'H':
			number = t.Hour()
		case 'm':
			number = t.Minute()
		case 's':
			number = t.Second()
		case 'S':
			number = t.Nanosecond() / 1e6
		}
		out = fmt.Appendf(out, "%0*d", len(token.text), number)
	}
	return string(out)
}

// Parse reads text. What the pattern leaves out of the date is taken so that
// the result is nearest to near.
func (p *Pattern) Parse(text string, zone *time.Location, near time.Time) (time.Time, error) {
	if p.utc {
		zone = time.UTC
	}
	r, ok := p.scan(text, zone, near)
	if !ok {
		return time.Time{}, fault.New("%s does not fit the pattern%s", fault.Value(text), fault.Named(p.source))
	}
	var candidates []reading
	local := near.In(r.zone)
	for step := -1; step <= 1; step++ {
		switch c := r; {
		case p.count('y') > 0:
			candidates = []reading{r}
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

func (p *Pattern) scan(text string, zone *time.Location, near time.Time) (r reading, ok bool) {
	r = reading{month: 1, day: 1, zone: zone}
	for i, token := range p.tokens {
		switch token.letter {
		case 0:
			text, ok = strings.CutPrefix(text, token.text)
		case 'X', 'Z':
			r.zone, text, ok = cutOffset(text)
		default:
			least, most := len(token.text), max(len(token.text), 2)
			// 4.7.2026 is as clear as 04.07.2026, if signs set the numbers apart.
			if strings.IndexByte("MdH", token.letter) >= 0 && p.isLiteral(i-1) && p.isLiteral(i+1) && i+1 < len(p.tokens) {
				least = 1
			}
			digits := min(most, len(text)-len(strings.TrimLeft(text, "0123456789")))
			number, _ := strconv.Atoi(text[:digits])
			r.set(token, number, near)
			text, ok = text[digits:], digits >= least
		}
		if !ok {
			return r, false
		}
	}
	return r, text == ""
}

func (p *Pattern) isLiteral(i int) bool {
	return i < 0 || i >= len(p.tokens) || p.tokens[i].letter == 0
}

func (r *reading) set(t token, number int, near time.Time) {
	switch t.letter {
	case 'y':
		if r.year = number; len(t.text) == 2 {
			latest := near.Year() + yearsAhead
			r.year = latest - (latest-number+100)%100
		}
	case 'M':
		r.month = number
	case 'd':
		r.day = number
	case 'H':
		r.hour = number
	case 'm':
		r.minute = number
	case 's':
		r.second = number
	case 'S':
		r.nanosecond = number * 1e6
	}
}
