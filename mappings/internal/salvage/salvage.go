// Package salvage mends a message of which a part is faulty, so that it can go
// out. The part is left out or gets a stand-in, and its original text moves,
// labelled in German, into the nearest free-text field.
package salvage

import (
	"errors"
	"slices"
	"strings"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/script"
	"ucrigw/mappings/internal/tree"
)

// Report says what became of a faulty part. It holds no value of the message.
type Report struct {
	Field, Cause string
	// KeptIn is empty if the part had no text to keep.
	KeptIn string
}

// repair is what was done about one part.
type repair struct {
	part *tree.Part
	// cause has its place in the rule.
	cause error
	// note is the text to keep, without the labels of the blocks around it. It may be empty.
	note string
	// dispensable says that the note holds nothing of the message.
	dispensable bool
	keptIn      *tree.Part
}

// repairs is the record for one message.
type repairs struct {
	list   []*repair
	byPart map[*tree.Part]*repair
	// kept holds the texts that are in the message for each cause.
	kept map[error][]string
}

// record keeps the first cause of a part that is mended twice.
func (r *repairs) record(part *tree.Part, cause error) *repair {
	if r.byPart == nil {
		r.byPart = map[*tree.Part]*repair{}
	}
	if r.byPart[part] == nil {
		r.byPart[part] = &repair{part: part, cause: cause}
		r.list = append(r.list, r.byPart[part])
	}
	return r.byPart[part]
}

// leaveOutFailed removes a part that has an error, and notes its text once.
func (r *repairs) leaveOutFailed(part *tree.Part) {
	text := part.Original
	if text == "" {
		text = contents(part)
	}
	part.Clear()
	if !r.keep(part.Err, text) {
		return
	}
	why := unreadable
	if errors.Is(part.Err, tree.ErrImplausible) {
		why = implausible
	}
	r.record(part, part.Err).note = note(part, why, text)
}

// errShape is the common cause of all fields that were asked of something without fields.
var errShape = errors.New("not a block")

// keep reports whether a text is new for its cause. Many parts fail with one
// text if they read the same failed let, or fields of the same single value.
func (r *repairs) keep(cause error, text string) (isNew bool) {
	covers := func(known string) bool { return strings.Contains(known, text) }
	if _, isShape := errors.AsType[*script.ShapeError](cause); isShape {
		cause, covers = errShape, func(known string) bool { return known == text }
	}
	if slices.ContainsFunc(r.kept[cause], covers) {
		return false
	}
	if r.kept == nil {
		r.kept = map[error][]string{}
	}
	r.kept[cause] = append(r.kept[cause], text)
	return true
}

// reports lists each kind of repair once, however many entries of a list needed it.
func (r *repairs) reports() []Report {
	var reports []Report
	for _, repair := range r.list {
		report := Report{Field: fieldOf(repair.part), Cause: fault.Discreet(repair.cause)}
		if placed, ok := errors.AsType[*tree.Error](repair.cause); ok && placed.Node.Field != repair.part.Node.Field {
			report.Cause = placed.Node.Field + ": " + report.Cause
		}
		if repair.keptIn != nil {
			report.KeptIn = fieldOf(repair.keptIn)
		}
		if !slices.Contains(reports, report) {
			reports = append(reports, report)
		}
	}
	return reports
}

// fieldOf names a part as the rule would. A name that neither the rule nor the
// schema has comes from the payload, and is left out.
func fieldOf(part *tree.Part) string {
	switch {
	case part.Parent == nil || part.Node != part.Parent.Node:
		return part.Node.Field
	case part.Name == "" || part.Shape == nil:
		return fieldOf(part.Parent)
	}
	return fieldOf(part.Parent) + "." + part.Name
}

// withReason adds to an error why it stops the message, and keeps its place.
func withReason(err error, reason string) error {
	if placed, ok := errors.AsType[*tree.Error](err); ok {
		return placed.Node.Wrap(fault.New("%w; %s", placed.Err, reason))
	}
	return fault.New("%w; %s", err, reason)
}

const nowhereToKeep = "the message has no free-text field that could keep the value"
