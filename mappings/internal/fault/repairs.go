package fault

import (
	"fmt"
	"slices"
)

// Repairs lists what was guessed or left out to read a payload. It holds none of its values.
type Repairs []string

// Add notes each repair once. On a nil receiver it does nothing.
func (r *Repairs) Add(format string, args ...any) {
	if r == nil {
		return
	}
	if text := fmt.Sprintf(format, args...); !slices.Contains(*r, text) {
		*r = append(*r, text)
	}
}
