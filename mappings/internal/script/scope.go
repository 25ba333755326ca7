// Package script compiles and runs the expressions and ${…} templates of a mapping.
//
// expr parses an expression and runs its control flow. Before it is compiled,
// each field access, operator and function in it is replaced with one of this
// package, for three reasons: a missing value must flow through and not fail,
// legacy systems send numbers as text, and all work must count against a limit.
package script

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"time"

	"ucrigw/mappings/internal/table"
	"ucrigw/schemas"
	"ucrigw/ucrm/ucri"
)

// Library holds the settings and tables of a mapping that functions need.
type Library struct {
	Subtree  ucri.OID
	Zone     *time.Location
	Tables   map[string]*table.Table
	MaxDepth int
	// TopicKind is that of the adapter, if the mapping is loaded for one.
	TopicKind string
	// NoEcho says that this adapter never hears its own publications.
	NoEcho bool
	// TolerantReaders is [format.Format.Tolerant] for parse.
	TolerantReaders bool
	// Address is nil for the formulas of the address book itself.
	Address func(ucri.OID) (string, bool)
	// OID and Partners, the addresses of the listed ones, are set with Address.
	OID      func(address string) (ucri.OID, bool)
	Partners []string
	// DefaultStation and DefaultPartner give the addresses for a payload that names none.
	DefaultStation, DefaultPartner func() (string, error)

	functions map[string]function
}

// Slot is the place of a variable in a [Run].
type Slot int

type variable struct {
	name  string
	shape *schemas.Field
	// hideable lets a let take the name.
	hideable bool
}

// Scope is the variables that an expression sees.
type Scope struct {
	library   *Library
	variables []variable
	// used is shared with the scopes that derive from this one.
	used map[string]bool
}

// NewScope declares variables, whose slots count from 0.
func NewScope(library *Library, names ...string) Scope {
	s := Scope{library: library, used: map[string]bool{}}
	for _, name := range names {
		s, _ = s.With(name, nil)
	}
	return s
}

// With adds a variable, which hides an earlier one of that name. If shape is
// not nil, the fields that expressions ask of it are checked against it.
func (s Scope) With(name string, shape *schemas.Field) (Scope, Slot) {
	s.variables = append(slices.Clip(s.variables), variable{name: name, shape: shape})
	return s, Slot(len(s.variables) - 1)
}

// WithHideable adds variables whose names a let may take. It is for names that
// were free in an earlier release.
func (s Scope) WithHideable(names ...string) Scope {
	for _, name := range names {
		s.variables = append(slices.Clip(s.variables), variable{name: name, hideable: true})
	}
	return s
}

// Uses reports whether an expression that was compiled so far reads the variable.
func (s Scope) Uses(name string) bool { return s.used[name] }

// Has reports whether there is such a variable.
func (s Scope) Has(name string) bool {
	_, found := s.find(name)
	return found
}

// Zone is the mapping's time zone.
func (s Scope) Zone() *time.Location { return s.library.Zone }

func (s Scope) find(name string) (Slot, bool) {
	for i, v := range slices.Backward(s.variables) {
		if v.name == name {
			return Slot(i), true
		}
	}
	return 0, false
}

func (s Scope) names() []string {
	names := make([]string, len(s.variables))
	for i, v := range s.variables {
		names[i] = v.name
	}
	return slices.Compact(slices.Sorted(slices.Values(names)))
}

var identifier = regexp.MustCompile(`^[\pL_][\pL\d_]*$`)

// CheckName refuses what cannot name a new variable.
func (s Scope) CheckName(name string) error {
	keywords := []string{"and", "or", "not", "in", "let", "if", "else", "nil", "true", "false", "matches", "contains", "startsWith", "endsWith"}
	slot, taken := s.find(name)
	switch {
	case !identifier.MatchString(name):
		return errors.New("a name under let holds only letters, digits and _, and does not begin with a digit")
	case taken && !s.variables[slot].hideable || slices.Contains(keywords, name):
		return fmt.Errorf("%q already has a meaning in expressions; choose another name", name)
	}
	return nil
}
