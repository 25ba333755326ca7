package script

import (
	"cmp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/google/uuid"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/value"
	"ucrigw/ucrm/ucri"
)

const (
	maxIdentifierBytes = 255
	// maxLinkQueries bounds how often one message may ask the store.
	maxLinkQueries = 10_000
)

// IncidentLink ties a legacy incident number to a UUID.
type IncidentLink struct{ Number, IncidentID string }

// LinkStore finds the links of earlier messages.
type LinkStore interface {
	IncidentID(number string) (string, bool, error)
	Number(incidentID string) (string, bool, error)
}

// Links is the links that one message sees: its own, and then the stored ones.
type Links struct {
	// Store may be nil.
	Store LinkStore
	Made  []IncidentLink
	// Err is the failure of Store, which says nothing about the message.
	Err error

	queries int
}

// Add makes a link.
func (l *Links) Add(number, incidentID string) {
	link := IncidentLink{number, strings.ToLower(incidentID)}
	if len(l.Made) == 0 || l.Made[len(l.Made)-1] != link {
		l.Made = append(l.Made, link)
	}
}

// Identifier reads a legacy id or incident number, which a database must be able to keep.
func Identifier(v any) (string, error) {
	text, err := value.Trimmed(v)
	if len(text) > maxIdentifierBytes || !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl) {
		return "", fault.New("%s cannot be an id or number: it is longer than %d bytes, or holds a control character", fault.Value(v), maxIdentifierBytes)
	}
	return text, err
}

func (l *Links) queryStore(query func(LinkStore, string) (string, bool, error), key string) (result string, found bool, err error) {
	if l.queries++; l.queries > maxLinkQueries {
		return "", false, fault.New("the message asks for more than the limit of %d incident links", maxLinkQueries)
	}
	if l.Store != nil && l.Err == nil {
		result, found, l.Err = query(l.Store, key)
	}
	return result, found, l.Err
}

func (r *Run) incidentID(subtree ucri.OID, v any) (any, error) {
	numbers, isList := v.([]any)
	if !isList {
		numbers = []any{v}
	}
	// A list holds numbers of one incident. Any that has a link decides, or else the first.
	var number string
	for _, candidate := range numbers {
		text, err := Identifier(candidate)
		if err != nil {
			return nil, err
		}
		if text == "" {
			continue
		}
		if id, found, err := r.linkedIncident(text); found || err != nil {
			return id, err
		}
		number = cmp.Or(number, text)
	}
	if number == "" {
		return nil, nil
	}
	if len(number) == len("00000000-0000-0000-0000-000000000000") && uuid.Validate(number) == nil {
		return strings.ToLower(number), nil
	}
	id := IncidentUUID(subtree, number)
	r.Links.Add(number, id)
	return id, nil
}

func (r *Run) linkedIncident(number string) (id string, found bool, err error) {
	l := &r.Links
	for _, link := range slices.Backward(l.Made) {
		if link.Number == number {
			return link.IncidentID, true, r.Spend(len(l.Made) / bytesPerStep)
		}
	}
	return l.queryStore(LinkStore.IncidentID, number)
}

// IncidentUUID is the UUID of a network's incident number. Partners keep it, so
// its recipe must never change.
func IncidentUUID(subtree ucri.OID, number string) string {
	return uuid.NewSHA1(uuid.NameSpaceOID, []byte(string(subtree)+"/"+number)).String()
}

func (r *Run) incidentNumber(v any) (any, error) {
	l := &r.Links
	given, err := Identifier(v)
	if err != nil {
		return nil, err
	}
	id := strings.ToLower(given)
	for _, link := range slices.Backward(l.Made) {
		if link.IncidentID == id {
			return link.Number, r.Spend(len(l.Made) / bytesPerStep)
		}
	}
	if number, found, err := l.queryStore(LinkStore.Number, id); found || err != nil {
		return number, err
	}
	return given, nil
}
