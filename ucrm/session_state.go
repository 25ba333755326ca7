package ucrm

import (
	"context"
	"time"

	"ucrigw/ucrm/internal/store"
)

// backlogInterval is how often a backlog that keeps changing is stored.
const backlogInterval = 2 * time.Second

// ConnectionState says whether a subtree's members can be reached.
type ConnectionState struct {
	Connected bool
	// Detail says why not.
	Detail string
	// Warning names a problem that does not stop messages.
	Warning string
	// Backlog counts the members' messages that are still to be sent through the session.
	Backlog int64
}

// SetConnectionState reports the state. Members are online only while it is
// connected. It returns at once, and does nothing outside [Session.Exclusive].
func (s *Session) SetConnectionState(state ConnectionState) {
	for s.states != nil {
		select {
		case s.states <- state:
			return
		case <-s.states: // an older state, not yet stored
		}
	}
}

// SetLink reports a state without warning or backlog.
//
// Deprecated: Use [Session.SetConnectionState].
func (s *Session) SetLink(connected bool, detail string) {
	s.SetConnectionState(ConnectionState{Connected: connected, Detail: detail})
}

// storeStates stores each new state at once, but one that differs only in its
// backlog after a pause: each write costs an fsync.
func (s *Session) storeStates(ctx context.Context) {
	var latest, stored ConnectionState
	var due <-chan time.Time
	for {
		select {
		case latest = <-s.states:
			if stored.Backlog = latest.Backlog; stored == latest {
				if due == nil {
					due = time.After(backlogInterval)
				}
				continue
			}
		case <-due:
		case <-ctx.Done():
			return
		}
		store.Retry(ctx, func() error { return s.ucrm.store.SetConnectionState(ctx, s.lease, store.ConnectionState(latest)) })
		stored, due = latest, nil
	}
}
