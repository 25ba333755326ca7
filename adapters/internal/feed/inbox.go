package feed

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/batching"
	"ucrigw/internal/backoff"
	"ucrigw/internal/display"
)

const (
	// MaxWaiting bounds the messages that wait in memory for the store.
	MaxWaiting      = 4096
	maxWaitingBytes = 16 << 20
)

var errStoreFails = errors.New("the store takes no messages, so senders get no reply")

// entry has a result only if its sender wants an answer.
type entry struct {
	adapters.Delivery
	result chan<- adapters.Result
}

func (e entry) abandon() {
	if e.result != nil {
		close(e.result)
	}
}

// inbox lets connections go on reading while the store works, which they must
// do to answer pings, to find replies and to measure pauses.
type inbox struct {
	gateway adapters.Gateway
	status  *adapterkit.Status

	mu      sync.Mutex
	changed *sync.Cond
	// waiting includes the entries that are being stored.
	waiting []entry
	bytes   int
	closed  bool
	lost    int
}

func newInbox(gateway adapters.Gateway, status *adapterkit.Status) *inbox {
	in := &inbox{gateway: gateway, status: status}
	in.changed = sync.NewCond(&in.mu)
	return in
}

func (in *inbox) full() bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.fullLocked()
}

func (in *inbox) fullLocked() bool {
	return len(in.waiting) >= MaxWaiting || in.bytes >= maxWaitingBytes
}

func (in *inbox) put(e entry) {
	if e.result != nil {
		// Submit may fail after storing, and the position marks the next try as a repetition.
		e.Position = rand.Text()
	}
	in.mu.Lock()
	defer in.mu.Unlock()
	for in.fullLocked() && !in.closed {
		in.changed.Wait()
	}
	if in.closed {
		in.lost++
		e.abandon()
		return
	}
	in.waiting = append(in.waiting, e)
	in.bytes += len(e.Payload)
	in.changed.Broadcast()
}

func (in *inbox) close() {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.closed = true
	in.changed.Broadcast()
}

// run stores until the inbox is closed and empty. Once ctx has ended, what is left is lost.
func (in *inbox) run(ctx context.Context) {
	for batch := in.next(); len(batch) > 0; batch = in.next() {
		stored := ctx.Err() == nil && in.store(ctx, batch) == nil
		in.mu.Lock()
		for _, e := range batch {
			in.bytes -= len(e.Payload)
			if !stored {
				in.lost++
				e.abandon()
			}
		}
		in.waiting = slices.Delete(in.waiting, 0, len(batch))
		in.changed.Broadcast()
		in.mu.Unlock()
	}
}

func (in *inbox) next() []entry {
	in.mu.Lock()
	defer in.mu.Unlock()
	for len(in.waiting) == 0 && !in.closed {
		in.changed.Wait()
	}
	return in.waiting[:batching.Fitting(in.waiting, batching.MaxBytes, func(e entry) adapters.Message { return e.Message })]
}

// store fails only when ctx ends.
func (in *inbox) store(ctx context.Context, batch []entry) error {
	deliveries := make([]adapters.Delivery, len(batch))
	for i, e := range batch {
		deliveries[i] = e.Delivery
	}
	if !slices.ContainsFunc(batch, func(e entry) bool { return e.result != nil }) {
		return in.gateway.Receive(ctx, deliveries)
	}
	var results []adapters.Result
	err := backoff.New(50*time.Millisecond, time.Second).Retry(ctx, func() (err error) {
		if results, err = in.gateway.Submit(ctx, deliveries); err != nil {
			in.status.Warn("store", errStoreFails)
		}
		return err
	})
	if err != nil {
		return err
	}
	in.status.Warn("store", nil)
	for i, e := range batch {
		if e.result != nil {
			e.result <- results[i]
		}
	}
	return nil
}

func (in *inbox) reportLoss() {
	in.mu.Lock()
	defer in.mu.Unlock()
	if in.lost > 0 {
		in.gateway.Notify(adapters.Notice{Kind: adapters.Gap, Detail: fmt.Sprintf(
			"the gateway stopped before it could store %s that had arrived; ask the other side what it sent last", display.Count(in.lost, "message"))})
	}
}
