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
	// original is the text of a failed part, and sameText the earlier repair that keeps it already.
	original string
	sameText *repair
}

// repairs is the record for one message.
type repairs struct {
	list   []*repair
	byPart map[*tree.Part]*repair
	// byCause holds the repairs that keep the text of a failed part.
	byCause map[error][]*repair
}

// record keeps the first cause of a part that is mended twice.
func (r *repairs) record(part *tree.Part, cause error) *repair {
	if r.byPart == nil {
		r.byPart, r.byCause = map[*tree.Part]*repair{}, map[error][]*repair{}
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
	why := unreadable
	if errors.Is(part.Err, tree.ErrImplausible) {
		why = implausible
	}
	if repair := r.recordFailed(part, text); repair.sameText == nil {
		repair.note = note(part, why, text)
	}
}

// errShape is the common cause of all fields that were asked of something without fields.
var errShape = errors.New("not a block")

// recordFailed also finds out whether the text is kept already. Many parts fail
// with one text if they read the same failed let, or fields of the same single value.
func (r *repairs) recordFailed(part *tree.Part, text string) *repair {
	cause, covers := part.Err, func(earlier *repair) bool { return strings.Contains(earlier.original, text) }
	if _, isShape := errors.AsType[*script.ShapeError](cause); isShape {
		cause, covers = errShape, func(earlier *repair) bool { return earlier.original == text }
	}
	repair := r.record(part, part.Err)
	if i := slices.IndexFunc(r.byCause[cause], covers); i >= 0 {
		repair.sameText = r.byCause[cause][i]
	} else {
		repair.original, r.byCause[cause] = text, append(r.byCause[cause], repair)
	}
	return repair
}

// reports lists each kind of repair once, however many entries of a list needed it.
func (r *repairs) reports() []Report {
	var reports []Report
	for _, repair := range r.list {
		if repair.sameText != nil && strings.HasPrefix(repair.part.Node.Field, "let.") {
			continue // A failed let is reported with the fields that read it.
		}
		report := Report{Field: fieldOf(repair.part), Cause: fault.Discreet(repair.cause)}
		if placed, ok := errors.AsType[*tree.Error](repair.cause); ok && placed.Node.Field != repair.part.Node.Field {
			report.Cause = placed.Node.Field + ": " + report.Cause
		}
		if repair.keptIn == nil && repair.sameText != nil {
			repair.keptIn = repair.sameText.keptIn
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
