// Package ucri holds the vocabulary of UCRI2: addresses, envelopes,
// participants, error codes and signatures. It does no I/O.
package ucri

import (
	"cmp"
	"fmt"
	"strings"
)

// OID is the address of a participant, such as 1.2.3.4.5.6.
type OID string

// ParseOID checks that text is a series of numbers joined by single dots.
func ParseOID(text string) (OID, error) {
	for arc := range strings.SplitSeq(text, ".") {
		if arc == "" || strings.Trim(arc, "0123456789") != "" {
			return "", fmt.Errorf("%q is not an OID; write numbers joined by dots, such as 1.2.3.4.5.6", text)
		}
	}
	return OID(text), nil
}

// Within reports whether o is root or lies below it. Whole arcs are compared,
// so 1.2.30 is not within 1.2.3.
func (o OID) Within(root OID) bool {
	rest, ok := strings.CutPrefix(string(o), string(root))
	return ok && root != "" && (rest == "" || rest[0] == '.')
}

// Compare orders OIDs as a tree is read: 1.2 before 1.2.9 before 1.2.10.
func (o OID) Compare(other OID) int {
	a, b := string(o), string(other)
	for a != "" && b != "" {
		var x, y string
		x, a, _ = strings.Cut(a, ".")
		y, b, _ = strings.Cut(b, ".")
		if order := cmp.Or(cmp.Compare(len(x), len(y)), cmp.Compare(x, y)); order != 0 {
			return order
		}
	}
	return cmp.Compare(len(a), len(b))
}
