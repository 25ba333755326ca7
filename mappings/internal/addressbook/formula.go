package addressbook

import (
	"slices"
	"strings"
	"unicode"

	"ucrigw/mappings/internal/value"
	"ucrigw/ucrm/ucri"
)

// formulaOID returns the first result that the opposite formula confirms.
func (b *Book) formulaOID(address string) (ucri.OID, bool) {
	if len(b.rules) == 0 || !usable(address) {
		return "", false
	}
	for _, rule := range b.rules {
		for _, spelling := range spellings(address) {
			oid, _ := rule.ToOID(spelling)
			if _, listed := b.byOID[ucri.OID(oid)]; listed || !isOID(oid) {
				continue
			}
			if back, _ := rule.ToAddress(oid); value.Fold(back) == value.Fold(address) {
				return ucri.OID(oid), true
			}
		}
	}
	return "", false
}

// spellings returns the ways in which a formula may expect an address.
func spellings(address string) []string {
	upper, lower := strings.ToUpper(address), strings.ToLower(address)
	afterLetter := false
	title := strings.Map(func(r rune) rune {
		if !afterLetter {
			r = unicode.ToUpper(r)
		}
		afterLetter = unicode.IsLetter(r)
		return r
	}, lower)
	return slices.Compact([]string{address, upper, lower, title})
}

// formulaAddress is the reverse of formulaOID.
func (b *Book) formulaAddress(oid ucri.OID) (string, bool) {
	if len(b.rules) == 0 || !isOID(string(oid)) {
		return "", false
	}
	for _, rule := range b.rules {
		address, _ := rule.ToAddress(string(oid))
		if _, listed := b.byAddress[value.Fold(address)]; listed || !usable(address) {
			continue
		}
		if back, _ := rule.ToOID(address); back == string(oid) {
			return address, true
		}
	}
	return "", false
}
