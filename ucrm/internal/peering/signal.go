package peering

import (
	"context"
	"time"
)

// signal wakes one goroutine. Raising it twice before that is the same as once.
type signal chan struct{}

func newSignal() signal { return make(signal, 1) }

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}

// await waits until s is raised or the timeout has passed.
func (s signal) await(ctx context.Context, timeout time.Duration) {
	select {
	case <-s:
	case <-time.After(timeout):
	case <-ctx.Done():
	}
}
