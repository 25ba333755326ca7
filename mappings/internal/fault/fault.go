// Package fault makes errors that can be told in two ways: in full, for the
// person who repairs a message, and without the payload's values, for logs and
// receipts.
package fault

import (
	"errors"
	"fmt"
	"strconv"
)

// maxQuoted is the number of characters of a value that an error shows.
const maxQuoted = 80

type fault struct {
	full     error
	discreet string
}

func (f *fault) Error() string { return f.full.Error() }
func (f *fault) Unwrap() error { return errors.Unwrap(f.full) }

// Private is an argument of [New] that only the full text shows.
type Private struct{ full, discreet string }

// Value stands for a value from a payload.
func Value(v any) Private { return Private{Describe(v), "the value"} }

// Named is [Value] for one that follows a noun, as in "the address%s".
func Named(v any) Private { return Private{" " + Describe(v), ""} }

// Detail is text that may hold parts of a payload.
func Detail(text string) Private { return Private{text, ""} }

// New is fmt.Errorf. All arguments but [Private] ones and errors must be free
// of payload.
func New(format string, args ...any) error {
	full, discreet := make([]any, len(args)), make([]any, len(args))
	for i, arg := range args {
		switch arg := arg.(type) {
		case Private:
			full[i], discreet[i] = arg.full, arg.discreet
		case error:
			full[i], discreet[i] = arg, errors.New(Discreet(arg))
		default:
			full[i], discreet[i] = arg, arg
		}
	}
	return &fault{fmt.Errorf(format, full...), fmt.Errorf(format, discreet...).Error()}
}

// Discreet returns the text of err without values. Nothing is known of an
// error that [New] did not make, so its text is left out.
func Discreet(err error) string {
	if f, ok := errors.AsType[*fault](err); ok {
		return f.discreet
	}
	return "the value cannot be used"
}

// Describe shows a value briefly, on one line.
func Describe(v any) string {
	switch v := v.(type) {
	case nil:
		return "nothing"
	case string:
		count := 0
		for i := range v {
			if count++; count > maxQuoted {
				return strconv.Quote(v[:i]) + "…"
			}
		}
		return strconv.Quote(v)
	case float64:
		return strconv.FormatFloat(v, 'f', -1, 64)
	case bool, int, fmt.Stringer:
		return fmt.Sprint(v)
	case []any:
		return fmt.Sprintf("a list of %d", len(v))
	default:
		return "a block of fields"
	}
}
