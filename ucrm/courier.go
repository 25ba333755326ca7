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
	// maxBusyLanes bounds the requests and the memory of one courier.
	maxBusyLanes    = 32
	maxLaneMessages = 256
	maxLaneBytes    = 1 << 20

	firstRetry = 100 * time.Millisecond
	lastRetry  = 2 * time.Second
)

// courier empties the queues of a peer or a subtree. Each pair of source and
// destination is a lane: in order within itself, and side by side with the others.
type courier struct {
	store *store.Store
	lease *store.Lease
	// deliver settles as many messages as it can, counted from the first. With
	// an error, the rest is tried again after a pause.
	deliver func(context.Context, []store.Queued) ([]store.Settlement, error)

	busy  chan struct{}
	lanes sync.WaitGroup
	mu    sync.Mutex
	// running is true for a lane that got a message since it last looked.
	running map[store.Lane]bool
}

func (c *courier) run(ctx context.Context) {
	c.busy, c.running = make(chan struct{}, maxBusyLanes), map[store.Lane]bool{}
	defer c.lanes.Wait()
	watcher := c.store.Watch(store.Outbox(c.lease.Route))
	defer watcher.Close()

	for lanes, missed := []store.Lane(nil), true; ctx.Err() == nil; lanes, missed = watcher.Take() {
		if missed {
			persist(ctx, func() (err error) {
				lanes, err = c.store.Lanes(ctx, c.lease.Route)
				return err
			})
		}
		for _, lane := range lanes {
			c.wake(ctx, lane)
		}
		select {
		case <-watcher.Woken:
		case <-ctx.Done():
		}
	}
}

func (c *courier) wake(ctx context.Context, lane store.Lane) {
	c.mu.Lock()
	defer c.mu.Unlock()
	_, running := c.running[lane]
	c.running[lane] = running
	if !running {
		c.lanes.Go(func() {
			for ok := true; ok; ok = c.wokenAgain(lane) {
				c.empty(ctx, lane)
			}
		})
	}
}

func (c *courier) wokenAgain(lane store.Lane) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.running[lane] {
		delete(c.running, lane)
		return false
	}
	c.running[lane] = false
	return true
}

func (c *courier) empty(ctx context.Context, lane store.Lane) {
	pause := backoff.New(firstRetry, lastRetry)
	for limit := maxLaneMessages; ctx.Err() == nil; {
		found, err := c.carry(ctx, lane, limit)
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

// carry delivers one batch, and returns how many messages it had.
func (c *courier) carry(ctx context.Context, lane store.Lane, limit int) (int, error) {
	select {
	case c.busy <- struct{}{}:
		defer func() { <-c.busy }()
	case <-ctx.Done():
		return 0, ctx.Err()
	}
	messages, err := c.store.Lane(ctx, c.lease.Route, lane, store.Window{Messages: limit, Bytes: maxLaneBytes})
	if err != nil || len(messages) == 0 {
		return 0, err
	}
	settlements, err := c.deliver(ctx, messages)
	if len(settlements) > 0 {
		// What was handed on is recorded even during a shutdown, or it would go out twice.
		recording, cancel := backoff.Linger(ctx, lastRetry)
		defer cancel()
		persist(ctx, func() error { return c.store.Settle(recording, c.lease, settlements) })
	}
	return len(messages), err
}

// persist tries at least once, and then until it works or there is no point.
func persist(ctx context.Context, try func() error) {
	pause := backoff.New(firstRetry, lastRetry)
	for {
		if err := try(); err == nil || errors.Is(err, store.ErrLeaseLost) || !pause.Wait(ctx) {
			return
		}
	}
}
