// Package street takes German street addresses apart.
package street

import (
	"regexp"
	"strings"
)

// Parts is an address line in pieces.
type Parts struct{ Street, HouseNumber, Rest string }

var (
	// line has a street without digits, but for ordinals as in "Straße des 8. Mai".
	line = regexp.MustCompile(`^((?:\d{1,2}\.[ -]?)?\pL(?:[^\d,;(]|\d{1,2}\.[ -]?\pL)*?(?:,? |\pL\.|\pL{3}))` +
		`(?:Nr\. ?)?(\d{1,4} 1/[2-4]|\d{1,4}(?: ?[A-Za-z])?(?: ?[-–/] ?(?:\d{1,4}(?: ?[A-Za-z])?|[a-z]))*)` +
		`(?:$| ?[,;] ?(.*)$| ([\pL(].*|\d\. ?\pL.*)$)`)
	// numbered is a road or place whose name goes on with a number.
	numbered = regexp.MustCompile(`(?i)^(?:stra(?:ß|ss)e|str\.|weg|platz|\pL)$|(?:^|[ />-])(?:[ABEKLS]|BAB|St\.?|km|nach|ca\.?|AS|AK|AD|` +
		`(?:bundes)?autobahn|(?:bundes|landes|kreis|staats)str(?:a(?:ß|ss)e|\.)|kilometer|abschnitt|ausfahrt|gleis|tor|halle|postfach)$`)
	// unfinished is a name that cannot end here, as in "Platz der 3 Kulturen".
	unfinished = regexp.MustCompile(`(?i)(?:-|(?:^| )(?:der|die|das|den|dem|des|vom|von|am|an|im|in|zum|zur|zu|bei|beim))$`)
	// month after a number makes it a date.
	month        = regexp.MustCompile(`^(?:Januar|Februar|März|April|Mai|Juni|Juli|August|September|Oktober|November|Dezember)\b`)
	abbreviation = regexp.MustCompile(`([Ss])tr(?:\.|$)`)
)

// Split finds the house number. When it is unsure, all is street.
func Split(text string) Parts {
	const longest = 500
	text = strings.Join(strings.Fields(text), " ")
	if len(text) > longest {
		return Parts{Street: text}
	}
	m := line.FindStringSubmatch(text)
	if m == nil {
		return Parts{Street: text}
	}
	name := strings.TrimRight(m[1], ", ")
	if numbered.MatchString(name) || month.MatchString(m[4]) || unfinished.MatchString(name) {
		return Parts{Street: text}
	}
	// Without its blank, 12 1/2 would be another house.
	return Parts{name, strings.NewReplacer(" 1/", " 1/", " ", "", "–", "-").Replace(m[2]), m[3] + m[4]}
}

// Expand writes out "str." and "Str.", as the standard advises.
func Expand(name string) string {
	var out strings.Builder
	done := 0
	for _, at := range abbreviation.FindAllStringIndex(name, -1) {
		out.WriteString(name[done:at[0]+1] + "traße")
		if done = at[1]; done < len(name) && !strings.ContainsAny(name[done:done+1], " ,;/)-") {
			out.WriteString(" ")
		}
	}
	return out.String() + name[done:]
}
