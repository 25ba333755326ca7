package grid

import (
	"math"
	"strconv"
	"strings"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/lazy"
)

// axis is what a hemisphere letter says about an angle.
type axis int

const (
	unstated axis = iota
	latitude
	longitude
)

// Angle is a latitude or a longitude.
type Angle struct {
	Degrees float64
	axis    axis
}

const decimal = `\d+(?:[.,]\d+)?`

var (
	angle = lazy.Regexp(`^([NSEOW])? ?([+-])?(` + decimal + `)(?:(?: ?° ?|[ :])(` + decimal + `)(?:(?: ?' ?|[ :])(` + decimal + `) ?"?| ?'?)| ?°?),? ?([NSEOW])?$`)
	wkt   = lazy.Regexp(`^(?:SRID=(\d+); ?)?POINT ?Z?M? ?\( ?([+-]?[\d.]+) ([+-]?[\d.]+)(?: [+-]?[\d.]+){0,2} ?\)$`)
)

// plainSigns writes the many signs for degrees, minutes and seconds in one way.
func plainSigns(text string) string {
	text = strings.NewReplacer("º", "°", "˚", "°", "′", "'", "’", "'", "‘", "'", "´", "'", "`", "'", "″", `"`, "”", `"`, "“", `"`, "−", "-").Replace(text)
	return strings.ToUpper(strings.Join(strings.Fields(strings.ReplaceAll(text, "''", `"`)), " "))
}

// ParseAngle reads degrees, with minutes and seconds and a hemisphere letter if there are any. O is east, as in German.
func ParseAngle(text string) (Angle, bool) { return parseAngle(plainSigns(text)) }

func parseAngle(text string) (Angle, bool) {
	m := angle().FindStringSubmatch(text)
	if m == nil {
		return Angle{}, false
	}
	letter, sign, parts := m[1]+m[6], m[2], m[3:6]
	// GPS receivers write 51°30.5' as 5130.5, always with a letter.
	if whole := strings.IndexAny(parts[0], ".,"); letter != "" && parts[1] == "" && (whole == 4 || whole == 5) {
		parts = []string{parts[0][:whole-2], parts[0][whole-2:], ""}
	}
	var a Angle
	for i, part := range parts {
		number, _ := strconv.ParseFloat(strings.Replace(part, ",", ".", 1), 64)
		if i > 0 && part != "" && (number >= 60 || strings.ContainsAny(parts[i-1], ".,")) {
			return Angle{}, false
		}
		a.Degrees += number / math.Pow(60, float64(i))
	}
	if sign == "-" || letter == "S" || letter == "W" {
		a.Degrees = -a.Degrees
	}
	switch letter {
	case "N", "S":
		a.axis = latitude
	case "E", "O", "W":
		a.axis = longitude
	}
	// Without a sign or a letter, "51 30" could as well be two angles.
	isMarked := letter != "" || parts[1] == "" || parts[2] != "" || strings.ContainsAny(text, "°:")
	return a, isMarked && len(letter) <= 1 && (letter == "" || sign != "-")
}

// Order returns two angles as latitude and longitude: by their letters, or else as they stand.
func Order(first, second Angle) (lat, lon float64, err error) {
	switch {
	case first.axis == second.axis && first.axis != unstated:
		return 0, 0, fault.New("by their letters, both values lie on the same axis; one needs N or S, the other E or W")
	case first.axis == longitude || second.axis == latitude:
		return second.Degrees, first.Degrees, nil
	}
	return first.Degrees, second.Degrees, nil
}

// ParsePosition reads a place from one text: two angles, a point in WKT, UTMREF, or UTM with its zone.
func ParsePosition(source string) (lat, lon float64, err error) {
	const longest = 200
	text := plainSigns(source[:min(len(source), longest)])
	if m := wkt().FindStringSubmatch(text); m != nil {
		return fromWKT(m)
	}
	if m := utmref().FindStringSubmatch(text); m != nil {
		return fromUTMREF(m)
	}
	if m := utm().FindStringSubmatch(text); m != nil {
		return fromUTM(m)
	}
	pairs := anglePairs(strings.Trim(strings.TrimPrefix(text, "GEO:"), "()[] "))
	if len(pairs) != 1 || len(source) > longest {
		return 0, 0, fault.New(`%s is not a position such as "54.32, 10.13", "POINT(10.13 54.32)" or "32U NF 73026 20074"; for two values, write coordinate(lat, lon)`, fault.Value(source))
	}
	return Order(pairs[0][0], pairs[0][1])
}

// anglePairs returns each different way to read text as two angles.
func anglePairs(text string) (pairs [][2]Angle) {
	for i := 1; i < len(text); i++ {
		left, right := strings.TrimRight(text[:i], " ,;/"), strings.TrimLeft(text[i:], " ,;/")
		isDivided := len(left)+len(right) < len(text) || strings.ContainsAny(text[i-1:i+1], "NSEOW")
		first, firstOK := parseAngle(left)
		second, secondOK := parseAngle(right)
		// "54,32" is one number, and a letter on one side only has been cut from its angle.
		isPlain := first.axis == unstated && second.axis == unstated && strings.ContainsAny(left, ".,°") && strings.ContainsAny(right, ".,°")
		hasLetters := first.axis != unstated && second.axis != unstated
		if pair := [2]Angle{first, second}; isDivided && firstOK && secondOK && (isPlain || hasLetters) && (pairs == nil || pairs[len(pairs)-1] != pair) {
			pairs = append(pairs, pair)
		}
	}
	return pairs
}

// fromWKT reads the longitude or easting first.
func fromWKT(m []string) (lat, lon float64, err error) {
	x, xErr := strconv.ParseFloat(m[2], 64)
	y, yErr := strconv.ParseFloat(m[3], 64)
	if xErr != nil || yErr != nil {
		return 0, 0, fault.New("%s does not hold two numbers", fault.Value(m[0]))
	}
	const wgs84, etrs89 = "4326", "4258"
	if m[1] == "" || m[1] == wgs84 || m[1] == etrs89 {
		return y, x, nil
	}
	epsg, _ := strconv.Atoi(m[1])
	system, err := Lookup(epsg)
	if err != nil {
		return 0, 0, err
	}
	return system.ToWGS84(x, y)
}
