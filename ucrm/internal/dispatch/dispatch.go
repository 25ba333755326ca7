// Package dispatch empties the queues of one route: a peer or a subtree.
//
// Each pair of source and destination is a lane. A lane's messages are delivered
// in order, and different lanes at the same time.
package dispatch

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"ucrigw/ucrm/internal/store"
)

const (
	maxBatchMessages = 256
	maxBatchBytes    = 1 << 20

	firstPause   = 100 * time.Millisecond
	longestPause = 2 * time.Second
	// longestWait bounds [Error.Wait], so that a wrong figure does not close a lane for good.
	longestWait = 5 * time.Minute
	// shutdownGrace is how long results may still be stored once the dispatcher is told to stop.
	shutdownGrace = 2 * time.Second
	// logInterval bounds how often one message's changing answers are logged.
	logInterval = 10 * time.Second
)

// Error says more about a failure of [Deliver]. After any other error, all
// messages that it did not settle count as possibly delivered.
type Error struct {
	Err error
	// InDoubt counts the messages that may have arrived, from the first that is not settled.
	InDoubt int
	// Wait is the least time before the next try.
	Wait time.Duration
}

func (e *Error) Error() string { return e.Err.Error() }
func (e *Error) Unwrap() error { return e.Err }

// Deliver hands on a lane's oldest messages, and settles as many as it can,
// counted from the first. After an error, the rest is retried. The error is
// logged and stored as the last answer, so it must not quote a payload. Without
// an error, the rest must not have been sent.
type Deliver func(context.Context, []store.Queued) ([]store.Settlement, error)

// Run delivers the messages that wait on the lease's route, until ctx ends.
func Run(ctx context.Context, s *store.Store, lease *store.Lease, log *slog.Logger, deliver Deliver) {
	d := &dispatcher{
		store: s, lease: lease, log: log, deliver: deliver,
		firstTries: newPool(), retries: newPool(), running: map[store.Lane]bool{},
	}
	d.run(ctx)
}

type dispatcher struct {
	store   *store.Store
	lease   *store.Lease
	log     *slog.Logger
	deliver Deliver

	// Lanes that are failing have a pool of their own, so that they never crowd out the others.
	firstTries, retries *pool

	lanes sync.WaitGroup
	mu    sync.Mutex
	// running is true for a lane that got a message since it last looked.
	running map[store.Lane]bool
}

func (d *dispatcher) run(ctx context.Context) {
	defer d.lanes.Wait()
	watcher := d.store.Watch(store.Outbox(d.lease.Route))
	defer watcher.Close()

	for lanes, missed := []store.Lane(nil), true; ctx.Err() == nil; lanes, missed = watcher.Take() {
		if missed {
			store.Retry(ctx, func() (err error) {
				lanes, err = d.store.Lanes(ctx, d.lease.Route)
				return err
			})
		}
		for _, lane := range lanes {
			d.wake(ctx, lane)
		}
		select {
		case <-watcher.Woken:
		case <-ctx.Done():
		}
	}
}

func (d *dispatcher) wake(ctx context.Context, lane store.Lane) {
	d.mu.Lock()
	defer d.mu.Unlock()
	_, running := d.running[lane]
	d.running[lane] = running
	if !running {
		d.lanes.Go(func() {
			for ok := true; ok; ok = d.wokenAgain(lane) {
				(&laneWorker{dispatcher: d, lane: lane}).drain(ctx)
			}
		})
	}
}

func (d *dispatcher) wokenAgain(lane store.Lane) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	if !d.running[lane] {
		delete(d.running, lane)
		return false
	}
	d.running[lane] = false
	return true
}
