package ucrm

import (
	"context"
	"errors"
	"sync"
	"time"

	"ucrigw/internal/backoff"
	"ucrigw/ucrm/internal/store"
)

const (
	tick          = time.Second
	sweepInterval = time.Minute
	pruneInterval = time.Minute
)

// repeat calls task now and after each interval. The first of a series of failures
// is logged, unless the store has logged its own failure.
func (u *UCRM) repeat(ctx context.Context, name string, interval time.Duration, task func() error) {
	var failing bool
	for ok := true; ok; ok = backoff.Sleep(ctx, interval) {
		err := task()
		if err != nil && !failing && ctx.Err() == nil && u.store.Failure() == nil && !errors.Is(err, store.ErrLeaseLost) {
			u.log.Warn("a background task is failing", "task", name, "error", err)
		}
		failing = err != nil
	}
}

// runNode keeps this node's entry in the store alive, and stores when it last saw its clients.
func (u *UCRM) runNode(ctx context.Context) {
	u.repeat(ctx, "heartbeat", tick, func() error {
		d := u.directory.Load()
		return errors.Join(
			u.store.Beat(ctx, store.Heartbeat{Version: d.Version, StartedAt: u.startedAt, Routes: d.routes}),
			u.lastSeen.flush(ctx, u.store),
		)
	})
	leaving, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	// If these fail, the node's entry runs out and its clients go offline a second early.
	_, _ = u.lastSeen.flush(leaving, u.store), u.store.Leave(leaving)
}

// runTimers expires, prunes and sweeps. One node does that for all, under a lease.
func (u *UCRM) runTimers(ctx context.Context, lease *store.Lease) {
	var tasks sync.WaitGroup
	defer tasks.Wait()
	tasks.Go(func() {
		u.repeat(ctx, "expiry", tick, func() error {
			return errors.Join(u.store.Expire(ctx, lease), u.store.MarkAbsent(ctx, lease, offlineAfter))
		})
	})
	tasks.Go(func() {
		u.repeat(ctx, "retention", pruneInterval, func() error {
			return u.store.Prune(ctx, lease, store.Retention(u.directory.Load().Retention))
		})
	})
	tasks.Go(func() {
		// Between reloads, only a receipt can still be queued for a destination that is gone.
		var sweptAt time.Time
		u.repeat(ctx, "removed destinations", tick, func() error {
			if !u.sweepDue.Swap(false) && time.Since(sweptAt) < sweepInterval {
				return nil
			}
			swept, err := u.sweep(ctx, lease)
			if sweptAt = (time.Time{}); swept {
				sweptAt = time.Now()
			}
			return err
		})
	})
}

// sweep turns what waits for a removed destination into dead letters. It holds
// back while another node has a different configuration, which may know the destination.
func (u *UCRM) sweep(ctx context.Context, lease *store.Lease) (swept bool, err error) {
	if agree, err := u.store.NodesAgree(ctx, u.directory.Load().routes); !agree {
		return false, err
	}
	backlogs, err := u.store.Backlogs(ctx)
	if err != nil {
		return false, err
	}
	gone := &store.Failure{Reason: "its destination was removed from the configuration"}
	for _, backlog := range backlogs {
		if !u.directory.Load().serves(backlog.Route, backlog.Destination) {
			if err := u.store.Abandon(ctx, lease, backlog.Route, backlog.Destination, gone); err != nil {
				return false, err
			}
		}
	}
	return true, nil
}
