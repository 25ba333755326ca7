// Package dispatch empties the queues of one route: a peer or a subtree.
//
// Each pair of source and destination is a lane. A lane's messages are delivered
// in order, and different lanes at the same time.
package dispatch

import (
	"context"
	"sync"
	"time"

	"ucrigw/internal/backoff"
	"ucrigw/ucrm/internal/store"
)

const (
	// maxBusyLanes bounds the requests and the memory of one dispatcher.
	maxBusyLanes    = 32
	maxLaneMessages = 256
	maxLaneBytes    = 1 << 20

	firstRetry = 100 * time.Millisecond
	lastRetry  = 2 * time.Second
)

// Deliver hands on a lane's oldest messages, and settles as many as it can,
// counted from the first. After an error, the rest is retried.
type Deliver func(context.Context, []store.Queued) ([]store.Settlement, error)

// Run delivers the messages that wait on the lease's route, until ctx ends.
func Run(ctx context.Context, s *store.Store, lease *store.Lease, deliver Deliver) {
	d := &dispatcher{store: s, lease: lease, deliver: deliver, busy: make(chan struct{}, maxBusyLanes), running: map[store.Lane]bool{}}
	d.run(ctx)
}

type dispatcher struct {
	store   *store.Store
	lease   *store.Lease
	deliver Deliver

	busy  chan struct{}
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
				d.drain(ctx, lane)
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

func (d *dispatcher) drain(ctx context.Context, lane store.Lane) {
	pause := backoff.New(firstRetry, lastRetry)
	for limit := maxLaneMessages; ctx.Err() == nil; {
		found, err := d.deliverBatch(ctx, lane, limit)
		switch {
		case err != nil:
			// One message is enough to learn whether the way is open again.
			limit = 1
			pause.Wait(ctx)
		case found == 0:
			return
		default:
			limit = maxLaneMessages
			pause.Reset()
		}
	}
}

// deliverBatch delivers one batch, and returns how many messages it had.
func (d *dispatcher) deliverBatch(ctx context.Context, lane store.Lane, limit int) (int, error) {
	select {
	case d.busy <- struct{}{}:
		defer func() { <-d.busy }()
	case <-ctx.Done():
		return 0, ctx.Err()
	}
	messages, err := d.store.Lane(ctx, d.lease.Route, lane, store.Window{Messages: limit, Bytes: maxLaneBytes})
	if err != nil || len(messages) == 0 {
		return 0, err
	}
	settlements, err := d.deliver(ctx, messages)
	if len(settlements) > 0 {
		// What was handed on is recorded even during a shutdown, or it would go out twice.
		recording, cancel := backoff.Linger(ctx, lastRetry)
		defer cancel()
		store.Retry(ctx, func() error { return d.store.Settle(recording, d.lease, settlements) })
	}
	return len(messages), err
}
