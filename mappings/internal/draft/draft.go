// Package draft proposes an inbound rule for incidents from sample payloads. It
// goes by the names of fields and the shapes of their values, and marks all that
// is not plain from both as a guess.
package draft

import (
	"fmt"
	"slices"
	"strings"

	"ucrigw/mappings/internal/format"
)

// Sample is a captured payload.
type Sample struct {
	Path    string
	Payload []byte
}

// Mapping returns the text of a mapping without tests, and whether it has found where the
// incident is. It fails for a sample that cannot be read, and for samples in different formats.
func Mapping(samples []Sample) (text string, hasPlace bool, err error) {
	r, err := commonReading(samples)
	if err != nil {
		return "", false, err
	}
	var payloads []payload
	for _, sample := range samples {
		p, err := r.read(sample.Payload)
		if err != nil {
			return "", false, fmt.Errorf("%s: %w", sample.Path, err)
		}
		payloads = append(payloads, p)
	}
	d := propose(r, payloads, "")
	if list := d.incidentList(); list != "" {
		d = propose(r, payloads, list)
	}
	return d.write(), d.has(coordinatePath) || d.data[streetPath].expression != unknownStreet, nil
}

// drafter holds a rule as it grows.
type drafter struct {
	reading reading
	// each is the expression for the list of incidents, if the payload has one.
	each   string
	fields []*field
	lets   []entry
	// data has the entries by their dotted paths.
	data map[string]entry
	// stations and partners are set if the payloads name both.
	stations, partners *field
	// anchors are the fields that say which incident is meant, and where it is.
	anchors []*field
}

// entry is a line of the rule.
type entry struct {
	key, expression string
	// doubt says why it is a guess. It is empty for what is plain.
	doubt string
}

func propose(r reading, payloads []payload, each string) *drafter {
	d := &drafter{reading: r, each: each, fields: fieldsOf(r, payloads, each), data: map[string]entry{}}
	if r.document != "" {
		d.let(documentName, r.document)
	}
	// The order decides between roles that have names in common, such as "nr".
	d.draftAddresses()
	d.draftCoordinate()
	d.draftPlace()
	d.draftID()
	d.draftTime()
	d.draftKeyword()
	d.draftCaller()
	d.draftTexts()
	return d
}

// incidentList returns the innermost list that holds all anchors.
func (d *drafter) incidentList() string {
	switch {
	case d.reading.document != "":
		return ""
	case d.reading.format.Kind == format.CSV, len(d.anchors) == 0 && len(d.fields) > 0 && slices.Contains(d.fields[0].lists, "msg"):
		return "msg"
	case len(d.anchors) == 0:
		return ""
	}
	for _, list := range slices.Backward(d.anchors[0].lists) {
		if !slices.ContainsFunc(d.anchors, func(f *field) bool { return !slices.Contains(f.lists, list) }) {
			return list
		}
	}
	return ""
}

func (d *drafter) let(name, expression string) {
	d.lets = append(d.lets, entry{key: name, expression: expression})
}

// set keeps the first proposal for a path. Of the doubts, any may be empty.
func (d *drafter) set(path, expression string, doubts ...string) {
	if !d.has(path) {
		d.data[path] = entry{path, expression, strings.Join(slices.DeleteFunc(doubts, func(doubt string) bool { return doubt == "" }), "; ")}
	}
}

func (d *drafter) has(path string) bool {
	_, found := d.data[path]
	return found
}
