package salvage

import (
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/script"
	"ucrigw/mappings/internal/tree"
	"ucrigw/mappings/internal/value"
	"ucrigw/schemas"
	"ucrigw/ucrm/ucri"
)

// maxFineRounds bounds the work on a long list of faulty entries, of which a
// schema reports only the first. After so many rounds, such a list goes as a whole.
const maxFineRounds = 30

// Data is a UCRI message that may be faulty.
type Data struct {
	Draft  *tree.Part
	Schema *schemas.Schema
	// Outside holds what failed outside data: lets, and keys of the envelope.
	Outside []*tree.Part

	// These make stand-ins.
	Subtree  ucri.OID
	Received time.Time

	// Explain turns a problem of data into the error of a dead letter.
	Explain func(data value.Object, problem error) error
}

type dataMender struct {
	*Data
	repairs
	// full holds the free-text fields that the schema refused with notes in them.
	full map[*tree.Part]bool
	// replaced holds the parts that have had their stand-in.
	replaced map[*tree.Part]bool
	// refusals holds what the schema said of the parts that were left out.
	refusals map[*tree.Part]refusal
}

type refusal struct {
	data    value.Object
	problem schemas.Problem
}

// Mend returns data that is valid by the schema. It fails if the message lacks
// what it needs, or has nowhere to keep a text.
func (d *Data) Mend() (value.Object, []Report, error) {
	m := dataMender{Data: d, full: map[*tree.Part]bool{}, replaced: map[*tree.Part]bool{}, refusals: map[*tree.Part]refusal{}}
	if d.Draft.Err != nil {
		return nil, nil, d.Draft.Err
	}
	failed := d.Draft.Failed()
	// A scan may be the alarm itself, and only a person can read it.
	if i := slices.IndexFunc(failed, func(part *tree.Part) bool { return errors.Is(part.Err, script.ErrScan) }); i >= 0 {
		return nil, nil, failed[i].Err
	}
	for _, part := range slices.Concat(failed, d.Outside) {
		m.mendFailed(part)
	}
	// Each round removes a part, or gives one its only stand-in, so the rounds end.
	for round := 0; ; round++ {
		homeless := m.placeNotes()
		data, _ := d.Draft.Result().(value.Object)
		err := d.Schema.Validate(value.Plain(data))
		invalid, isInvalid := errors.AsType[*schemas.ValidationError](err)
		switch {
		case isInvalid && len(invalid.Problems) > 0:
			if err := m.mendProblems(data, invalid.Problems, round > maxFineRounds); err != nil {
				return nil, nil, err
			}
		case err != nil:
			return nil, nil, d.Explain(data, err)
		case homeless != nil:
			return nil, nil, withReason(m.explain(homeless), nowhereToKeep)
		default:
			return data, m.reports(), nil
		}
	}
}

// mendFailed lets a text field hold the original text itself where that is no
// new claim: if the field is required, or if it was just given several texts.
func (m *dataMender) mendFailed(part *tree.Part) {
	if !isPlainText(part.Shape) || part.Original == "" || !part.Several && (!isRequired(part) || !m.originalCanServe(part)) {
		m.leaveOutFailed(part)
		return
	}
	part.Value = part.Original
	m.recordFailed(part, part.Original).keptIn = part
}

// originalCanServe keeps a damaged payload, or one of another kind, from going out as a street or a name.
func (m *dataMender) originalCanServe(part *tree.Part) bool {
	const longestName = 200
	if shape, ok := errors.AsType[*script.ShapeError](part.Err); ok {
		// One text in place of a block serves as the street or a person's name, unless the whole message hangs on it.
		readsItToo := func(field *tree.Part) bool { return field.Err != nil && field.Original == part.Original }
		if !shape.OneText || part.Name != "street" && !isPerson(part.Parent.Shape) || slices.ContainsFunc(m.Draft.Parts, readsItToo) {
			return false
		}
	}
	return slices.Contains(freeTextNames(), part.Name) || len(part.Original) <= longestName && !strings.ContainsAny(part.Original, "{}<>\n")
}

func isPlainText(shape *schemas.Field) bool {
	return shape != nil && shape.Type == schemas.TypeString && shape.Format == "" && shape.Enum == nil
}

func isRequired(part *tree.Part) bool {
	return part.Parent != nil && part.Parent.Shape != nil && slices.Contains(part.Parent.Shape.Required, part.Name)
}

// mendProblems begins with the innermost parts, since a block's problem may only follow from theirs.
func (m *dataMender) mendProblems(data value.Object, problems []schemas.Problem, wholeLists bool) error {
	parts := make([]*tree.Part, len(problems))
	for i, problem := range problems {
		parts[i] = find(m.Draft, problem.Path)
	}
	for i, part := range parts {
		hasInner := slices.ContainsFunc(parts, func(other *tree.Part) bool { return other != part && other.Within(part) })
		isGone := part.Parent != nil && part.Parent != m.Draft && !part.Parent.HasValue()
		if hasInner || isGone || slices.Contains(parts[:i], part) {
			continue
		}
		if list := outermostList(part); wholeLists && list != nil && !isRequired(list) {
			part = list
		}
		if err := m.mendProblem(part, refusal{data, problems[i]}); err != nil {
			return err
		}
	}
	return nil
}

