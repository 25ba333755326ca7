// Package street takes German street addresses apart.
package street

import (
	"strings"

	"ucrigw/mappings/internal/lazy"
)

// Parts is an address line in pieces.
type Parts struct{ Street, HouseNumber, Rest string }

var (
	// line has a street without digits, but for ordinals as in "Straße des 8. Mai".
	line = lazy.Regexp(`^((?:\d{1,2}\.[ -]?)?\pL(?:[^\d,;(]|\d{1,2}\.[ -]?\pL)*?(?:,? |\pL\.|\pL{3}))` +
		`(?:Nr\. ?)?(\d{1,4} 1/[2-4]|\d{1,4}(?: ?[A-Za-z])?(?: ?[-–/] ?(?:\d{1,4}(?: ?[A-Za-z])?|[a-z]))*)` +
		`(?:$| ?[,;] ?(.*)$| ([\pL(].*|\d\. ?\pL.*)$)`)
	// numbered is a road or place whose name goes on with a number.
	numbered = lazy.Regexp(`(?i)^(?:stra(?:ß|ss)e|str\.|weg|platz|\pL)$|(?:^|[ />-])(?:[ABEKLS]|BAB|St\.?|km|nach|ca\.?|AS|AK|AD|` +
		`(?:bundes)?autobahn|(?:bundes|landes|kreis|staats)str(?:a(?:ß|ss)e|\.)|kilometer|abschnitt|ausfahrt|gleis|postfach|[PU]|` +
		`whg\.?|geb\.|plz|tel\.?|gegenüber|ggü\.?|nähe|richtung|etwa|circa|zwischen|hinter|neben|vor)$`)
	// part ends in a word that numbers the parts of a site, as in "Werk Nord Tor 3", unless a street is named after one.
	part = lazy.Regexp(`(?i)(?:^|[ />-])(?:tor|halle|haus|höhe|bahnsteig|zimmer|raum|etage|stock|wohnung|station|ebene|eingang|einfahrt|zufahrt|` +
		`gebäude|block|mast|parkplatz|stellplatz|parzelle|rettungspunkt|anschlussstelle|rastplatz|linie|pier|liegeplatz|terminal|gate|werk|flurstück|` +
		`windrad|wea|wka|buhne|(?:strand)?aufgang|strandabschnitt|schacht|pfeiler)$`)
	// namedAfter is such a street: "Probener Tor", "Vor dem Tor", "Am Alten Werk".
	namedAfter = lazy.Regexp(`(?i)\pL{2}e[rs] (?:tor|höhe)$|(?:^| )(?:alte[rs]?|neue[rs]?|hohe[rs]?|\pL+sche[rs]?|(?:am|im|zum|zur|beim|vorm|dem|der)(?: \pL+en)?) \pL+$`)
	// site is a noun that only looks like the adjective in "Probener Tor".
	site = lazy.Regexp(`(?i)(?:lager|center|container|tower|theater|kloster|ufer|werkes|hauses|weiher|acker) \pL+$`)
	// measure after a number makes it a distance, a floor or a count.
	measure = lazy.Regexp(`(?i)^(?:\d+ ?m(?: |$)|[\d,]+ (?:km|meter|kilometer|personen|pers|verletzte|pkw|lkw|fahrzeuge|uhr)\b|\d (?:og|ug|stock|etage)\b|\d+,\d(?: |$)|0+(?:[ ,]|$))`)
	// labelled has a house number that is marked as one, as on a fax.
	labelled = lazy.Regexp(`(?i)^(.*?),? (?:h(?:aus|s)?\.?[ -]?(?:nr|nummer)\b\.? ?:?|nr\.? ?:) ?(.*)$`)
	// motorway has kilometres where other roads have house numbers.
	motorway = lazy.Regexp(`(?i)^(?:A|BAB|(?:bundes)?autobahn) ?\d`)
	// careOf begins a part that names a person.
	careOf = lazy.Regexp(`(?i)[ \d](c/o\b.*)$`)
	// unfinished is a name that cannot end here, as in "Platz der 3 Kulturen".
	unfinished = lazy.Regexp(`(?i)(?:-|(?:^| )(?:der|die|das|den|dem|des|vom|von|am|an|im|in|zum|zur|zu|bei|beim))$`)
	// month after a number makes it a date.
	month        = lazy.Regexp(`^(?:Januar|Februar|März|April|Mai|Juni|Juli|August|September|Oktober|November|Dezember)\b`)
	abbreviation = lazy.Regexp(`([Ss])tr(?:\.|$)`)
)

// Split finds the house number. When it is unsure, all is street.
func Split(text string) Parts {
	const longest = 500
	text = strings.Join(strings.Fields(text), " ")
	if len(text) > longest {
		return Parts{Street: text}
	}
	if at := careOf().FindStringSubmatchIndex(text); at != nil && at[0] > 0 {
		parts := Split(strings.TrimRight(text[:at[2]], ", "))
		parts.Rest = strings.TrimPrefix(parts.Rest+", "+text[at[2]:], ", ")
		return parts
	}
	if m := labelled().FindStringSubmatch(text); m != nil {
		return splitLabelled(m[1], m[2])
	}
	m := line().FindStringSubmatch(text)
	if m == nil {
		return Parts{Street: text}
	}
	name := strings.TrimRight(m[1], ", ")
	if goesOnWithNumber(name) || month().MatchString(m[4]) || measure().MatchString(text[len(m[1]):]) {
		return Parts{Street: text}
	}
	// Without its blank, 12 1/2 would be another house.
	return Parts{name, strings.NewReplacer(" 1/", " 1/", " ", "", "–", "-").Replace(m[2]), m[3] + m[4]}
}

// goesOnWithNumber reports whether a number after name belongs to it, and so is no house number.
func goesOnWithNumber(name string) bool {
	if part().MatchString(name) {
		return !namedAfter().MatchString(name) || site().MatchString(name)
	}
	return numbered().MatchString(name) || unfinished().MatchString(name)
}

// splitLabelled reads what follows a label such as "Haus-Nr.:", which is not always a house number.
func splitLabelled(name, after string) Parts {
	const anyStreet = "Markt"
	parts := Split(anyStreet + " " + after)
	if parts.Street != anyStreet || motorway().MatchString(name) {
		return Parts{Street: name, Rest: after}
	}
	parts.Street = name
	return parts
}

// Expand writes out "str." and "Str.", as the standard advises.
func Expand(name string) string {
	var out strings.Builder
	done := 0
	for _, at := range abbreviation().FindAllStringIndex(name, -1) {
		out.WriteString(name[done:at[0]+1] + "traße")
		if done = at[1]; done < len(name) && !strings.ContainsAny(name[done:done+1], " ,;/)-") {
			out.WriteString(" ")
		}
	}
	return out.String() + name[done:]
}
