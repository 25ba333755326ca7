package login

import (
	"context"
	"crypto/sha256"
	"errors"
	"maps"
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
	// maxNames is how many user names of one address are slowed apart. All further
	// ones are slowed as one, so that trying many names gains nothing.
	maxNames = 32
)

// ErrTooManyAttempts refuses a login that waited too long behind failed ones.
var ErrTooManyAttempts = errors.New("too many failed logins for this user from this address; wait and try again")

// Throttle slows failed logins for each user name and remote address. It delays
// and does not lock out, because a control room may share both with a workstation
// that has a stale password. The zero value is ready for use.
type Throttle struct {
	mu        sync.Mutex
	addresses map[netip.Addr]map[nameHash]*attempts
}

// nameHash stands for a user name, which may be long, or a password in the wrong field.
type nameHash [sha256.Size]byte

// attempts are the logins of one name from one address.
type attempts struct {
	// busy is full while an attempt or its penalty lasts.
	busy chan struct{}

	// The Throttle's mutex guards these.
	active      int
	failures    int
	lastFailure time.Time
}

func (a *attempts) forgotten() bool { return time.Since(a.lastFailure) > forgetAfter }

// Try calls check once the earlier attempts of this name and address are over.
// It holds back a failure for longer the more there were.
func (t *Throttle) Try(ctx context.Context, address netip.Addr, username string, check func() bool) (bool, error) {
	a := t.begin(address, username)
	defer t.end(a)
	select {
	case a.busy <- struct{}{}:
		defer func() { <-a.busy }()
	case <-time.After(maxWait):
		return false, ErrTooManyAttempts
	case <-ctx.Done():
		return false, ctx.Err()
	}
	if check() {
		return true, nil
	}
	if excess := t.countFailure(a) - freeFailures; excess > 0 {
		// Hanging up must not shorten the penalty.
		backoff.Sleep(context.WithoutCancel(ctx), firstPenalty<<min(excess-1, maxDoublings))
	}
	return false, nil
}

func (t *Throttle) begin(address netip.Addr, username string) *attempts {
	if address.Is6() {
		// One host commonly has a whole /64.
		address = netip.PrefixFrom(address, 64).Masked().Addr()
	}
	name := nameHash(sha256.Sum256([]byte(username)))
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.addresses[address] == nil {
		if t.addresses == nil || len(t.addresses) >= maxAddresses {
			t.addresses = map[netip.Addr]map[nameHash]*attempts{}
		}
		t.addresses[address] = map[nameHash]*attempts{}
	}
	names := t.addresses[address]
	maps.DeleteFunc(names, func(_ nameHash, a *attempts) bool { return a.active == 0 && a.forgotten() })
	if names[name] == nil && len(names) >= maxNames {
		name = nameHash{}
	}
	if names[name] == nil {
		names[name] = &attempts{busy: make(chan struct{}, 1)}
	}
	names[name].active++
	return names[name]
}

func (t *Throttle) end(a *attempts) {
	t.mu.Lock()
	defer t.mu.Unlock()
	a.active--
}

func (t *Throttle) countFailure(a *attempts) (failures int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if a.forgotten() {
		a.failures = 0
	}
	a.failures, a.lastFailure = a.failures+1, time.Now()
	return a.failures
}
