package value

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"ucrigw/mappings/internal/fault"
)

// maxExact is the largest float64 below which every whole number has one of its own.
const maxExact = 1 << 53

func errNotFinite() error { return fault.New("the result is not a finite number") }

// Number reads an int or a float64. A blank gives nil.
func Number(v any) (any, error) {
	switch number := v.(type) {
	case int:
		return v, nil
	case float64:
		return FromFloat(number)
	}
	text, err := Trimmed(v)
	if text == "" {
		return nil, err
	}
	if number, ok := ParseNumber(text); ok {
		return number, nil
	}
	if isDigits(strings.TrimLeft(text, "+-")) {
		return nil, fault.New("%s has too many digits for a number; keep it as text", fault.Value(v))
	}
	return nil, fault.New("%s is not a number such as 12, 1.5 or 1,5", fault.Value(v))
}

// Float is [Number] for callers that compute. It reports false for a blank.
func Float(v any) (float64, bool, error) {
	if f, ok := v.(float64); ok && !math.IsNaN(f) && !math.IsInf(f, 0) && f != 0 {
		return f, true, nil // Number would allocate for it. It turns -0 into 0, so 0 goes there.
	}
	number, err := Number(v)
	if whole, ok := number.(int); ok {
		return float64(whole), true, nil
	}
	fraction, ok := number.(float64)
	return fraction, ok, err
}

// Int reads a whole number.
func Int(v any) (int, error) {
	number, err := Number(v)
	whole, ok := number.(int)
	if !ok && err == nil {
		err = fault.New("%s is not a whole number", fault.Value(v))
	}
	return whole, err
}

// FromFloat returns f as an int if it is one.
func FromFloat(f float64) (any, error) {
	switch {
	case math.IsNaN(f) || math.IsInf(f, 0):
		return nil, errNotFinite()
	case f == math.Trunc(f) && math.Abs(f) < maxExact:
		return int(f), nil
	}
	return f, nil
}

// With both signs present, or an apostrophe, it is clear which one groups the thousands.
var grouped = regexp.MustCompile(`^[+-]?\d{1,3}(?:(?:\.\d{3})+,\d+|(?:,\d{3})+\.\d+|(?:'\d{3})+(?:[.,]\d+)?)$`)

// ParseNumber reads digits with a sign and a decimal point or comma. It
// refuses exponents, and numbers whose whole part would change.
func ParseNumber(text string) (any, bool) {
	if text == "" || !strings.ContainsAny(text[:1], "+-.,0123456789") {
		return nil, false
	}
	if whole, err := strconv.Atoi(text); err == nil {
		return whole, true
	}
	if (strings.Contains(text, "'") || strings.Contains(text, ",") && strings.Contains(text, ".")) && grouped.MatchString(text) {
		at := strings.IndexAny(text, ".,'")
		return ParseNumber(strings.ReplaceAll(text, text[at:at+1], ""))
	}
	text = strings.Replace(text, ",", ".", 1)
	whole, fraction, _ := strings.Cut(strings.TrimLeft(text, "+-"), ".")
	if !isDigits(fraction) || whole != "" && !isDigits(whole) {
		return nil, false
	}
	f, err := strconv.ParseFloat(text, 64)
	if err != nil || math.Abs(f) >= maxExact {
		return nil, false
	}
	number, err := FromFloat(f)
	return number, err == nil
}

func isDigits(text string) bool {
	return text != "" && !strings.ContainsFunc(text, func(r rune) bool { return r < '0' || r > '9' })
}
