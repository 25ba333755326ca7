package draft

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"ucrigw/mappings/internal/lazy"
	"ucrigw/mappings/internal/street"
)

const (
	streetPath   = "missionLocation.address.street"
	numberPath   = "missionLocation.address.houseNumber"
	zipPath      = "missionLocation.address.postalCode"
	townPath     = "missionLocation.address.city"
	districtPath = "missionLocation.address.cityDistrict"
	restPath     = "missionLocation.address.additionalInformation"
	objectPath   = "missionLocation.object.name"
	areaPath     = "missionLocation.additionalInformation"
	floorPath    = "missionLocation.floor"
)

const unknownStreet = `"unbekannt"`

// Parts of the patterns for streets. A word begins with a capital.
const (
	word           = `\p{Lu}[\pL.-]*`
	streetEnding   = `(?i:stra(?:ß|ss)e|str\.|weg|platz|allee|gasse|ring|damm|ufer|chaussee|markt|steig|pfad)`
	endingInStreet = `(?:\p{Lu}\pL+e[rs]? )?(?:` + word + streetEnding + `|Stra(?:ß|ss)e|Str\.|Weg|Platz|Allee|Gasse|Ring|Damm|Ufer|Markt|Tor)`
	streetName     = `(?:(?:Am|An|Auf|Im|In|Hinter|Zum|Zur|Vor|Beim?|Unter) (?:de[rmn] )?` + word + `(?: ` + word + `)?|` + endingInStreet + `)`
	houseNumber    = `\d{1,4}(?: ?[A-Za-z]\b)?`
)

var (
	zipShape    = lazy.Regexp(`^\d{4,5}$`)
	numberShape = lazy.Regexp(`^\d{1,4}(?: ?[A-Za-z])?(?: ?[-/] ?\d{1,4}[A-Za-z]?)?$`)
	// plainTown has nothing that could be a district or an abbreviation.
	plainTown   = lazy.Regexp(`^\p{Lu}\p{Ll}+\.?(?: \pL\p{Ll}+)*$`)
	letterShape = lazy.Regexp(`^[a-zA-Z]$`)
	townShape   = lazy.Regexp(`^\p{Lu}[\pL .()/-]+$`)
	streetShape = lazy.Regexp(`^(?:\p{Lu}[\pL.-]* )?` + streetName + `(?:,? ?(?:Haus-?Nr.*|\d.*))?$`)
	roadShape   = lazy.Regexp(`^(?:A|BAB) ?\d{1,3}\b`)
	zipAndTown  = lazy.Regexp(`^((?<zip>\d{4,5}) +)?(?<city>[^,]+?)( - (?<district>.+))?$`)

	// These take apart an address in one field.
	zipLast    = lazy.Regexp(`^(?<street>.+?)[,\s]+(?<zip>\d{4,5}) +(?<city>\D.*)$`)
	zipFirst   = lazy.Regexp(`^(?<zip>\d{4,5}) +(?<city>[^,]+), *(?<street>.+)$`)
	townLast   = lazy.Regexp(`^(?<street>[^,]+), *(?<city>[^,\d]+)$`)
	townFirst  = lazy.Regexp(`^(?<city>[^,\d]+), *(?<street>[^,]+\d.*)$`)
	textStreet = lazy.Regexp(`(?<street>` + streetName + `) ?(?<number>` + houseNumber + `)`)
	bareStreet = lazy.Regexp(`(?<street>` + endingInStreet + `)(?:$|[^\pL])`)
	textZip    = lazy.Regexp(`(?:^|[\s,])(?<zip>\d{5}) (?<city>\p{Lu}\p{Ll}[\pL-]+)`)
	textTown   = lazy.Regexp(`\bin (?<city>\p{Lu}\pL+)(-(?<district>\pL+))?`)
)

