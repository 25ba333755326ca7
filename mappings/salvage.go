package mappings

import (
	"cmp"
	"slices"

	"ucrigw/mappings/internal/salvage"
	"ucrigw/mappings/internal/script"
	"ucrigw/mappings/internal/tree"
)

// Salvage says that a part of a message could not be sent as its rule has it,
// and that the message went out all the same. It holds no value of the
// message, so it may be logged.
type Salvage struct {
	// Field is the place in the rule, such as data.missionLocation.address.postalCode.
	// It is msg for what a reader has guessed or left out.
	Field string `json:"field"`
	Cause string `json:"cause"`
	// KeptIn is the field that holds the part's original text. It is empty if there was none.
	KeptIn string `json:"keptIn,omitzero"`
}

func (s Salvage) String() string {
	text := s.Field + ": " + s.Cause
	if s.KeptIn != "" {
		text += " (kept in " + s.KeptIn + ")"
	}
	return text
}

func salvagesOf(reports []salvage.Report) []Salvage {
	var salvages []Salvage
	for _, report := range reports {
		salvages = append(salvages, Salvage(report))
	}
	return salvages
}

// repairsFor reports what the readers have guessed or left out on the way to an item.
func (t *translation) repairsFor(it *item) []Salvage {
	var repairs []string
	if it.rule.scope.Uses("msg") {
		repairs = t.payload.repairs
	}
	if it.list != nil {
		repairs = slices.Concat(repairs, it.list.repairs)
	}
	var salvages []Salvage
	for _, repair := range slices.Concat(repairs, t.run.Repairs) {
		salvages = append(salvages, Salvage{Field: "msg", Cause: repair})
	}
	return salvages
}

// The values of on_error.
const (
	onErrorSalvage = "salvage"
	onErrorReject  = "reject"
)

// salvages reads on_error, which may be empty.
func (l *loader) salvages(onError string) bool {
	return onError == onErrorSalvage || onError != onErrorReject && l.defaults.salvage
}

// plausibility is what a rule must not send as a fact.
func (l *loader) plausibility(r *rule) tree.Plausibility {
	return tree.Plausibility{RefusePlaceholders: l.defaults.refusePlaceholders || r.salvage, RefuseHalves: r.salvage, Area: l.defaults.area}
}

// failedOutside lists what has failed outside data or body: the lets, and the
// keys with these errors, of which any may be nil. Without salvage, it returns
// the first error instead.
func (r *rule) failedOutside(run *script.Run, failures []error) ([]*tree.Part, error) {
	if !r.salvage {
		return nil, cmp.Or(failures...)
	}
	var parts []*tree.Part
	for _, let := range r.lets {
		if failure := run.Failure(let.slot); failure != nil {
			parts = append(parts, &tree.Part{Node: let.value, Err: failure.Err, Original: failure.Original})
		}
	}
	for _, err := range failures {
		if err != nil {
			parts = append(parts, tree.FailedPart(run, err))
		}
	}
	return parts, nil
}
