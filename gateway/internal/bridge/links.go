package bridge

import (
	"context"
	"slices"
	"strings"

	"ucrigw/mappings"
	"ucrigw/ucrm"
)

// batchLinks shows a message the stored incident links, and over them those
// that earlier messages of its batch are about to store.
type batchLinks struct {
	ctx     context.Context
	session *ucrm.Session
	guesses *guesser
	pending []ucrm.IncidentLink
	// borrowed are the pending links that the current message has used.
	borrowed []ucrm.IncidentLink
}

func (l *batchLinks) IncidentID(number string) (string, bool, error) {
	if link, found := l.borrow(func(link ucrm.IncidentLink) bool { return link.Number == number }); found {
		return link.IncidentID, true, nil
	}
	if l.guesses.noLink(number) {
		return "", false, nil
	}
	id, found, err := l.session.LinkedIncident(l.ctx, number)
	l.guesses.note(found)
	return id, found, err
}

func (l *batchLinks) Number(incidentID string) (string, bool, error) {
	incidentID = strings.ToLower(incidentID)
	if link, found := l.borrow(func(link ucrm.IncidentLink) bool { return link.IncidentID == incidentID }); found {
		return link.Number, true, nil
	}
	return l.session.LinkedNumber(l.ctx, incidentID)
}

func (l *batchLinks) borrow(matches func(ucrm.IncidentLink) bool) (ucrm.IncidentLink, bool) {
	for _, link := range slices.Backward(l.pending) {
		if matches(link) {
			l.borrowed = append(l.borrowed, link)
			return link, true
		}
	}
	return ucrm.IncidentLink{}, false
}

// finish ends a message, and returns the links to store with it. They include
// those that it borrowed, because the message that made them may yet be refused.
func (l *batchLinks) finish(made []mappings.IncidentLink) []ucrm.IncidentLink {
	links := slices.Compact(l.borrowed)
	l.borrowed = nil
	for _, link := range made {
		stored := ucrm.IncidentLink{Number: link.Number, IncidentID: strings.ToLower(link.IncidentID)}
		l.pending, links = append(l.pending, stored), append(links, stored)
	}
	return links
}
