package ucrm

import (
	"context"
	stdjson "encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/go-json-experiment/json"
	"golang.org/x/time/rate"

	"ucrigw/internal/backoff"
	"ucrigw/schemas"
	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/ucri"
)

const (
	// startupPeriod is how long /info says "starting" while a peer has not answered.
	startupPeriod   = time.Minute
	refreshInterval = 5 * time.Minute
	earlyFetchRetry = time.Second
	laterFetchRetry = 30 * time.Second
)

// discovery is the state of fetching one peer's registry.
type discovery struct {
	// stale asks for a fetch.
	stale signal
	// answered is set once the peer has given this process its registry.
	answered atomic.Bool
	// These limit the fetches that did not find what they were made for. Each
	// purpose has its own, so that a participant with a wrong key, or one that
	// is never listed, does not get a new participant refused.
	forStrangers, forUnlisted, forKeys *rate.Limiter

	// fetching is full during a fetch, and guards the rest.
	fetching  chan struct{}
	startedAt time.Time
	failure   error
	dropped   []string
}

func newDiscovery() discovery {
	limit := func() *rate.Limiter { return rate.NewLimiter(rate.Every(10*time.Second), 3) }
	return discovery{stale: newSignal(), forStrangers: limit(), forUnlisted: limit(), forKeys: limit(), fetching: make(chan struct{}, 1)}
}

// starting reports whether a peer's participants may still be unknown only because we have just started.
func (u *UCRM) starting() bool {
	if time.Since(u.startedAt) >= startupPeriod {
		return false
	}
	for _, p := range u.directory.Load().peers {
		if !p.answered.Load() {
			return true
		}
	}
	return false
}

func (p *peer) discover(ctx context.Context) {
	since := time.Now()
	for ctx.Err() == nil {
		if err := p.refresh(ctx, time.Now()); err == nil {
			p.awaitStale(ctx)
		} else if time.Since(since) < startupPeriod {
			p.stale.await(ctx, earlyFetchRetry)
		} else {
			p.stale.await(ctx, laterFetchRetry)
		}
	}
}

// awaitStale counts a fetch by any node, and for any reason.
func (p *peer) awaitStale(ctx context.Context) {
	for {
		fresh := refreshInterval - time.Since(p.ucrm.directory.Load().fetchedAt[p.oid])
		if fresh <= 0 {
			return
		}
		select {
		case <-time.After(fresh):
		case <-p.stale:
			return
		case <-ctx.Done():
			return
		}
	}
}

// confirm reports whether something holds in the directory, if need be after a
// fresh fetch. An error means that the peer could not be asked.
func (p *peer) confirm(ctx context.Context, fruitless *rate.Limiter, holds func(*directory) bool) (bool, error) {
	asked := time.Now()
	if holds(p.ucrm.directory.Load()) {
		return true, nil
	}
	if fruitless.Tokens() < 1 {
		return false, nil
	}
	if err := p.refresh(ctx, asked); err != nil {
		return false, ucri.Errorf(ucri.CodeInternal, "the registry of %s is needed to check this message, and cannot be fetched; send again later", p.oid)
	}
	if holds(p.ucrm.directory.Load()) {
		return true, nil
	}
	fruitless.Allow()
	return false, nil
}

// refresh fetches the registry, unless a fetch began after asked or has only just failed.
func (p *peer) refresh(ctx context.Context, asked time.Time) error {
	select {
	case p.fetching <- struct{}{}:
		defer func() { <-p.fetching }()
	case <-ctx.Done():
		return ctx.Err()
	}
	if p.startedAt.After(asked) || (p.failure != nil && time.Since(p.startedAt) < earlyFetchRetry/2) {
		return p.failure
	}
	p.startedAt = time.Now()
	p.failure = p.fetch(ctx)
	if p.failure == nil {
		p.answered.Store(true)
	} else {
		p.suspect.raise()
	}
	return p.failure
}

func (p *peer) fetch(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, peerPatience)
	defer cancel()
	texts, err := p.client.Load().RegistryRecords(ctx)
	if err != nil {
		return err
	}
	u := p.ucrm
	u.changing.Lock()
	defer u.changing.Unlock()
	records, dropped := u.directory.Load().sift(p.oid, texts)
	if len(dropped) > 0 && !slices.Equal(dropped, p.dropped) {
		p.log.Warn("records of a peer's registry are dropped", "count", len(dropped), "first", dropped[0])
	}
	p.dropped = dropped
	text, err := json.Marshal(records)
	if err != nil {
		return err
	}
	if err := u.store.SaveRegistry(ctx, store.Registry{Peer: p.oid, FetchedAt: p.startedAt, Records: text}); err != nil {
		return err
	}
	return u.loadRegistries(ctx)
}

// sift returns the records that are well formed and the peer's to list, and why each other one is not.
func (d *directory) sift(peer ucri.OID, texts []stdjson.RawMessage) (records []ucri.Participant, dropped []string) {
	for i, text := range texts {
		var record ucri.Participant
		decoded, err := schemas.Decode(text, d.Limits.MaxDepth)
		if err == nil {
			err = d.Schemas.Transport(schemas.Participant).Validate(decoded)
		}
		if err == nil {
			err = json.Unmarshal(text, &record)
		}
		if err == nil && !d.mayClaim(peer, record.ID) {
			err = errors.New(shown(record.ID) + " belongs to someone else")
		}
		if err != nil {
			dropped = append(dropped, fmt.Sprintf("record %d: %v", i+1, err))
		} else {
			records = append(records, record)
		}
	}
	return records, dropped
}

// loadRegistries needs u.changing held.
func (u *UCRM) loadRegistries(ctx context.Context) error {
	registries, err := u.store.Registries(ctx)
	if err == nil {
		u.directory.Store(u.directory.Load().withRegistries(registries))
	}
	return err
}

// followRegistries takes up what other nodes fetch.
func (u *UCRM) followRegistries(ctx context.Context) {
	watcher := u.store.Watch(store.RegistryChanged)
	defer watcher.Close()
	for {
		select {
		case <-watcher.Woken:
		case <-ctx.Done():
			return
		}
		persist(ctx, func() error {
			u.changing.Lock()
			defer u.changing.Unlock()
			return u.loadRegistries(ctx)
		})
	}
}

// awaitRegistries gives the peers the first seconds after a start to answer.
func (u *UCRM) awaitRegistries(ctx context.Context) {
	const grace = 5 * time.Second
	for time.Since(u.startedAt) < grace && u.starting() {
		if !backoff.Sleep(ctx, firstRetry) {
			return
		}
	}
}
