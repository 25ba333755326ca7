package tree

import (
	"math"
	"slices"
	"time"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/value"
	"ucrigw/schemas"
)

// ErrImplausible is wrapped by the error for a value that the schema allows, but that cannot be true.
var ErrImplausible = fault.New("is implausible")

// Plausibility says which values are not to be sent as facts. The zero value lets all pass.
type Plausibility struct {
	// RefusePlaceholders refuses the dates and coordinates that programs write for "unknown".
	RefusePlaceholders bool
	// RefuseHalves refuses a coordinate with one axis, which otherwise counts as missing.
	RefuseHalves bool
	// Area is where coordinates may lie. Empty means anywhere.
	Area []Box
}

// Box is a range of latitudes and longitudes, in degrees.
type Box struct{ South, North, West, East float64 }

func (p Plausibility) inArea(lat, lon float64) bool {
	return len(p.Area) == 0 || slices.ContainsFunc(p.Area, func(b Box) bool {
		return b.South <= lat && lat <= b.North && b.West <= lon && lon <= b.East
	})
}

// isCoordinate reports whether a shape, which may be nil, is that of a point on the map.
func isCoordinate(shape *schemas.Field) bool {
	return shape != nil && shape.Properties["lat"] != nil && shape.Properties["lon"] != nil
}

// checkBlock leaves a coordinate that lacks an axis to the schema.
func (p Plausibility) checkBlock(shape *schemas.Field, block value.Object) error {
	if !p.RefusePlaceholders && p.Area == nil || !isCoordinate(shape) {
		return nil
	}
	lat, hasLat, _ := value.Float(block.Get("lat"))
	lon, hasLon, _ := value.Float(block.Get("lon"))
	var reason string
	switch {
	case !hasLat || !hasLon:
		return nil
	case p.RefusePlaceholders && isPlaceholderPoint(lat, lon):
		reason = `it is a placeholder for "unknown"`
	case p.inArea(lat, lon):
		return nil
	case p.inArea(lon, lat):
		reason = "it lies outside the mapping's area, and lat and lon seem to be swapped"
	default:
		reason = "it lies outside the mapping's area; set area if such places are right"
	}
	return fault.New("the coordinate%s%s %w: %s", fault.Named(lat), fault.Detail(", "+fault.Describe(lon)), ErrImplausible, reason)
}

func isPlaceholderPoint(lat, lon float64) bool {
	return lat == 0 || lon == 0 || math.Abs(lat) == 90 || math.Abs(lon) == 180 || lat == lon && lat == math.Trunc(lat)
}

// checkText leaves a time that cannot be read to the schema.
func (p Plausibility) checkText(shape *schemas.Field, text string) error {
	if p.RefusePlaceholders && shape != nil &&
		(shape.Format == "date-time" && isPlaceholderTime(text) || shape.Format == "date" && isPlaceholderDate(text)) {
		return fault.New(`%s %w: it is a placeholder for "unknown"`, fault.Value(text), ErrImplausible)
	}
	return nil
}

// Programs write the first or last moment that their type can hold: the years 1,
// 1601, 1753, 1899, 1900, 1970 and 1980, or 2079, 2099 and 9999.
const (
	firstRealTime  = 1981
	firstRealBirth = "1900-01-02"
	lastRealYear   = 2078
)

func isPlaceholderTime(text string) bool {
	if "2001" < text && text < "2038" {
		return false // Nearly every time ends here, without being parsed.
	}
	t, err := time.Parse(time.RFC3339, text)
	if err != nil {
		return false
	}
	// A clock that was never set begins with the year 2000, in UTC or in German time.
	const year2000, hour = 946684800, 3600
	unix := t.Unix()
	return t.Year() < firstRealTime || t.Year() > lastRealYear || unix == year2000 || unix == year2000-hour || unix == math.MaxInt32
}

// isPlaceholderDate allows much more, as a date may be one of birth.
func isPlaceholderDate(text string) bool {
	t, err := time.Parse(time.DateOnly, text)
	return err == nil && (text < firstRealBirth || t.Year() > lastRealYear)
}
