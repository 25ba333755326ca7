// Package backoff paces the retries of something that keeps failing.
package backoff

import (
	"context"
	"time"
)

// Backoff doubles its pause from a first one up to a limit.
type Backoff struct {
	first, limit, next time.Duration
}

// New returns a Backoff whose next pause is first.
func New(first, limit time.Duration) *Backoff {
	return &Backoff{first: first, limit: limit, next: first}
}

// Wait pauses, and reports whether ctx is still alive.
func (b *Backoff) Wait(ctx context.Context) bool {
	pause := b.next
	b.next = min(2*b.next, b.limit)
	return Sleep(ctx, pause)
}

// Retry calls try at least once, and again after each pause until it works. It
// fails only when ctx ends.
func (b *Backoff) Retry(ctx context.Context, try func() error) error {
	for try() != nil {
		if !b.Wait(ctx) {
			return ctx.Err()
		}
	}
	return nil
}

// Reset makes the next pause the first one again.
func (b *Backoff) Reset() { b.next = b.first }

// Sleep pauses for d, and reports whether ctx is still alive.
func Sleep(ctx context.Context, d time.Duration) bool {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-ctx.Done():
	case <-timer.C:
	}
	return ctx.Err() == nil
}

// Linger returns a context that ends a grace period after ctx does, or after now if it has.
func Linger(ctx context.Context, grace time.Duration) (context.Context, context.CancelFunc) {
	lingering, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() {
		Sleep(lingering, grace)
		cancel()
	})
	return lingering, func() { stop(); cancel() }
}