func (d *drafter) draftPlace() {
	d.takeAs(zipPath, names{"plz postleitzahl postalcode postcode zipcode zip", ""}, single(zipShape().MatchString))
	d.takeAs(districtPath, names{"ortsteil stadtteil citydistrict", "district ot cityabbr suburb"}, single(hasLetter))
	d.takeAs(objectPath, names{"objekt objektname", "object objectname gebaeude building facility"}, single(hasLetter))
	d.takeAs(floorPath, names{"etage stockwerk floor", "stock geschoss"}, single(anyText))

	named := d.take(streetNames(), single(hasLetter))
	if named != nil {
		d.draftTown(true)
		d.draftStreet(named)
	} else if address := d.take(addressNames(), filled(isAddress)); address != nil {
		d.draftTown(false)
		d.draftStreet(address)
	} else {
		d.draftTown(false)
		d.draftPlaceOfLine()
		d.draftPlaceInText()
	}
	if !d.has(streetPath) && (!d.has(coordinatePath) || d.has(townPath) || d.has(zipPath) || d.has(districtPath)) {
		d.set(streetPath, unknownStreet, "no field looks like a street, and an address needs one")
		if area := d.take(names{"", "areadesc gebiet area einsatzort location ort"}, filled(hasLetter)); area != nil {
			d.set(areaPath, area.expression, area.doubt)
		}
	}
}

func isRoom(text string) bool {
	return beginsWith("keller wohnung kueche dachgeschoss dachstuhl garage tiefgarage treppenhaus hinterhof hinterhaus erdgeschoss obergeschoss", plainName(text))
}

func isShort(text string) bool { return len(strings.Fields(text)) <= 5 }

// isAddress is false for a town alone, with or without its postal code.
func isAddress(text string) bool {
	return streetShape().MatchString(text) || strings.Contains(text, ",") && hasLetter(text) || street.Split(text).HouseNumber != "" || zipLast().MatchString(text)
}

func (d *drafter) draftTown(besideStreet bool) {
	town := d.take(townNames(), single(hasLetter))
	if town == nil {
		return
	}
	// Beside a municipality, "Ort" may be a village in it, or a room.
	if rivals := d.matches(townNames(), filled(plainTown().MatchString)); town.doubt == "" && len(rivals) > 0 && !slices.Equal(rivals[0].values, town.values) {
		town.doubt = rivals[0].expression + " fits too"
	}
	switch {
	case town.all(zipAndTown().MatchString) && town.some(func(text string) bool { return !townShape().MatchString(text) || strings.Contains(text, " - ") }):
		const doubt = "taken from a field that holds more than the town"
		d.let("town", captureOf(town.expression, zipAndTown()))
		d.set(townPath, "town.city ?? "+town.expression, town.doubt, doubt)
		d.set(zipPath, "town.zip", doubt)
		d.set(districtPath, "town.district", doubt)
	case town.doubt == "" && (!town.all(plainTown().MatchString) || town.name(0) == "ort" && (!besideStreet || town.some(isRoom))):
		d.set(townPath, town.expression, "it may hold something else than the name of the town")
	default:
		d.set(townPath, town.expression, town.doubt)
	}
	d.anchors = append(d.anchors, town.field)
}

// draftStreet reads a field that holds the street, and perhaps the house number and the town too.
func (d *drafter) draftStreet(m *match) {
	d.anchors = append(d.anchors, m.field)
	text, doubt := m.expression, m.doubt
	layouts := []*regexp.Regexp{zipFirst(), zipLast()}
	if !d.has(townPath) {
		layouts = append(layouts, townLast(), townFirst())
	}
	var captures []string
	open := slices.Clone(m.values)
	for _, layout := range layouts {
		if slices.ContainsFunc(open, layout.MatchString) {
			captures, open = append(captures, captureOf(text, layout)), slices.DeleteFunc(open, layout.MatchString)
		}
	}
	if captures != nil {
		doubt = "taken from a field that holds the whole address"
		d.let("where", strings.Join(captures, " ?? "))
		d.set(townPath, "where.city", doubt)
		if m.some(func(v string) bool { return zipFirst().MatchString(v) || zipLast().MatchString(v) }) {
			d.set(zipPath, "where.zip", doubt)
		}
		text = "where.street ?? " + text
	}

	if doubt == "" && m.some(func(v string) bool { return hasDigit(v) || strings.ContainsAny(v, ",/(;>") }) {
		doubt = "the field holds more than the street"
	}
	if d.draftHouseNumber() {
		d.set(streetPath, "expandStreet("+text+")", doubt)
		return
	}
	d.let("place", "splitStreet("+text+")")
	d.set(streetPath, "expandStreet(place.street)", doubt)
	d.set(numberPath, "place.houseNumber", "split from the street")
	d.set(restPath, "place.rest", doubt)
}

