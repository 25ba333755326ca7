package draft

import (
	"fmt"
	"strings"

	"ucrigw/mappings/internal/grid"
	"ucrigw/mappings/internal/lazy"
	"ucrigw/mappings/internal/value"
)

const coordinatePath = "missionLocation.coordinate"

var (
	twoNumbers    = lazy.Regexp(`^\D*(?<a>\d+(?:[.,]\d+)?)\D+?(?<b>\d+(?:[.,]\d+)?)\D*$`)
	preciseNumber = lazy.Regexp(`[.,]\d{3}`)
	// sexagesimal could be degrees, minutes and seconds, as 51.3045 could be 51°30'45".
	sexagesimal = lazy.Regexp(`^[+-]?\d+(?:[.,][0-5](?:\d(?:[0-5]\d*)?)?)?$`)
	// textDegrees has two numbers with enough decimals for a position. pagerDegrees leaves out the point.
	textDegrees  = lazy.Regexp(`(?<lat>[45]\d[.,]\d{4,})\D{1,10}(?<lon>1?\d[.,]\d{4,})`)
	pagerDegrees = lazy.Regexp(`N(?<lat>\d{7})E(?<lon>\d{7})`)
)

func (d *drafter) draftCoordinate() {
	if !d.draftAxes() {
		d.draftPosition()
	}
	if f, capture := d.findInText(coordinatePath, textDegrees()); f != nil {
		d.let("point", capture)
		d.set(coordinatePath, "coordinate(point.lat, point.lon)", inText)
	}
	if f, capture := d.findInText(coordinatePath, pagerDegrees()); f != nil {
		d.let("point", capture)
		d.set(coordinatePath, "coordinate(point.lat / 100000, point.lon / 100000)", "taken for degrees with five decimals")
	}
}

// draftAxes reports whether the coordinate is in two fields.
func (d *drafter) draftAxes() bool {
	north := names{"lat latitude breite breitengrad", "hochwert hoch nordwert nord north northing y ykoordinate koordy gky utmy"}
	east := names{"lon lng longitude long laenge laengengrad", "rechtswert rechts ostwert ost east easting x xkoordinate koordx gkx utmx"}
	fits := single(hasDigit)
	if len(d.matches(north, fits)) == 0 || len(d.matches(east, fits)) == 0 {
		return false
	}
	y, x := d.take(north, fits), d.take(east, fits)
	expression, doubt := coordinateOf(axis{y.expression, firstNumber(y.values)}, axis{x.expression, firstNumber(x.values)})
	switch {
	case expression == "":
		expression, doubt = fmt.Sprintf("coordinate(%s, %s)", y.expression, x.expression), "the samples do not show that these are degrees near Germany"
	case doubt != "":
	case !y.some(preciseNumber().MatchString) && !x.some(preciseNumber().MatchString):
		doubt = "the samples have too few decimals for the position of an incident"
	case y.all(sexagesimal().MatchString) && x.all(sexagesimal().MatchString):
		doubt = "the decimals of the samples could also be minutes and seconds, so check one position on a map"
	}
	if y.doubt == x.doubt {
		x.doubt = ""
	}
	d.set(coordinatePath, expression, y.doubt, x.doubt, doubt)
	d.anchors = append(d.anchors, y.field)
	return true
}

// draftPosition reads a coordinate in one field.
func (d *drafter) draftPosition() {
	n := names{"", "koordinate koordinaten coordinate coordinates coords position pos wgs84 gps utm utmref latlon latlng geo point geometry wkt standort location"}
	for _, m := range d.matches(n, (*field).isAboutIncident) {
		var expression, doubt string
		switch {
		case len(m.entries) == 2:
			expression, doubt = coordinateOf(axis{m.expression + "[0]", firstNumber(m.entries[:1])}, axis{m.expression + "[1]", firstNumber(m.entries[1:])})
		case m.entries != nil:
		case m.all(isPosition):
			expression = "coordinate(" + m.expression + ")"
		case m.all(twoNumbers().MatchString):
			numbers := twoNumbers().FindStringSubmatch(m.values[0])
			if expression, doubt = coordinateOf(axis{"point.a", firstNumber(numbers[1:2])}, axis{"point.b", firstNumber(numbers[2:])}); expression != "" {
				d.let("point", captureOf(m.expression, twoNumbers()))
			}
		}
		if expression != "" {
			m.taken = true
			d.set(coordinatePath, expression, "both axes are taken from one field", doubt)
			return
		}
	}
}

// isPosition is false for one with swapped axes, which lies far from Germany.
func isPosition(text string) bool {
	lat, lon, err := grid.ParsePosition(text)
	return err == nil && areNearGermany(lat, lon)
}

func areNearGermany(lat, lon float64) bool {
	return 41 < lat && lat < 58 && -6 < lon && lon < 25 && lon != 0
}

// firstNumber skips the zeros that stand for "unknown".
func firstNumber(texts []string) float64 {
	for _, text := range texts {
		if number, _, err := value.Float(strings.TrimSpace(text)); err == nil && number != 0 {
			return number
		}
	}
	return 0
}

// axis is an expression with its value in a sample.
type axis struct {
	expression string
	sample     float64
}

// coordinateOf tells by their sizes what two numbers are, and which is which. Only
// degrees with the latitude first raise no doubt. Numbers that fit nothing give no expression.
func coordinateOf(first, second axis) (expression, doubt string) {
	if areNearGermany(first.sample, second.sample) {
		return fmt.Sprintf("coordinate(%s, %s)", first.expression, second.expression), ""
	}
	if areNearGermany(second.sample, first.sample) {
		return fmt.Sprintf("coordinate(%s, %s)", second.expression, first.expression), "the sizes of the numbers decide which is the latitude"
	}
	for _, system := range []struct {
		epsg     int
		name     string
		from, to float64
	}{
		{25832, "UTM zone 32; in the east of Germany it may be zone 33, which is 25833", 2e5, 1e6},
		{31466, "Gauss-Krüger zone 2", 2e6, 3e6},
		{31467, "Gauss-Krüger zone 3", 3e6, 4e6},
		{31468, "Gauss-Krüger zone 4", 4e6, 5e6},
		{31469, "Gauss-Krüger zone 5, in which east and north look alike", 5e6, 6e6},
		{4647, "UTM zone 32", 32e6, 33e6},
		{5650, "UTM zone 33", 33e6, 34e6},
	} {
		for _, axes := range [][2]axis{{second, first}, {first, second}} {
			if east, north := axes[0], axes[1]; system.from <= east.sample && east.sample < system.to && 5.2e6 < north.sample && north.sample < 6.2e6 {
				return fmt.Sprintf("fromGrid(%d, %s, %s)", system.epsg, east.expression, north.expression), "the sizes of the numbers suggest " + system.name
			}
		}
	}
	return "", ""
}
