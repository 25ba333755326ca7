package mappings

import (
	"errors"
	"fmt"
	"path/filepath"

	"gopkg.in/yaml.v3"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/tree"
	"ucrigw/ucrm/ucri"
)

// ErrNoRule is wrapped by the [*Error] for a message that no rule matches.
var ErrNoRule = fault.New("no rule matches")

// ErrNotAStation is wrapped by the [*Error] for a legacy message whose sender is
// a participant outside the network.
var ErrNotAStation = fault.New("is not a station of this network")

// Error says why a message cannot be translated. Another try gives the same.
// Its text names the rule, the field and the line, and may quote the message.
type Error struct {
	// Rule is empty if none matched.
	Rule string
	// Reason is the text for logs and receipts. Of the payload it quotes at most
	// an address that is one plain word.
	Reason string

	// These hold what could be learnt of the message.
	Source, Destination ucri.OID
	ID                  string
	Ack                 ucri.Ack

	text  string
	cause error
}

func (e *Error) Error() string { return e.text }
func (e *Error) Unwrap() error { return e.cause }

// errorIn explains a failure of a rule. detail, if any, says at which item.
func (m *Mapping) errorIn(r *rule, detail string, err error) *Error {
	place, at := fmt.Sprintf("rule %q%s", r.name, detail), r.source
	if placed, ok := errors.AsType[*tree.Error](err); ok {
		place, at, err = place+", "+placed.Node.Field, placed.Node.Source, placed.Err
	}
	return &Error{
		Rule:   r.name,
		Reason: fmt.Sprintf("%s (%s): %s", place, m.line(at), fault.Discreet(err)),
		text:   fmt.Sprintf("%s: %s: %v", m.position(at), place, err),
		cause:  err,
	}
}

// errorOutside explains a failure that belongs to no rule.
func errorOutside(err error) *Error {
	return &Error{Reason: fault.Discreet(err), text: err.Error(), cause: err}
}

func (m *Mapping) position(node *yaml.Node) string {
	return fmt.Sprintf("%s:%d:%d", m.file.PathOf(node), node.Line, node.Column)
}

// line names a place within a sentence, with its file if the mapping has several.
func (m *Mapping) line(node *yaml.Node) string {
	if len(m.bases) == 0 {
		return fmt.Sprintf("line %d", node.Line)
	}
	return fmt.Sprintf("line %d of %s", node.Line, filepath.Base(m.file.PathOf(node)))
}
