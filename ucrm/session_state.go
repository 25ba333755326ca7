package ucrm

import (
	"context"
	"fmt"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/internal/store"
)

const (
	// backlogInterval is how often a backlog that keeps changing is stored.
	backlogInterval = 2 * time.Second

	maxCheckpointBytes = 1 << 20
)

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

// Notify records that the subtree's messages may have been lost before they
// reached the UCRM. The kind is [audit.Gap] or [audit.SessionLost].
func (s *Session) Notify(ctx context.Context, kind audit.Step, detail string) error {
	return s.ucrm.store.Notify(ctx, subtreeRoute(s.root), kind, detail)
}

// Checkpoint returns the value that was last saved for the subtree under key, or nil.
func (s *Session) Checkpoint(ctx context.Context, key string) ([]byte, error) {
	return s.ucrm.store.Checkpoint(ctx, s.root, key)
}

// SaveCheckpoint stores a value of up to 1 MiB under a key of up to 255 bytes. It
// is kept for the given time, or with 0 until it is replaced. An empty value removes the key.
func (s *Session) SaveCheckpoint(ctx context.Context, key string, value []byte, keep time.Duration) error {
	if err := checkCheckpointSize(key, value); err != nil {
		return err
	}
	return s.ucrm.store.SaveCheckpoint(ctx, s.lease, store.Checkpoint{Subtree: s.root, Key: key, Value: value, Keep: keep})
}

// SwapCheckpoint is [Session.SaveCheckpoint] for a value that several nodes change.
// It saves only if the key still holds old, which is nil for a key without a value.
func (s *Session) SwapCheckpoint(ctx context.Context, key string, old, value []byte, keep time.Duration) (swapped bool, err error) {
	if err := checkCheckpointSize(key, value); err != nil {
		return false, err
	}
	return s.ucrm.store.SwapCheckpoint(ctx, s.lease, old, store.Checkpoint{Subtree: s.root, Key: key, Value: value, Keep: keep})
}

func checkCheckpointSize(key string, value []byte) error {
	if len(key) > store.MaxKeyBytes || len(value) > maxCheckpointBytes {
		return fmt.Errorf("a checkpoint has a key of %d bytes and a value of %d; the limits are %d and %d", len(key), len(value), store.MaxKeyBytes, maxCheckpointBytes)
	}
	return nil
}
