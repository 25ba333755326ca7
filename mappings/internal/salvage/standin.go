package salvage

import (
	"cmp"
	"slices"
	"strings"
	"time"
	"unicode"

	"ucrigw/mappings/internal/script"
	"ucrigw/mappings/internal/tree"
	"ucrigw/schemas"
)

// unknown stands in for a name or a street.
const unknown = "unbekannt"

// standIn gives a value to a required part that has none, where one exists that
// claims nothing false. It reports whether it did.
func (m *dataMender) standIn(part *tree.Part, cause error) bool {
	if m.replaced[part] || !m.fillIn(part, cause) {
		return false
	}
	m.replaced[part] = true
	m.record(part, cause)
	return true
}

func (m *dataMender) fillIn(part *tree.Part, cause error) bool {
	block := part.Parent
	switch {
	case isDescribedPlace(part) && !part.Member("address").HasValue():
		part.Member("address").Member("street").Value = unknown
	case part.HasValue() || block == nil || block != m.Draft && contents(block) == "":
		return false
	case part.Name == "street" && isDescribedPlace(block.Parent), part.Name == "name" && isPerson(block.Shape):
		part.Value = unknown
	case part.Name == "name" && block.Name == "object" && isDescribedPlace(block.Parent) && !block.Parent.Member("address").HasValue():
		// The object's remark is all that says where.
		part.Value = unknown
	case part.Name == "timestamp", part.Name == "sentByDispatcherAt":
		// These say when something was reported, which the time of receipt nearly does.
		part.Value = m.Received.UTC().Format(time.RFC3339Nano)
		m.noteStandIn(part, cause, "Empfangszeit eingesetzt")
	case part.Name == "sharedIncidentId" && has(block.Shape, "sentByDispatcherAt"):
		// Only a new incident can get an id. The same words on the same day are the same incident.
		part.Value = script.IncidentUUID(m.Subtree, m.Received.UTC().Format(time.DateOnly)+" "+originals(block))
		m.noteStandIn(part, cause, "Ersatzkennung vergeben")
	case has(block.Shape, "missionLocation") && part.Shape != nil && isPerson(part.Shape.Items):
		part.AddEntry().Member("name").Value = unknown
	default:
		return false
	}
	return true
}

// noteStandIn tells the dispatcher that a value is not the sender's.
func (m *dataMender) noteStandIn(part *tree.Part, cause error, what string) {
	repair := m.record(part, cause)
	repair.dispensable = repair.note == ""
	repair.note = cmp.Or(repair.note, label(part)+" fehlt") + ", " + what
}

func has(shape *schemas.Field, names ...string) bool {
	return shape != nil && !slices.ContainsFunc(names, func(name string) bool { return shape.Properties[name] == nil })
}

func isPerson(shape *schemas.Field) bool { return has(shape, "name", "phone") }

// isDescribedPlace reports whether a place has no coordinate, but says in words
// where it is: by the name of a site or a town, or in a remark.
func isDescribedPlace(place *tree.Part) bool {
	if place == nil || !has(place.Shape, "address", "coordinate") || place.Member("coordinate").HasValue() {
		return false
	}
	described := false
	place.Walk(func(part *tree.Part) {
		switch part.Name {
		case "name", "city", "cityDistrict", "additionalInformation":
			// Senders fill an empty field with a dash or a zero.
			described = described || strings.ContainsFunc(contents(part), unicode.IsLetter) || part.Name == "name" && contents(part) != ""
		}
	})
	return described
}

func originals(root *tree.Part) string {
	var texts []string
	root.Walk(func(part *tree.Part) { texts = append(texts, part.Original) })
	return script.JoinTexts(texts)
}
