package store

import (
	"context"
	"crypto/rand"
	"errors"
	"sync"
	"time"

	"ucrigw/internal/backoff"
	"ucrigw/ucrm/audit"
)

const (
	// leaseTerm is how long a lease outlives its holder's last word.
	leaseTerm = 6 * time.Second
	// leaseMargin is how much sooner than that a holder gives up by itself.
	leaseMargin   = time.Second
	renewInterval = time.Second
	claimInterval = 500 * time.Millisecond
)

// ErrLeaseLost refuses a write by a node whose duty has passed to another.
var ErrLeaseLost = errors.New("this node no longer holds the lease")

// Lease is the right to serve a route, which one node has at a time.
type Lease struct {
	Route audit.Route
	token string
}

// Hold calls work whenever this node holds the lease for route, and cancels
// work's context when it may have lost it. It returns when ctx ends or work
// returns of its own accord. Calls for one route take turns.
func (s *Store) Hold(ctx context.Context, route audit.Route, work func(context.Context, *Lease)) {
	slot, _ := s.holdSlots.LoadOrStore(route, make(chan struct{}, 1))
	select {
	case slot.(chan struct{}) <- struct{}{}:
		defer func() { <-slot.(chan struct{}) }()
	case <-ctx.Done():
		return
	}
	released := s.Watch(leaseReleased)
	defer released.Close()
	for ctx.Err() == nil {
		askedAt := time.Now()
		if lease := s.claim(ctx, route); lease != nil && !s.workUnder(ctx, lease, askedAt, work) {
			return
		}
		select {
		case <-released.Woken:
		case <-time.After(claimInterval):
		case <-ctx.Done():
		}
	}
}

// workUnder reports whether the lease was lost.
func (s *Store) workUnder(ctx context.Context, lease *Lease, askedAt time.Time, work func(context.Context, *Lease)) bool {
	held, giveUp := context.WithCancelCause(ctx)
	defer giveUp(nil)
	// Renewal outlasts ctx, so that work can finish what it began.
	renewing, stopRenewing := context.WithCancel(context.WithoutCancel(ctx))
	var renewal sync.WaitGroup
	if s.engine.shared {
		s.options.Logger.Info("this node takes over", "duty", routeText(lease.Route))
		renewal.Go(func() { s.keep(renewing, lease, askedAt, func() { giveUp(ErrLeaseLost) }) })
	}
	work(held, lease)
	stopRenewing()
	renewal.Wait()
	s.release(ctx, lease)

	lost := errors.Is(context.Cause(held), ErrLeaseLost)
	if lost {
		s.options.Logger.Warn("this node lost its lease", "duty", routeText(lease.Route))
	}
	return lost
}

// claim returns nil if another node holds the lease or the store is failing.
func (s *Store) claim(ctx context.Context, route audit.Route) *Lease {
	lease := &Lease{Route: route, token: rand.Text()}
	var claimed int64
	err := s.writeFirst(ctx, func(tx *transaction) error {
		tx.exec("DELETE FROM leases WHERE route = ? AND (node_id = ? OR expires_at <= "+s.engine.clock+")", routeText(route), s.nodeID)
		claimed = tx.exec(`INSERT INTO leases (route, token, node_id, node, expires_at, connected, detail, since)
			VALUES (?, ?, ?, ?, ? + `+s.engine.clock+", 0, '', ?) ON CONFLICT (route) DO NOTHING",
			routeText(route), lease.token, s.nodeID, s.options.NodeName, leaseTerm.Microseconds(), micros(tx.now))
		if claimed > 0 {
			tx.setRootPresence(route, false)
		}
		return nil
	})
	if err != nil || claimed == 0 {
		return nil
	}
	return lease
}

// keep renews a lease until ctx ends. The timer runs apart from the renewals,
// because they hang when the database does.
func (s *Store) keep(ctx context.Context, lease *Lease, askedAt time.Time, lost func()) {
	remaining := func() time.Duration { return leaseTerm - leaseMargin - time.Since(askedAt) }
	watchdog := time.AfterFunc(remaining(), lost)
	defer watchdog.Stop()
	for backoff.Sleep(ctx, renewInterval) {
		askedAt = time.Now()
		err := s.writeFirst(ctx, lease.fence(func(tx *transaction) error {
			tx.exec("UPDATE leases SET expires_at = ? + "+s.engine.clock+" WHERE route = ?", leaseTerm.Microseconds(), routeText(lease.Route))
			return nil
		}))
		if errors.Is(err, ErrLeaseLost) {
			lost()
			return
		}
		if err == nil {
			watchdog.Reset(remaining())
		}
	}
}

// release lets the next node start at once. If it fails, the lease runs out,
// or this node claims it again.
func (s *Store) release(ctx context.Context, lease *Lease) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	_ = s.writeFirst(ctx, lease.fence(func(tx *transaction) error {
		tx.exec("DELETE FROM leases WHERE route = ?", routeText(lease.Route))
		tx.setRootPresence(lease.Route, false)
		tx.raise(leaseReleased)
		return nil
	}))
}

// writeUnder is write, refused unless the lease holds. The lease may be nil.
func (s *Store) writeUnder(ctx context.Context, lease *Lease, op operation) error {
	if lease != nil {
		op = lease.fence(op)
	}
	return s.write(ctx, op)
}

// fence refuses op unless the lease holds by the database's clock. The check
// and the change share a transaction, and claims need the same lock.
func (l *Lease) fence(op operation) operation {
	return func(tx *transaction) error {
		token, _ := txQueryOne(tx, single[string], "SELECT token FROM leases WHERE route = ? AND expires_at > "+tx.store.engine.clock, routeText(l.Route))
		if token != l.token {
			return ErrLeaseLost
		}
		return op(tx)
	}
}
