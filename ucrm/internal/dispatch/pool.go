package dispatch

import (
	"context"
	"time"

	"golang.org/x/sync/semaphore"
)

const (
	poolSlots = 32
	// slowAfter is how long a batch may keep its slot.
	slowAfter = 500 * time.Millisecond
	// Slow batches share overflowBytes, and each counts as at least minWeight.
	overflowBytes = 16 << 20
	minWeight     = overflowBytes / 256
)

// pool bounds the batches in flight, and with them connections and memory. A
// batch that turns out slow gives up its slot and moves to the overflow, so that
// lanes which hang do not hold up the others.
type pool struct {
	slots    *semaphore.Weighted
	overflow *semaphore.Weighted
}

func newPool() *pool {
	return &pool{slots: semaphore.NewWeighted(poolSlots), overflow: semaphore.NewWeighted(overflowBytes)}
}

// run waits for a slot, calls load, which returns the size of its batch, and then send.
func (p *pool) run(ctx context.Context, load func() (bytes int, err error), send func()) error {
	if err := p.slots.Acquire(ctx, 1); err != nil {
		return err
	}
	bytes, err := load()
	if err != nil || bytes == 0 {
		p.slots.Release(1)
		return err
	}
	weight := int64(min(max(bytes, minWeight), overflowBytes))
	moved := make(chan bool, 1)
	timer := time.AfterFunc(slowAfter, func() {
		fits := p.overflow.TryAcquire(weight)
		if fits {
			p.slots.Release(1)
		}
		moved <- fits
	})
	send()
	if !timer.Stop() && <-moved {
		p.overflow.Release(weight)
	} else {
		p.slots.Release(1)
	}
	return nil
}
