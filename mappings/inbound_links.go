package mappings

import (
	"cmp"
	"slices"
)

// itemLinks shows an item the stored incident links, and over them those that
// earlier items of its payload have made.
type itemLinks struct {
	// stored may be nil.
	stored Links
	made   []IncidentLink
	// borrowed are those of made that the current item has used.
	borrowed []IncidentLink
	// err is the first failure of stored, which says nothing about the payload.
	err error
}

func (l *itemLinks) IncidentID(number string) (string, bool, error) {
	if link, found := l.borrow(func(link IncidentLink) bool { return link.Number == number }); found {
		return link.IncidentID, true, nil
	}
	return l.ask(Links.IncidentID, number)
}

func (l *itemLinks) Number(incidentID string) (string, bool, error) {
	if link, found := l.borrow(func(link IncidentLink) bool { return link.IncidentID == incidentID }); found {
		return link.Number, true, nil
	}
	return l.ask(Links.Number, incidentID)
}

func (l *itemLinks) borrow(matches func(IncidentLink) bool) (IncidentLink, bool) {
	for _, link := range slices.Backward(l.made) {
		if matches(link) {
			l.borrowed = append(l.borrowed, link)
			return link, true
		}
	}
	return IncidentLink{}, false
}

func (l *itemLinks) ask(query func(Links, string) (string, bool, error), key string) (string, bool, error) {
	if l.stored == nil || l.err != nil {
		return "", false, l.err
	}
	answer, found, err := query(l.stored, key)
	l.err = cmp.Or(l.err, err)
	return answer, found, err
}

// keep takes the links that an item has made, and returns those to store with it.
// They include what it borrowed, because the item that made those may yet be refused.
func (l *itemLinks) keep(made []IncidentLink) []IncidentLink {
	l.made = append(l.made, made...)
	if l.borrowed == nil {
		return made
	}
	return append(slices.Compact(l.borrowed), made...)
}
