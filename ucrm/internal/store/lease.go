package store

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"ucrigw/internal/backoff"
	"ucrigw/ucrm/audit"
)

const (
	// leaseTerm is how long a lease lasts after its last renewal.
	leaseTerm = 6 * time.Second
	// leaseMargin is how much sooner than that a holder gives up by itself.
	leaseMargin   = time.Second
	renewInterval = time.Second
	claimInterval = 500 * time.Millisecond
)

// ErrLeaseLost refuses a write by a node whose lease has expired or passed to another.
var ErrLeaseLost = errors.New("this node no longer holds the lease")

// Lease is the right to serve a route, which one node has at a time.
type Lease struct {
	Route audit.Route
	token string
	// lose ends the work that runs under the lease. It is nil outside Hold.
	lose func(reason string)
}

// Hold calls work whenever this node holds the lease for route, and cancels
// work's context when it may have lost it. It returns when ctx ends or work
// returns by itself. Calls for one route run one at a time.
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
		if lease := s.claim(ctx, route); lease != nil && !s.workWhileHeld(ctx, lease, askedAt, work) {
			return
		}
		select {
		case <-released.Woken:
		case <-time.After(claimInterval):
		case <-ctx.Done():
		}
	}
}

// workWhileHeld runs work and renews the lease meanwhile. It reports whether the lease was lost.
func (s *Store) workWhileHeld(ctx context.Context, lease *Lease, askedAt time.Time, work func(context.Context, *Lease)) bool {
	held, giveUp := context.WithCancelCause(ctx)
	defer giveUp(nil)
	var once sync.Once
	lease.lose = func(reason string) {
		once.Do(func() {
			giveUp(ErrLeaseLost)
			s.options.Logger.Warn("this node lost its lease", "duty", routeText(lease.Route), "reason", reason)
		})
	}
	// Renewal outlasts ctx, so that work can finish what it began.
	renewing, stopRenewing := context.WithCancel(context.WithoutCancel(ctx))
	var renewal sync.WaitGroup
	if s.engine.shared {
		s.options.Logger.Info("this node takes over", "duty", routeText(lease.Route))
		renewal.Go(func() { s.renew(renewing, lease, askedAt) })
	}
	work(held, lease)
	stopRenewing()
	renewal.Wait()
	s.release(ctx, lease)
	return errors.Is(context.Cause(held), ErrLeaseLost)
}

// claim returns nil if another node holds the lease or the store is failing.
func (s *Store) claim(ctx context.Context, route audit.Route) *Lease {
	lease := &Lease{Route: route, token: rand.Text()}
	var claimed int64
	err := s.writeUrgent(ctx, func(tx *transaction) error {
		tx.exec("DELETE FROM leases WHERE route = ? AND (node_id = ? OR "+s.engine.expiredCondition()+")", routeText(route), s.nodeID)
		claimed = tx.execCounted(`INSERT INTO leases (route, token, node_id, node, expires_at, connected, detail, since)
			VALUES (?, ?, ?, ?, ? + `+s.engine.clock+", 0, '', ?) ON CONFLICT (route) DO NOTHING",
			routeText(route), lease.token, s.nodeID, s.options.NodeName, leaseTerm.Microseconds(), micros(tx.now))
		if claimed > 0 {
			tx.fenced = nil
			tx.setRootPresence(route, false)
		}
		return nil
	})
	if err != nil || claimed == 0 {
		return nil
	}
	return lease
}

// renew keeps a lease alive until ctx ends. The timer runs apart from the renewals,
// because they hang when the database does.
func (s *Store) renew(ctx context.Context, lease *Lease, askedAt time.Time) {
	remaining := func() time.Duration { return leaseTerm - leaseMargin - time.Since(askedAt) }
	watchdog := time.AfterFunc(remaining(), func() { lease.lose("the store did not confirm a renewal in time") })
	defer watchdog.Stop()
	for backoff.Sleep(ctx, renewInterval) {
		askedAt = time.Now()
		err := s.writeUrgent(ctx, lease.fence(func(tx *transaction) error {
			tx.exec("UPDATE leases SET expires_at = ? + "+s.engine.clock+" WHERE route = ?", leaseTerm.Microseconds(), routeText(lease.Route))
			return nil
		}))
		if lease.endIfRefused(err) {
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
	_ = s.writeUrgent(ctx, lease.fence(func(tx *transaction) error {
		tx.exec("DELETE FROM leases WHERE route = ?", routeText(lease.Route))
		tx.setRootPresence(lease.Route, false)
		tx.raise(leaseReleased)
		tx.fenced = nil
		return nil
	}))
}

// writeUnder is write, refused unless the lease holds. The lease may be nil.
func (s *Store) writeUnder(ctx context.Context, lease *Lease, op operation) error {
	return s.writePrefetched(ctx, lease, nil, op)
}

// writePrefetched is writeUnder for an operation that can tell what it will read.
func (s *Store) writePrefetched(ctx context.Context, lease *Lease, reads prefetch, op operation) error {
	if lease == nil {
		return s.runJob(ctx, s.jobs, &job{run: op, prefetch: reads})
	}
	err := s.runJob(ctx, s.jobs, &job{run: lease.fence(op), prefetch: reads})
	lease.endIfRefused(err)
	return err
}

// endIfRefused ends the lease's work if err is the fence's refusal. That is not
// left to the callers: one that went on would repeat what it can no longer record.
func (l *Lease) endIfRefused(err error) (refused bool) {
	refused = errors.Is(err, ErrLeaseLost)
	if refused && l.lose != nil {
		l.lose("the store refused a write: another process has the lease, or the database's clock has jumped")
	}
	return refused
}

// expiredCondition is the SQL condition for a row of leases or nodes that has expired.
// One that ends too far ahead dates from before the clock was set back, and its
// holder would have renewed it since.
func (e *engine) expiredCondition() string {
	return fmt.Sprintf("expires_at - %s NOT BETWEEN 1 AND %d", e.clock, 2*leaseTerm.Microseconds())
}

// fence refuses op unless the lease holds by the database's clock. The check
// and the change share a transaction, and claims need the same lock.
func (l *Lease) fence(op operation) operation {
	return func(tx *transaction) error {
		if !slices.Contains(tx.fenced, l) {
			token, _ := txQueryOne(tx, single[string], "SELECT token FROM leases WHERE route = ? AND expires_at > "+tx.store.engine.clock, routeText(l.Route))
			if token != l.token {
				return ErrLeaseLost
			}
			tx.fenced = append(tx.fenced, l)
		}
		return op(tx)
	}
}
