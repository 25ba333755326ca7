package draft

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// match is a field that was chosen by its name.
type match struct {
	*field
	doubt string
	// rank is lower for a better name.
	rank int
}

// The steps of rank. Within each, the order of the names decides.
const (
	likelyName = 100
	partOfName = 200
)

// rank returns -1 for a field that has none of the names.
func (n names) rank(f *field) int {
	own, parent := f.name(0), f.name(1)
	// The first forms are the field's whole name, and the others a part of it.
	whole, parts := []string{own, parent + own}, []string{}
	if has(emptyNames, own) {
		parts = append(parts, parent)
	}
	for prefix := range strings.FieldsSeq(placeWords + " " + incidentWords) {
		if rest, found := strings.CutPrefix(own, prefix); found {
			parts = append(parts, rest)
		}
	}
	plain, likely := strings.Fields(n.plain), strings.Fields(n.likely)
	among := func(forms []string) func(string) bool {
		return func(name string) bool { return slices.Contains(forms, name) }
	}
	if i := slices.IndexFunc(plain, among(whole)); i >= 0 {
		return i
	}
	// einsatzort_strasse and einsatznummer_teil1 say more than "nr" does.
	const telling = 9
	if i := slices.IndexFunc(plain, func(name string) bool {
		return among(parts)(name) || len(name) >= telling && beginsWith(name+"teil "+name+"1", own)
	}); i >= 0 {
		return likelyName - len(plain) + i
	}
	if i := slices.IndexFunc(likely, among(whole)); i >= 0 {
		return likelyName + i
	}
	if i := slices.IndexFunc(likely, among(parts)); i >= 0 {
		return partOfName + i
	}
	return -1
}

// within reports whether a block around the field has a name that begins with one of words.
func (f *field) within(words string) bool {
	return slices.ContainsFunc(f.names[:max(0, len(f.names)-1)], func(name string) bool { return beginsWith(words, name) })
}

// isAboutIncident is false for the street of a caller or the id of a vehicle.
func (f *field) isAboutIncident() bool { return !f.within(callerWords + " " + otherWords) }

// matches lists the free fields that have one of the names and fit, the best first.
func (d *drafter) matches(n names, fits func(*field) bool) []match {
	var found []match
	for _, f := range d.fields {
		if rank := n.rank(f); rank >= 0 && !f.taken && fits(f) {
			found = append(found, match{field: f, rank: rank})
		}
	}
	blank := func(m match) int { return 1 - min(1, len(m.values)) }
	slices.SortStableFunc(found, func(a, b match) int {
		return cmp.Or(blank(a)-blank(b), a.rank-b.rank, len(a.names)-len(b.names))
	})
	return found
}

// take chooses the best of matches, and says what speaks against it. It is nil without any.
func (d *drafter) take(n names, fits func(*field) bool) *match {
	found := d.matches(n, fits)
	if len(found) == 0 {
		return nil
	}
	best, plain := &found[0], len(strings.Fields(n.plain))
	best.taken = true
	switch {
	case len(best.values) == 0:
		best.doubt = "it is empty in the samples"
	case best.all(isPlaceholder):
		best.doubt = "the samples hold only a placeholder"
	case best.rank >= plain:
		best.doubt = "the name may mean something else"
	case len(found) > 1 && found[1].rank < plain && len(found[1].values) > 0 && !slices.Equal(found[1].values, best.values):
		best.doubt = found[1].expression + " fits too"
	case d.inForeignBlock(best.field):
		best.doubt = "the block around it may be about something else"
	case len(best.lists) > 0:
		best.doubt = "only the first entry of the list is read"
	}
	return best
}

// inForeignBlock reports whether a block around the field is not known to be about the incident.
// An outer block that holds all fields is only a wrapper, whatever its name.
func (d *drafter) inForeignBlock(f *field) bool {
	for i, name := range f.names[:max(0, len(f.names)-1)] {
		isWrapper := i < len(f.names)-2 && !slices.ContainsFunc(d.fields, func(other *field) bool { return len(other.names) <= i || other.names[i] != name })
		if !isWrapper && !consistsOf(placeWords+" "+incidentWords+" "+callerWords, name) {
			return true
		}
	}
	return false
}

// single fits a field about the incident that holds single values of that shape, or is blank.
func single(shape func(string) bool) func(*field) bool {
	return func(f *field) bool {
		return f.isAboutIncident() && f.entries == nil && !f.section && (len(f.values) == 0 || f.all(shape))
	}
}

// filled is [single] without the blank fields.
func filled(shape func(string) bool) func(*field) bool {
	return func(f *field) bool { return len(f.values) > 0 && single(shape)(f) }
}

func anyText(string) bool        { return true }
func hasLetter(text string) bool { return strings.ContainsFunc(text, unicode.IsLetter) }
func hasDigit(text string) bool  { return strings.ContainsFunc(text, unicode.IsDigit) }

const byShape = "found by the look of its value"

func (d *drafter) takeAs(path string, n names, fits func(*field) bool) {
	if m := d.take(n, fits); m != nil {
		d.set(path, m.expression, m.doubt)
	}
}

// takeColumn chooses the first free column of a line that has that shape.
func (d *drafter) takeColumn(shape func(string) bool) *field {
	for _, f := range d.fields {
		if f.isColumn() && !f.taken && f.all(shape) {
			f.taken = true
			return f
		}
	}
	return nil
}

// findInText returns the first free text of which each sample matches a pattern. It stays free, as it may say more.
// It is nil if the rule has that path already.
func (d *drafter) findInText(path string, pattern *regexp.Regexp) (f *field, capture string) {
	if d.has(path) {
		return nil, ""
	}
	for _, f := range d.fields {
		isText := f.names == nil || issueNames().rank(f) >= 0 || remarkNames().rank(f) >= 0
		if isText && !f.taken && f.isAboutIncident() && f.all(pattern.MatchString) {
			f.quoted = true
			return f, captureOf(f.text(), pattern)
		}
	}
	return nil, ""
}

const inText = "found in a free text, by a pattern that other texts may not follow"

func captureOf(text string, pattern *regexp.Regexp) string {
	return fmt.Sprintf("capture(%s, `%s`)", text, pattern)
}