func outermostList(part *tree.Part) (list *tree.Part) {
	for ; part != nil; part = part.Parent {
		if part.Kind == tree.List {
			list = part
		}
	}
	return list
}

// find follows a path such as informers[0].name as far as it can.
func find(part *tree.Part, path string) *tree.Part {
	for step := range tree.Steps(path) {
		present := slices.DeleteFunc(slices.Clone(part.Parts), func(inner *tree.Part) bool { return !inner.HasValue() })
		index, err := strconv.Atoi(step)
		switch {
		case part.Kind == tree.List && err == nil && index < len(present):
			part = present[index]
		case part.Shape != nil && part.Shape.Properties[step] != nil,
			slices.ContainsFunc(present, func(member *tree.Part) bool { return member.Name == step }):
			part = part.Member(step)
		default:
			return part
		}
	}
	return part
}

func (m *dataMender) mendProblem(part *tree.Part, r refusal) error {
	cause := part.Node.Wrap(fault.New("%s", r.problem.Text))
	switch {
	case len(part.Notes) > 0:
		m.full[part] = true
	case m.standIn(part, cause), m.shorten(part, cause):
	case part.HasValue() && part != m.Draft:
		m.leaveOut(part, invalid, cause, r)
	case part != m.Draft && part.Parent != m.Draft:
		block := part.Parent
		m.leaveOut(block, incomplete, block.Node.Wrap(fault.New("%s %s", part.Name, r.problem.Text)), r)
	default:
		return m.whyMissing(part, r)
	}
	return nil
}

func (m *dataMender) leaveOut(part *tree.Part, why string, cause error, r refusal) {
	text := contents(part)
	if part.Kind == tree.Single && !strings.Contains(text, part.Original) {
		text = part.Original
	}
	// A block that holds only fixed values, such as country: DE, has lost nothing.
	if text != "" || part.Kind == tree.Single {
		repair := m.record(part, cause)
		if repair.note == "" {
			repair.note, repair.keptIn = note(part, why, text), nil
		}
		m.refusals[part] = r
	}
	part.Clear()
}

// shorten cuts a text that is too long, and notes the whole of it.
func (m *dataMender) shorten(part *tree.Part, cause error) bool {
	text, _ := part.Value.(string)
	if !isPlainText(part.Shape) || part.Shape.MaxLength == 0 || utf8.RuneCountInString(text) <= part.Shape.MaxLength {
		return false
	}
	part.Value = string([]rune(text)[:part.Shape.MaxLength-1]) + "…"
	m.record(part, cause).note = note(part, tooLong, text)
	return true
}

// whyMissing looks for the cause among the repairs: a place may be missing because its coordinate was left out.
func (m *dataMender) whyMissing(needed *tree.Part, r refusal) error {
	for _, repair := range m.list {
		part := repair.part
		isDetail := part != needed && !isRequired(part) && (part.Shape == nil || part.Shape.Type != schemas.TypeObject)
		if part.Within(needed) && !isDetail && !m.replaced[part] {
			return withReason(m.explain(repair), "the message cannot go without "+fieldOf(needed))
		}
	}
	return m.explainRefusal(r)
}

func (m *dataMender) explain(r *repair) error {
	if refusal, refused := m.refusals[r.part]; refused && r.part.Err == nil {
		return m.explainRefusal(refusal)
	}
	return r.cause
}

func (m *dataMender) explainRefusal(r refusal) error {
	return m.Explain(r.data, &schemas.ValidationError{Problems: []schemas.Problem{r.problem}})
}

// placeNotes puts each note into the nearest free-text field. It returns the
// first repair whose note has no place.
func (m *dataMender) placeNotes() (homeless *repair) {
	m.Draft.Walk(func(part *tree.Part) { part.Notes = nil })
	for _, repair := range m.list {
		if repair.note == "" {
			continue
		}
		text := repair.note
		repair.keptIn = nil
		for block := repair.part.Parent; block != nil && repair.keptIn == nil; block = block.Parent {
			// Away from its block, "Name" needs to say whose.
			if repair.keptIn = m.freeText(block); repair.keptIn == nil && block.Name != "" && !strings.HasPrefix(text, label(block)) {
				text = label(block) + ", " + text
			}
		}
		if repair.keptIn == nil {
			repair.keptIn = m.anyFreeText(m.Draft)
		}
		if repair.keptIn != nil {
			repair.keptIn.Notes = append(repair.keptIn.Notes, text)
		} else if homeless == nil && !repair.dispensable {
			homeless = repair
		}
	}
	return homeless
}

// freeText returns nil if the block has no such field, or is itself left out.
func (m *dataMender) freeText(block *tree.Part) *tree.Part {
	if block.Kind != tree.Block || block.Shape == nil || !block.HasValue() {
		return nil
	}
	for _, name := range freeTextNames() {
		if !isPlainText(block.Shape.Properties[name]) {
			continue
		}
		// A note must not hide that a required text is missing.
		if field := block.Member(name); !m.full[field] && (field.HasValue() || !isRequired(field)) {
			return field
		}
	}
	return nil
}

func (m *dataMender) anyFreeText(part *tree.Part) *tree.Part {
	field := m.freeText(part)
	for i := 0; field == nil && i < len(part.Parts); i++ {
		field = m.anyFreeText(part.Parts[i])
	}
	return field
}
