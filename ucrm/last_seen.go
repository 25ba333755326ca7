package ucrm

import (
	"context"
	"sync"
	"time"

	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/ucri"
)

const (
	// offlineAfter is the standard's time from a client's last receive call to offline.
	offlineAfter = 60 * time.Second
	// surelyOnline is how long after a stored call a client is certain to count as online,
	// even if the next flush is late.
	surelyOnline = 45 * time.Second
)

// lastSeen tracks when each client last called receive. Only a call that may bring
// a client online waits for the disk; the others are written together, once a second.
type lastSeen struct {
	mu       sync.Mutex
	stored   map[ucri.OID]time.Time
	unstored map[ucri.OID]time.Time
}

func (l *lastSeen) record(ctx context.Context, s *store.Store, clients []ucri.OID) error {
	now, returning := time.Now(), map[ucri.OID]time.Time{}
	l.mu.Lock()
	if l.unstored == nil {
		l.unstored = map[ucri.OID]time.Time{}
	}
	for _, client := range clients {
		if now.Sub(l.stored[client]) < surelyOnline {
			l.unstored[client] = now
		} else {
			returning[client] = now
		}
	}
	l.mu.Unlock()
	return l.save(ctx, s, returning)
}

// flush drops the calls that it cannot store: a client that is there will call again.
func (l *lastSeen) flush(ctx context.Context, s *store.Store) error {
	l.mu.Lock()
	calls := l.unstored
	l.unstored = nil
	l.mu.Unlock()
	return l.save(ctx, s, calls)
}

func (l *lastSeen) save(ctx context.Context, s *store.Store, calls map[ucri.OID]time.Time) error {
	if len(calls) == 0 {
		return nil
	}
	if err := s.ClientsSeen(ctx, calls); err != nil {
		return err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.stored == nil {
		l.stored = map[ucri.OID]time.Time{}
	}
	for client, at := range calls {
		l.stored[client] = at
	}
	return nil
}
