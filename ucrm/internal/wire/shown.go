package wire

import "ucrigw/internal/display"

// Shown cuts a caller's text down to what an error message should repeat.
func Shown[T ~string](text T) string {
	const enough = 80
	return display.Shorten(string(text), enough)
}
