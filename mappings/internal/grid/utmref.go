package grid

import (
	"math"
	"strconv"
	"strings"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/lazy"
)

// Zones 31 to 34 and the bands T to V cover Germany and its neighbours.
var (
	utmref = lazy.Regexp(`^(3[1-4]) ?([TUV]) ?([A-HJ-NP-Z]) ?([A-HJ-NP-V]) ?(\d{2,10})(?: (\d{2,5}))?$`)
	utm    = lazy.Regexp(`^(?:UTM:? ?)?(3[1-4]) ?[NTUV]?[ :]*(?:[EO]:? ?)?0?(\d{6}(?:[.,]\d+)?)(?: ?M?[EO])?[ ,;/]+(?:N:? ?)?(\d{7}(?:[.,]\d+)?)(?: ?M?N)?$`)
)

func utmZone(digits string) (zone int, system System) {
	zone, _ = strconv.Atoi(digits)
	meridian := float64(6*zone - 183)
	return zone, System{epsg: 32600 + zone, projection: projection{grs80(), meridian, 0.9996, 5e5}, area: area{40, 63, meridian - 7, meridian + 7}}
}

func fromUTM(m []string) (lat, lon float64, err error) {
	east, _ := strconv.ParseFloat(strings.Replace(m[2], ",", ".", 1), 64)
	north, _ := strconv.ParseFloat(strings.Replace(m[3], ",", ".", 1), 64)
	_, system := utmZone(m[1])
	return system.ToWGS84(east, north)
}

// fromUTMREF returns the south-western corner of the square that a reference names.
func fromUTMREF(m []string) (lat, lon float64, err error) {
	const (
		letters = "ABCDEFGHJKLMNPQRSTUVWXYZ"
		square  = 1e5
		// The letters of the rows repeat after this many metres, so the band must choose.
		rowCycle = 20 * square
	)
	digits := m[5] + m[6]
	half := len(digits) / 2
	if len(digits)%2 != 0 || half < 2 || half > 5 || m[6] != "" && len(m[6]) != half {
		return 0, 0, fault.New("in %s, east and north need the same number of digits, from 2 to 5", fault.Value(m[0]))
	}
	east, _ := strconv.ParseFloat(digits[:half], 64)
	north, _ := strconv.ParseFloat(digits[half:], 64)
	unit := math.Pow10(5 - half)

	// Each zone has eight of the letters for its columns, and in even zones the rows begin with F.
	zone, system := utmZone(m[1])
	column := strings.Index(letters, m[3]) - (zone-1)%3*8
	row := (strings.Index(letters, m[4]) + 20 - (zone+1)%2*5) % 20
	south := float64(40 + 8*strings.Index("TUV", m[2]))
	for cycle := 2.0; cycle <= 3 && 0 <= column && column < 8; cycle++ {
		lat, lon, err = system.ToWGS84(float64(column+1)*square+east*unit, cycle*rowCycle+float64(row)*square+north*unit)
		// The border between two bands runs through Bavaria, where people name the wrong one.
		if err == nil && south-1 <= lat && lat <= south+9 {
			return lat, lon, nil
		}
	}
	return 0, 0, fault.New("the square of %s does not lie in its zone; check the letters", fault.Value(m[0]))
}
