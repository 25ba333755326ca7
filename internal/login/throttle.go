package login

import (
	"context"
	"errors"
	"net/netip"
	"sync"
	"time"

	"ucrigw/internal/backoff"
)

const (
	freeFailures = 3
	firstPenalty = 250 * time.Millisecond
	maxDoublings = 4
	forgetAfter  = 10 * time.Minute
	maxWait      = 15 * time.Second
	maxAddresses = 10_000
)

// ErrTooManyAttempts refuses a login that did not get its turn in time.
var ErrTooManyAttempts = errors.New("too many failed logins from this address; wait and try again")

// Throttle slows failed logins per remote address. It delays and does not lock
// out, because a control room may share its address with a misconfigured
// neighbour. The zero value is ready for use.
type Throttle struct {
	mu      sync.Mutex
	callers map[netip.Addr]*caller
}

type caller struct {
	// turn is full while an attempt or its penalty lasts, and guards the rest.
	turn        chan struct{}
	failures    int
	lastFailure time.Time
}

// Try calls check when it is the address's turn, and holds back a failure for
// longer the more there were.
func (t *Throttle) Try(ctx context.Context, address netip.Addr, check func() bool) (bool, error) {
	c := t.caller(address)
	select {
	case c.turn <- struct{}{}:
		defer func() { <-c.turn }()
	case <-time.After(maxWait):
		return false, ErrTooManyAttempts
	case <-ctx.Done():
		return false, ctx.Err()
	}
	if check() {
		return true, nil
	}
	if time.Since(c.lastFailure) > forgetAfter {
		c.failures = 0
	}
	c.failures, c.lastFailure = c.failures+1, time.Now()
	if excess := c.failures - freeFailures; excess > 0 {
		// Hanging up must not shorten the penalty.
		backoff.Sleep(context.WithoutCancel(ctx), firstPenalty<<min(excess-1, maxDoublings))
	}
	return false, nil
}

func (t *Throttle) caller(address netip.Addr) *caller {
	if address.Is6() {
		// One host commonly has a whole /64.
		address = netip.PrefixFrom(address, 64).Masked().Addr()
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.callers[address] == nil {
		if t.callers == nil || len(t.callers) >= maxAddresses {
			t.callers = map[netip.Addr]*caller{}
		}
		t.callers[address] = &caller{turn: make(chan struct{}, 1)}
	}
	return t.callers[address]
}
