package ucrm

import (
	"context"
	"sync"

	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/ucri"
)

// Session is the in-process client of a [Subtree]. Its messages pass the same
// checks, queues and receipts as those that come over HTTP.
type Session struct {
	ucrm *UCRM
	root ucri.OID

	// These are set within Exclusive.
	lease *store.Lease
	// states holds the latest connection state that is not yet stored.
	states chan ConnectionState
}

// IncidentLink ties the number by which a subtree knows an incident to its sharedIncidentId.
type IncidentLink struct {
	Number     string
	IncidentID string
}

// Link is the former name of [IncidentLink].
//
// Deprecated: Use [IncidentLink].
type Link = IncidentLink

// Session returns the client for the subtree with this root. Any node may
// send through it; consuming needs [Session.Exclusive].
func (u *UCRM) Session(root ucri.OID) *Session { return &Session{ucrm: u, root: root} }

// Exclusive calls work whenever this node is the one that serves the subtree.
// When it no longer is, work's context ends, and the store refuses all writes
// through work's session. Exclusive returns when ctx ends or work returns of its
// own accord.
func (s *Session) Exclusive(ctx context.Context, work func(context.Context, *Session)) {
	s.ucrm.store.Hold(ctx, subtreeRoute(s.root), func(ctx context.Context, lease *store.Lease) {
		held := &Session{ucrm: s.ucrm, root: s.root, lease: lease, states: make(chan ConnectionState, 1)}
		reporting, stopReporting := context.WithCancel(ctx)
		var reporter sync.WaitGroup
		reporter.Go(func() { held.storeStates(reporting) })
		work(ctx, held)
		stopReporting()
		reporter.Wait()
	})
}

// LinkedIncident returns the sharedIncidentId that a number is linked to.
func (s *Session) LinkedIncident(ctx context.Context, number string) (incidentID string, found bool, err error) {
	return s.ucrm.store.LinkedIncident(ctx, s.root, number)
}

// LinkedNumber returns the number that was last linked to a sharedIncidentId.
func (s *Session) LinkedNumber(ctx context.Context, incidentID string) (number string, found bool, err error) {
	return s.ucrm.store.LinkedNumber(ctx, s.root, incidentID)
}

// Known reports whether the audit trail has a message with this id, source and destination.
func (s *Session) Known(ctx context.Context, envelope ucri.Envelope) (bool, error) {
	if len(envelope.Destinations) == 0 {
		return false, nil
	}
	return s.ucrm.store.Known(ctx, envelope.MessageID, store.Lane{Source: envelope.Source, Destination: envelope.Destinations[0]})
}

func (s *Session) storedLinks(links []IncidentLink) ([]store.Link, error) {
	stored := make([]store.Link, len(links))
	for i, link := range links {
		if max(len(link.Number), len(link.IncidentID)) > store.MaxKeyBytes {
			return nil, ucri.Errorf(ucri.CodeInvalidClientRequest, "an incident number is longer than the limit of %d bytes", store.MaxKeyBytes)
		}
		stored[i] = store.Link{Subtree: s.root, Number: link.Number, IncidentID: link.IncidentID}
	}
	return stored, nil
}
