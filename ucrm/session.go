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

// Supports reports false if the registry says that a participant does not take a message.
// Just after a start, it gives the peers time to tell of a participant that has no record.
func (s *Session) Supports(ctx context.Context, participant ucri.OID, message ucri.MessageType) bool {
	at, _ := s.ucrm.directory.Load().find(participant)
	if at.record == nil {
		s.ucrm.peers.AwaitRegistries(ctx)
		at, _ = s.ucrm.directory.Load().find(participant)
	}
	return checkSupport(at.record, message) == nil
}
