// Package book translates between legacy addresses and OIDs, one to one.
package book

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"ucrigw/internal/yamlfile"
	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/value"
	"ucrigw/ucrm/ucri"
)

// maxLength bounds addresses and OIDs, in bytes.
const maxLength = 255

// Entry is a station or partner.
type Entry struct {
	Address        string
	OID            ucri.OID
	Name, Operator string
	// Place says where the entry is written, such as "line 7".
	Place string
}

// Rule is a formula and its reverse. Each gives "" for what is not its own.
type Rule struct {
	ToOID, ToAddress func(string) (string, error)
	Place            string
}

// Book holds the addresses of one network. Once filled, it is safe for concurrent use.
type Book struct {
	subtree   ucri.OID
	strict    bool
	entries   []Entry
	byAddress map[string]int
	byOID     map[ucri.OID]int
	rules     []Rule
}

// New returns a book that holds the subtree's root under the network's name.
func New(subtree ucri.OID, name string, strict bool) *Book {
	return &Book{
		subtree: subtree, strict: strict,
		entries:   []Entry{{Address: name, OID: subtree, Name: name}},
		byAddress: map[string]int{key(name): 0},
		byOID:     map[ucri.OID]int{subtree: 0},
	}
}

func key(address string) string { return value.Fold(norm.NFC.String(address)) }

// The ways in which [Book.Add] fails.
var (
	ErrAddress = errors.New("the address")
	ErrOID     = errors.New("the OID")
)

// Add lists an entry. Its error wraps [ErrAddress] or [ErrOID].
func (b *Book) Add(entry Entry) error {
	if entry.Address == "" {
		return fmt.Errorf("%w is empty; fill it in, or remove the row", ErrAddress)
	}
	if !usable(entry.Address) {
		return fmt.Errorf("%w %s is longer than %d bytes, or holds a control character; correct it", ErrAddress, fault.Describe(entry.Address), maxLength)
	}
	if len(entry.OID) > maxLength {
		return fmt.Errorf("%w is longer than the limit of %d characters", ErrOID, maxLength)
	}
	switch i, taken := b.byAddress[key(entry.Address)]; {
	case taken && i == 0:
		return fmt.Errorf("%w %q is the network's name, which stands for the subtree itself; change one of them", ErrAddress, entry.Address)
	case taken:
		return fmt.Errorf("%w %q is already given in %s, and letter case does not count; addresses must be one to one", ErrAddress, entry.Address, b.entries[i].Place)
	}
	switch i, taken := b.byOID[entry.OID]; {
	case taken && i == 0:
		return fmt.Errorf("%w %s is the subtree itself; give the station one below it, such as .1", ErrOID, entry.OID)
	case taken:
		return fmt.Errorf("%w %s already belongs to %q in %s; addresses must be one to one", ErrOID, entry.OID, b.entries[i].Address, b.entries[i].Place)
	}
	b.byAddress[key(entry.Address)], b.byOID[entry.OID] = len(b.entries), len(b.entries)
	b.entries = append(b.entries, entry)
	return nil
}

func usable(address string) bool {
	return address != "" && len(address) <= maxLength && utf8.ValidString(address) && !strings.ContainsFunc(address, unicode.IsControl)
}

// AddRule adds a formula. Listed entries and earlier rules come before it.
func (b *Book) AddRule(rule Rule) { b.rules = append(b.rules, rule) }

// Listed returns the entries that were added, in order.
func (b *Book) Listed() []Entry { return b.entries[1:] }

// IsStation reports whether an OID belongs to the network.
func (b *Book) IsStation(oid ucri.OID) bool { return oid.Within(b.subtree) }

// ByOID finds who has an OID, and under which address.
func (b *Book) ByOID(oid ucri.OID) (Entry, bool) {
	if i, ok := b.byOID[oid]; ok {
		return b.entries[i], true
	}
	address, found := b.formulaAddress(oid)
	switch {
	case found:
		other, _ := b.formulaOID(address)
		found = other == oid
	case b.passesAsItself(oid):
		// The OID must not read as somebody else's address.
		address = string(oid)
		_, listed := b.byAddress[address]
		_, computed := b.formulaOID(address)
		found = !listed && !computed
	}
	if !found {
		return Entry{}, false
	}
	return Entry{Address: address, OID: oid, Name: address}, true
}

// ByAddress finds the OID of an address.
func (b *Book) ByAddress(address string) (ucri.OID, bool) {
	if i, ok := b.byAddress[key(address)]; ok {
		return b.entries[i].OID, true
	}
	address = strings.TrimSpace(address)
	if oid, found := b.formulaOID(address); found {
		if other, _ := b.formulaAddress(oid); key(other) == key(address) {
			return oid, true
		}
		return "", false
	}
	if oid := ucri.OID(address); b.passesAsItself(oid) {
		return oid, true
	}
	return "", false
}

func (b *Book) passesAsItself(oid ucri.OID) bool {
	return !b.strict && isOID(string(oid)) && !b.IsStation(oid)
}

// isOID wants a dot, so that a pager's number is not taken for an OID.
func isOID(text string) bool {
	if len(text) > maxLength || !strings.Contains(text, ".") {
		return false
	}
	_, err := ucri.ParseOID(text)
	return err == nil
}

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
			if back, _ := rule.ToAddress(oid); key(back) == key(address) {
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
		if _, listed := b.byAddress[key(address)]; listed || !usable(address) {
			continue
		}
		if back, _ := rule.ToOID(address); back == string(oid) {
			return address, true
		}
	}
	return "", false
}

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
	case key(back) != key(address):
		return fmt.Sprintf("%s gives %s, but its to_address turns that into %s", prefix, oid, fault.Describe(back))
	default:
		return fmt.Sprintf("%s gives %s, which an earlier rule gives another address", prefix, oid)
	}
}
