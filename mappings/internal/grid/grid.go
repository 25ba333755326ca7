// Package grid converts between German map grids and WGS 84.
package grid

import (
	"math"

	"ucrigw/mappings/internal/fault"
)

// System is a grid.
type System struct {
	epsg       int
	projection projection
	// dhdn says that the grid rests on the old German datum.
	dhdn bool
	area area
}

// area is in degrees. It is wider than a zone, since states keep to one zone
// across their whole territory.
type area struct{ south, north, west, east float64 }

func (a area) holds(lat, lon float64) bool {
	return a.south <= lat && lat <= a.north && a.west <= lon && lon <= a.east
}

// Lookup finds a system by its EPSG code.
func Lookup(epsg int) (System, error) {
	switch epsg {
	case 31466, 31467, 31468, 31469:
		zone := float64(epsg - 31464)
		meridian := 3 * zone
		return System{
			epsg: epsg, projection: projection{bessel(), meridian, 1, zone*1e6 + 5e5}, dhdn: true,
			area: area{47, 55.2, max(meridian-4, 5.5), min(meridian+4, 15.5)},
		}, nil
	case 25832, 32632:
		return System{epsg: epsg, projection: projection{grs80(), 9, 0.9996, 5e5}, area: area{45, 58, 5, 15.5}}, nil
	case 4647:
		return System{epsg: epsg, projection: projection{grs80(), 9, 0.9996, 32.5e6}, area: area{45, 58, 5, 15.5}}, nil
	case 25833, 32633:
		return System{epsg: epsg, projection: projection{grs80(), 15, 0.9996, 5e5}, area: area{45, 58, 9, 19}}, nil
	case 5650:
		return System{epsg: epsg, projection: projection{grs80(), 15, 0.9996, 33.5e6}, area: area{45, 58, 9, 19}}, nil
	}
	return System{}, fault.New("the EPSG code%s is not supported; use 31466 to 31469 (Gauss-Krüger), or 25832, 25833, 32632, 32633, 4647 or 5650 (UTM)", fault.Named(epsg))
}

// ToWGS84 converts metres to degrees.
func (s System) ToWGS84(east, north float64) (lat, lon float64, err error) {
	// The series mean nothing far from the meridian, and repeat beyond the pole.
	if math.Abs(east-s.projection.falseEasting) < 6e5 && 4e6 < north && north < 7e6 {
		lat, lon = s.projection.inverse(east, north)
		if s.dhdn {
			lat, lon = fromDHDN(lat, lon)
		}
	}
	if !s.area.holds(lat, lon) {
		return 0, 0, fault.New("east%s and north%s lie outside the area of EPSG %d, where east is near %.0f; check the code, and that east comes first",
			fault.Named(east), fault.Named(north), s.epsg, s.projection.falseEasting)
	}
	return lat, lon, nil
}

// FromWGS84 converts degrees to metres.
func (s System) FromWGS84(lat, lon float64) (east, north float64, err error) {
	if !s.area.holds(lat, lon) {
		return 0, 0, fault.New("lat%s and lon%s lie outside the area of EPSG %d", fault.Named(lat), fault.Named(lon), s.epsg)
	}
	if s.dhdn {
		lat, lon = toDHDN(lat, lon)
	}
	east, north = s.projection.forward(lat, lon)
	return east, north, nil
}
