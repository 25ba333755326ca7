package intake

import (
	"slices"
	"strings"
)

// link has the fields of mappings.IncidentLink, whose package imports this one.
type link = struct{ Number, IncidentID string }

type linkStore interface {
	IncidentID(number string) (id string, found bool, err error)
	Number(incidentID string) (number string, found bool, err error)
}

// PendingLinks shows a message the stored incident links, and over them those that
// the messages before it are about to store.
type PendingLinks[Link ~link] struct {
	// Stored may be nil.
	Stored linkStore
	// Err is the first failure of Stored, which says nothing about any message.
	Err error

	pending []Link
	// borrowed are the pending links that the current message has used.
	borrowed []Link
}

// IncidentID returns the incident that was last linked to a number.
func (l *PendingLinks[Link]) IncidentID(number string) (string, bool, error) {
	if pending, found := l.borrow(func(other link) bool { return other.Number == number }); found {
		return pending.IncidentID, true, nil
	}
	return l.ask(linkStore.IncidentID, number)
}

// Number returns the number that was last linked to an incident.
func (l *PendingLinks[Link]) Number(incidentID string) (string, bool, error) {
	if pending, found := l.borrow(func(other link) bool { return strings.EqualFold(other.IncidentID, incidentID) }); found {
		return pending.Number, true, nil
	}
	return l.ask(linkStore.Number, incidentID)
}

func (l *PendingLinks[Link]) borrow(matches func(link) bool) (link, bool) {
	for _, pending := range slices.Backward(l.pending) {
		if matches(link(pending)) {
			l.borrowed = append(l.borrowed, pending)
			return link(pending), true
		}
	}
	return link{}, false
}

func (l *PendingLinks[Link]) ask(query func(linkStore, string) (string, bool, error), key string) (answer string, found bool, _ error) {
	if l.Stored != nil && l.Err == nil {
		answer, found, l.Err = query(l.Stored, key)
	}
	return answer, found, l.Err
}

// Keep ends a message that has made these links, and returns the links to store with it.
// They include those that it borrowed, because the message that made them may yet be refused.
func (l *PendingLinks[Link]) Keep(made []Link) []Link {
	borrowed := slices.Compact(l.borrowed)
	l.pending, l.borrowed = append(l.pending, made...), nil
	if borrowed == nil {
		return made
	}
	return append(borrowed, made...)
}

// Drop ends a message that will not be stored.
func (l *PendingLinks[Link]) Drop() { l.borrowed = nil }
