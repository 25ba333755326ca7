// Package addressbook translates between legacy addresses and OIDs, one to one.
package addressbook

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/value"
	"ucrigw/ucrm/ucri"
)

// maxLength bounds addresses and OIDs, in bytes.
const maxLength = 255

// Entry is a station or partner.
type Entry struct {
	Address  string
	OID      ucri.OID
	Name     string
	Operator Operator
	// Place says where the entry is written, such as "line 7".
	Place string
}

// Operator says who runs a station.
type Operator struct{ Name, ShortName, Phone, Email string }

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
		byAddress: map[string]int{value.Fold(name): 0},
		byOID:     map[ucri.OID]int{subtree: 0},
	}
}

// ErrOID is wrapped by the errors of [Book.Add] that are about the OID, and not the address.
var ErrOID = errors.New("the OID")

// Add lists an entry.
func (b *Book) Add(entry Entry) error {
	if entry.Address == "" {
		return errors.New("the address is empty; fill it in, or remove the row")
	}
	if !usable(entry.Address) {
		return fmt.Errorf("the address %s is longer than %d bytes, or holds a control character; correct it", fault.Describe(entry.Address), maxLength)
	}
	if len(entry.OID) > maxLength {
		return fmt.Errorf("%w is longer than the limit of %d characters", ErrOID, maxLength)
	}
	switch i, taken := b.byAddress[value.Fold(entry.Address)]; {
	case taken && i == 0:
		return fmt.Errorf("the address %q is the network's name, which stands for the subtree itself; change one of them", entry.Address)
	case taken:
		return fmt.Errorf("the address %q is already given in %s, and letter case does not count; addresses must be one to one", entry.Address, b.entries[i].Place)
	}
	switch i, taken := b.byOID[entry.OID]; {
	case taken && i == 0:
		return fmt.Errorf("%w %s is the subtree itself; give the station one below it, such as .1", ErrOID, entry.OID)
	case taken:
		return fmt.Errorf("%w %s already belongs to %q in %s; addresses must be one to one", ErrOID, entry.OID, b.entries[i].Address, b.entries[i].Place)
	}
	b.byAddress[value.Fold(entry.Address)], b.byOID[entry.OID] = len(b.entries), len(b.entries)
	b.entries = append(b.entries, entry)
	return nil
}

func usable(address string) bool {
	return address != "" && len(address) <= maxLength && utf8.ValidString(address) && !strings.ContainsFunc(address, unicode.IsControl)
}

// AddRule adds a formula. Listed entries and earlier rules come before it.
func (b *Book) AddRule(rule Rule) { b.rules = append(b.rules, rule) }

// HasRules reports whether there is a formula.
func (b *Book) HasRules() bool { return len(b.rules) > 0 }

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
	if i, ok := b.byAddress[value.Fold(address)]; ok {
		return b.entries[i].OID, true
	}
	address = value.Trim(value.Normal(address))
	if oid, found := b.formulaOID(address); found {
		if other, _ := b.formulaAddress(oid); value.Fold(other) == value.Fold(address) {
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
