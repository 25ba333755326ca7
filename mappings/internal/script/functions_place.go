package script

import (
	"cmp"
	"math"
	"strings"

	"github.com/expr-lang/expr/ast"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/grid"
	"ucrigw/mappings/internal/street"
	"ucrigw/mappings/internal/value"
)

func splitStreet(text string) any {
	parts := street.Split(text)
	return map[string]any{"street": parts.Street, "houseNumber": orNil(parts.HouseNumber), "rest": orNil(parts.Rest)}
}

// position reads two numbers. It reports false if one is missing, or both are
// 0, which senders write for "unknown".
func position(first, second any) (a, b float64, known bool, err error) {
	a, hasFirst, err := value.Float(first)
	b, hasSecond, otherErr := value.Float(second)
	return a, b, hasFirst && hasSecond && (a != 0 || b != 0), cmp.Or(err, otherErr)
}

// degrees reads one text that holds a position, or two angles.
func degrees(args []any) (lat, lon float64, err error) {
	if len(args) == 1 {
		text, err := value.Trimmed(args[0])
		if err != nil {
			return 0, 0, err
		}
		lat, lon, err = grid.ParsePosition(text)
		return roundDegrees(lat), roundDegrees(lon), err
	}
	first, hasFirst, err := angle(args[0])
	second, hasSecond, otherErr := angle(args[1])
	if !hasFirst || !hasSecond {
		return 0, 0, cmp.Or(err, otherErr)
	}
	return grid.Order(first, second)
}

func angle(v any) (a grid.Angle, present bool, err error) {
	if a.Degrees, present, err = value.Float(v); err == nil {
		return a, present, nil
	}
	text, err := value.Trimmed(v)
	if err != nil {
		return a, false, err
	}
	if a, ok := grid.ParseAngle(text); ok {
		a.Degrees = roundDegrees(a.Degrees)
		return a, true, nil
	}
	return a, false, fault.New("%s is not a number such as 51.5, nor an angle such as 51°30'N", fault.Value(v))
}

func coordinate(_ *Run, args []any) (any, error) {
	lat, lon, err := degrees(args)
	if err != nil || lat == 0 && lon == 0 {
		return nil, err
	}
	if math.Abs(lat) > 90 || math.Abs(lon) > 180 {
		return nil, fault.New("lat%s and lon%s are not degrees; for Gauss-Krüger or UTM, use fromGrid", fault.Named(lat), fault.Named(lon))
	}
	return map[string]any{"lat": lat, "lon": lon}, nil
}

func gridSystem(v any) (grid.System, error) {
	if text, ok := v.(string); ok {
		v = strings.TrimPrefix(strings.ToUpper(text), "EPSG:")
	}
	epsg, err := value.Int(v)
	if err != nil {
		return grid.System{}, err
	}
	return grid.Lookup(epsg)
}

// These keep about a centimetre, which is finer than any conversion here.
func roundDegrees(f float64) float64 { return math.Round(f*1e7) / 1e7 }
func roundMetres(f float64) float64  { return math.Round(f*100) / 100 }

func fromGrid(w *rewriter, args []ast.Node) operation {
	systemOf := argumentReader(w, args, 0, gridSystem)
	return func(r *Run, args []any) (any, error) {
		east, north, known, err := position(args[1], args[2])
		if !known {
			return nil, err
		}
		system, err := systemOf(r, args)
		if err != nil {
			return nil, err
		}
		lat, lon, err := system.ToWGS84(east, north)
		return map[string]any{"lat": roundDegrees(lat), "lon": roundDegrees(lon)}, err
	}
}

func toGrid(w *rewriter, args []ast.Node) operation {
	systemOf := argumentReader(w, args, 0, gridSystem)
	return func(r *Run, args []any) (any, error) {
		point, _ := args[1].(map[string]any)
		if point["lat"] == nil || point["lon"] == nil {
			return nil, fault.New("%s is not a coordinate; make one with coordinate(lat, lon)", fault.Value(args[1]))
		}
		lat, lon, known, err := position(point["lat"], point["lon"])
		if !known {
			return nil, err
		}
		system, err := systemOf(r, args)
		if err != nil {
			return nil, err
		}
		east, north, err := system.FromWGS84(lat, lon)
		return map[string]any{"east": roundMetres(east), "north": roundMetres(north)}, err
	}
}
