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
	// surelyOnline is how long a stored call vouches for a client, with room for a late flush.
	surelyOnline = 45 * time.Second
)

// visits tracks receive calls. Only a call that may bring a client online waits
// for the disk; the others are written together, once a second.
type visits struct {
	mu       sync.Mutex
	stored   map[ucri.OID]time.Time
	unstored map[ucri.OID]time.Time
}

func (v *visits) note(ctx context.Context, s *store.Store, clients []ucri.OID) error {
	now, returning := time.Now(), map[ucri.OID]time.Time{}
	v.mu.Lock()
	if v.unstored == nil {
		v.unstored = map[ucri.OID]time.Time{}
	}
	for _, client := range clients {
		if now.Sub(v.stored[client]) < surelyOnline {
			v.unstored[client] = now
		} else {
			returning[client] = now
		}
	}
	v.mu.Unlock()
	return v.save(ctx, s, returning)
}

// flush drops the calls that it cannot store: a client that is there will call again.
func (v *visits) flush(ctx context.Context, s *store.Store) error {
	v.mu.Lock()
	calls := v.unstored
	v.unstored = nil
	v.mu.Unlock()
	return v.save(ctx, s, calls)
}

func (v *visits) save(ctx context.Context, s *store.Store, calls map[ucri.OID]time.Time) error {
	if len(calls) == 0 {
		return nil
	}
	if err := s.ClientsSeen(ctx, calls); err != nil {
		return err
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.stored == nil {
		v.stored = map[ucri.OID]time.Time{}
	}
	for client, at := range calls {
		v.stored[client] = at
	}
	return nil
}
