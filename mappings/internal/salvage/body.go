package salvage

import (
	"errors"
	"slices"
	"strings"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/format"
	"ucrigw/mappings/internal/script"
	"ucrigw/mappings/internal/tree"
	"ucrigw/mappings/internal/value"
)

// Body is a legacy message that may be faulty. No schema says what its
// receiver needs, so every field counts as optional.
type Body struct {
	// Draft has a part for each hole if the format is text.
	Draft  *tree.Part
	Format *format.Format
	// Outside holds what failed outside the body: lets, the key and headers.
	Outside []*tree.Part
	// Write makes the payload of the draft as it is now. For text, it appends Draft.Notes.
	Write func() error
}

type bodyMender struct {
	*Body
	repairs
	// freeTexts remembers the best field below a part, which may be nil.
	freeTexts map[*tree.Part]*tree.Part
}

// Mend changes the draft until Write takes it.
func (b *Body) Mend() ([]Report, error) {
	m := bodyMender{Body: b, freeTexts: map[*tree.Part]*tree.Part{}}
	if b.Draft.Err != nil {
		return nil, b.Draft.Err
	}
	for _, part := range slices.Concat(b.Draft.Failed(), b.Outside) {
		m.leaveOutFailed(part)
	}
	if b.Format.Kind == format.Text {
		m.flatten(func(*tree.Part) bool { return true })
	}
	if !b.Draft.HasValue() && len(m.list) > 0 {
		return nil, withReason(m.list[0].cause, "nothing else is left to publish")
	}
	if err := m.placeNotes(); err != nil {
		return nil, err
	}
	for {
		err := b.Write()
		inField, isInField := errors.AsType[*format.FieldError](err)
		if !isInField || !m.flatten(func(part *tree.Part) bool { return nameOf(part) == inField.Name }) {
			return m.reports(), err
		}
	}
}

// nameOf gives an entry of a list the list's name.
func nameOf(part *tree.Part) string {
	if part.Name == "" && part.Parent != nil {
		return nameOf(part.Parent)
	}
	return part.Name
}

// flatten makes the chosen values fit into one field of the format. It reports whether any changed.
func (m *bodyMender) flatten(chosen func(*tree.Part) bool) (changed bool) {
	m.Draft.Walk(func(part *tree.Part) {
		if part.Value == nil || part == m.Draft || !chosen(part) {
			return
		}
		text, cause := value.Text(part.Value)
		if cause != nil {
			text = script.Spell(part.Value)
		}
		flat := m.writable(text)
		if cause == nil && flat == text {
			return
		}
		if cause == nil {
			cause = fault.New("the value holds a line break or the separator, which was replaced")
		}
		part.Value, changed = flat, true
		m.record(part, part.Node.Wrap(cause)).keptIn = part
	})
	return changed
}

// writable returns text without what the format cannot escape: line breaks and
// its separator. Each becomes a space, so that no word is lost.
func (m *bodyMender) writable(text string) string {
	unwritable, separator := "\n\v\f\r\u0085\u2028\u2029", m.Format.Separator
	switch {
	case m.Format.Kind == format.KeyValue:
	case m.Format.Kind != format.Text || separator == "":
		return text
	case strings.Contains(text, separator) || strings.Trim(text, separator) != text:
		// A value such as "a~" would also shift a separator "~~".
		unwritable += separator
	}
	blank := ' '
	if strings.ContainsRune(unwritable, blank) {
		blank = '_'
	}
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune(unwritable, r) {
			return blank
		}
		return r
	}, strings.ReplaceAll(text, "\r\n", "\n"))
}

func (m *bodyMender) placeNotes() error {
	for _, repair := range m.list {
		if repair.note == "" {
			continue
		}
		for block := repair.part.Parent; block != nil && repair.keptIn == nil; block = block.Parent {
			repair.keptIn = m.freeText(block)
		}
		if repair.keptIn == nil {
			repair.keptIn = m.freeText(m.Draft)
		}
		// Text without a separator has no fields, so all of it is free.
		if repair.keptIn == nil && m.Format.Kind == format.Text && m.Format.Separator == "" {
			repair.keptIn = m.Draft
		}
		if repair.keptIn == nil {
			return withReason(repair.cause, nowhereToKeep+"; add one that holds ${data.additionalInformation}")
		}
		repair.keptIn.Notes = append(repair.keptIn.Notes, repair.note)
	}
	m.Draft.Walk(func(part *tree.Part) {
		if part.Kind == tree.Single && len(part.Notes) > 0 {
			text, _ := part.Result().(string)
			part.Value, part.Notes = m.writable(text), nil
		}
	})
	return nil
}

// freeText returns the field below block that is most likely to be read by people, or nil.
func (m *bodyMender) freeText(block *tree.Part) *tree.Part {
	best, known := m.freeTexts[block]
	if known {
		return best
	}
	bestRank := notFreeText
	block.Walk(func(part *tree.Part) {
		if rank := freeTextRank(part); rank > bestRank {
			best, bestRank = part, rank
		}
	})
	m.freeTexts[block] = best
	return best
}

// The signs that a field of a body is free text, the weakest first.
const (
	notFreeText = iota
	holdsOtherText
	hasUsualName
	holdsMainRemark
)

func freeTextRank(part *tree.Part) int {
	text, isText := part.Value.(string)
	if part.Node.Template == nil || part.Parent == nil || part.Value != nil && (!isText || len(part.Node.Template.Holes) == 0) {
		return notFreeText
	}
	// A code that is derived from a remark is no free text.
	words := strings.Fields(part.Original)
	isQuoted := part.Err != nil || len(words) == 0 && text == "" || slices.ContainsFunc(words, func(word string) bool { return strings.Contains(text, word) })
	paths := pathsOf(part.Node)
	isFree := func(path string) bool {
		return lastName(path) == "issue" || slices.Contains(freeTextNames(), lastName(path))
	}
	switch {
	case isQuoted && slices.Contains(paths, "data.additionalInformation"):
		return holdsMainRemark
	case slices.Contains(freeTextNames(), strings.ToLower(strings.TrimPrefix(part.Name, "@"))):
		return hasUsualName
	case isQuoted && slices.ContainsFunc(paths, isFree):
		return holdsOtherText
	}
	return notFreeText
}