// draftHouseNumber reports whether the number has a field of its own.
func (d *drafter) draftHouseNumber() bool {
	number := d.take(houseNumberNames(), single(hasDigit))
	if number == nil {
		number = d.take(names{"", "nr nummer number no"}, func(f *field) bool { return beginsWith(placeWords, f.name(1)) && filled(hasDigit)(f) })
	}
	if number == nil {
		return false
	}
	expression, doubt := number.expression, number.doubt
	if letter := d.take(names{"", "hausnummernzusatz hausnummerzusatz hausnrzusatz hnrzusatz housenumbersuffix"}, single(anyText)); letter != nil {
		expression, doubt = fmt.Sprintf("join([%s, %s])", expression, letter.expression), "joined from two fields"
	}
	if doubt == "" && (!number.all(numberShape().MatchString) || slices.Contains(number.values, "0")) {
		doubt = "it does not look like a house number"
	}
	if number.all(numberShape().MatchString) {
		expression = fmt.Sprintf(`replace(%s, " ", "")`, expression)
	}
	d.set(numberPath, expression, doubt)
	return true
}

// draftPlaceOfLine finds the street among the columns of a line, and the other parts beside it.
func (d *drafter) draftPlaceOfLine() {
	column := d.takeColumn(streetShape().MatchString)
	if column == nil {
		d.draftMotorway()
		return
	}
	beside := func(offset int, shape *regexp.Regexp) *field {
		if i := slices.Index(d.fields, column) + offset; 0 <= i && i < len(d.fields) && !d.fields[i].taken && d.fields[i].all(shape.MatchString) {
			d.fields[i].taken = true
			return d.fields[i]
		}
		return nil
	}
	const byPlace = "found by its place beside the street"
	next := 1
	if number := beside(next, numberShape()); number != nil {
		d.set(streetPath, "expandStreet("+column.expression+")", byShape)
		text := number.expression
		if letter := beside(next+1, letterShape()); letter != nil {
			text = fmt.Sprintf("join([%s, %s])", text, letter.expression)
			next++
		}
		d.set(numberPath, fmt.Sprintf(`replace(%s, " ", "")`, text), byPlace)
		next++
	} else {
		d.draftStreet(&match{field: column, doubt: byShape})
	}
	if zip := beside(next, zipShape()); zip != nil {
		d.set(zipPath, zip.expression, byPlace)
		if town := beside(next+1, townShape()); town != nil {
			d.set(townPath, town.expression, byPlace)
		}
	}
	// Town and district usually come before the street, in that order.
	for _, offset := range []int{-2, -1} {
		path := townPath
		if d.has(townPath) {
			path = districtPath
		}
		if f := beside(offset, townShape()); f != nil {
			d.set(path, f.expression, byPlace)
		}
	}
}

// draftMotorway takes the last column that names one, since the town's may do so too. It has no house numbers.
func (d *drafter) draftMotorway() {
	for _, f := range slices.Backward(d.fields) {
		if f.isColumn() && f.all(roadShape().MatchString) {
			f.taken = true
			d.set(streetPath, f.expression, byShape)
			return
		}
	}
}

func (d *drafter) draftPlaceInText() {
	if f, _ := d.findInText(streetPath, streetShape()); f != nil && f.entries == nil && f.all(isShort) {
		f.taken = true
		d.draftStreet(&match{field: f, doubt: byShape})
	}
	sentence, capture := d.findInText(streetPath, textStreet())
	if sentence != nil {
		d.let("place", capture)
		d.set(streetPath, "expandStreet(place.street)", inText)
		d.set(numberPath, `replace(place.number, " ", "")`, inText)
		d.anchors = append(d.anchors, sentence)
	}
	if f, capture := d.findInText(streetPath, bareStreet()); f != nil {
		d.set(streetPath, "expandStreet("+capture+".street)", inText)
	}
	if f, capture := d.findInText(townPath, textZip()); f != nil {
		d.let("town", capture)
		d.set(townPath, "town.city", inText)
		d.set(zipPath, "town.zip", inText)
	}
	// Unless the sentence names the street too, "in Wohnung" is likelier than a town.
	if sentence == nil {
		return
	}
	if f, capture := d.findInText(townPath, textTown()); f != nil {
		d.let("town", capture)
		d.set(townPath, "town.city", inText)
		d.set(districtPath, "town.district", inText)
	}
}
