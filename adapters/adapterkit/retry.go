package adapterkit

import (
	"context"
	"errors"
	"time"

	"ucrigw/internal/backoff"
)

const (
	// Grace is how long acknowledgements may take once the adapter is told to stop.
	Grace = 2 * time.Second

	firstPause   = 50 * time.Millisecond
	longestPause = 2 * time.Second
)

var (
	// ErrConnecting is the problem to give a [Status] before the first connection stands.
	ErrConnecting = errors.New("connecting")
	// ErrStopped is the problem to give a [Status] when the adapter's Run returns.
	ErrStopped = errors.New("stopped")
)

// Retry calls attempt again and again until ctx ends. Pauses grow while
// attempts are short-lived, so a broker that accepts and hangs up is not hammered.
func Retry(ctx context.Context, attempt func()) {
	pause := backoff.New(firstPause, longestPause)
	for alive := ctx.Err() == nil; alive; alive = pause.Wait(ctx) {
		began := time.Now()
		attempt()
		if time.Since(began) > longestPause {
			pause.Reset()
		}
	}
}

// Linger returns a context that ends [Grace] after ctx.
func Linger(ctx context.Context) (context.Context, context.CancelFunc) {
	return backoff.Linger(ctx, Grace)
}

// Poll calls look at once, and then at each interval until ctx ends. A call that
// takes longer delays the next.
func Poll(ctx context.Context, interval time.Duration, look func()) {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for ctx.Err() == nil {
		look()
		select {
		case <-ticker.C:
		case <-ctx.Done():
		}
	}
}

// refusedLoginPause is long because servers lock an account, or ban an address, that fails often.
const refusedLoginPause = 15 * time.Second

// ErrLoginRefused is wrapped by the error of a login that the other side has refused.
var ErrLoginRefused = errors.New("the login is refused")

// PauseIfLoginRefused waits for 15 seconds, or until ctx ends, if err wraps
// [ErrLoginRefused]. Otherwise it returns at once.
func PauseIfLoginRefused(ctx context.Context, err error) {
	if errors.Is(err, ErrLoginRefused) {
		backoff.Sleep(ctx, refusedLoginPause)
	}
}
