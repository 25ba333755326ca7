package addressbook

import (
	"fmt"
	"strings"

	"ucrigw/internal/yamlfile"
	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/value"
	"ucrigw/ucrm/ucri"
)

// Hint says what to do about an address that [Book.ByAddress] does not find.
// It may quote the address.
func (b *Book) Hint(address string) string {
	if !usable(address) {
		return "it is too long, or holds a control character"
	}
	for _, rule := range b.rules {
		if hint := b.whyNot(rule, address); hint != "" {
			return hint
		}
	}
	known := make([]string, len(b.entries))
	for i, entry := range b.entries {
		known[i] = entry.Address
		if strings.TrimLeft(address, "0") == strings.TrimLeft(entry.Address, "0") {
			return fmt.Sprintf("%q in %s differs only in leading zeros, which spreadsheets drop", entry.Address, entry.Place)
		}
	}
	if meant := yamlfile.Suggest(address, known); meant != "" {
		return fmt.Sprintf("list it under addresses, or did you mean %q?", meant)
	}
	return "list it under addresses"
}

func (b *Book) whyNot(rule Rule, address string) string {
	oid, err := rule.ToOID(address)
	if oid == "" && err == nil {
		return ""
	}
	back, backErr := rule.ToAddress(oid)
	i, listed := b.byOID[ucri.OID(oid)]
	switch prefix := "the address rule in " + rule.Place; {
	case err != nil:
		return fmt.Sprintf("%s fails: %v", prefix, err)
	case !isOID(oid):
		return fmt.Sprintf("%s gives %s, which is not an OID", prefix, fault.Describe(oid))
	case listed:
		return fmt.Sprintf("%s gives %s, which belongs to %q", prefix, oid, b.entries[i].Address)
	case backErr != nil:
		return fmt.Sprintf("%s fails on the way back: %v", prefix, backErr)
	case value.Fold(back) != value.Fold(address):
		return fmt.Sprintf("%s gives %s, but its to_address turns that into %s", prefix, oid, fault.Describe(back))
	default:
		return fmt.Sprintf("%s gives %s, which an earlier rule gives another address", prefix, oid)
	}
}
