package peering

import (
	"context"
	stdjson "encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/go-json-experiment/json"
	"golang.org/x/time/rate"

	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/internal/wire"
	"ucrigw/ucrm/ucri"
)

const (
	refreshInterval = 5 * time.Minute
	earlyFetchRetry = time.Second
	laterFetchRetry = 10 * time.Second
	// lookupTimeout bounds how long a sender waits for the registries of slow peers.
	lookupTimeout = 2 * time.Second
)

// errEmptyRegistry counts as a failed fetch, so that the last good registry
// stays. A UCRM lists at least itself, but may list nothing while it starts.
var errEmptyRegistry = errors.New("its registry has no usable record")

// discovery is the state of fetching one peer's registry.
type discovery struct {
	// fetchDue asks for a fetch.
	fetchDue signal
	// answered is set once the peer has given this process its registry.
	answered atomic.Bool
	// These limit the fetches that did not find what they were made for. Each
	// purpose has its own, so that a participant with a wrong key, or one that
	// is never listed, does not get a new participant refused.
	forStrangers, forUnlisted, forKeys, forDestinations *rate.Limiter

	// fetching is full during a fetch, and guards the rest.
	fetching  chan struct{}
	startedAt time.Time
	failure   error
	dropped   []string
}

func newDiscovery() discovery {
	limit := func() *rate.Limiter { return rate.NewLimiter(rate.Every(10*time.Second), 3) }
	return discovery{
		fetchDue: newSignal(), forStrangers: limit(), forUnlisted: limit(), forKeys: limit(), forDestinations: limit(),
		fetching: make(chan struct{}, 1),
	}
}

func (p *Peer) discover(ctx context.Context) {
	since := time.Now()
	for ctx.Err() == nil {
		if err := p.refresh(ctx, time.Now(), 0); err == nil {
			p.awaitStale(ctx)
		} else if time.Since(since) < startupPeriod {
			p.fetchDue.await(ctx, earlyFetchRetry)
		} else {
			p.fetchDue.await(ctx, laterFetchRetry)
		}
	}
}

// awaitStale waits until the next fetch is due. A fetch by another node, or for a message, postpones that.
func (p *Peer) awaitStale(ctx context.Context) {
	for {
		fresh := refreshInterval - time.Since(p.table().registries.Load().fetchedAt[p])
		if fresh <= 0 {
			return
		}
		select {
		case <-time.After(fresh):
		case <-p.fetchDue:
			return
		case <-ctx.Done():
			return
		}
	}
}

// confirm reports whether something holds in the table, if need be after a
// fresh fetch. An error means that the peer could not be asked.
func (p *Peer) confirm(ctx context.Context, fruitless *rate.Limiter, holds func(*Table) bool) (bool, error) {
	asked := time.Now()
	if holds(p.table()) {
		return true, nil
	}
	if fruitless.Tokens() < 1 {
		return false, nil
	}
	if err := p.refresh(ctx, asked, earlyFetchRetry/2); err != nil {
		return false, ucri.Errorf(ucri.CodeInternal, "the registry of %s is needed to check this message, and cannot be fetched; send again later", p.route.OID)
	}
	if holds(p.table()) {
		return true, nil
	}
	fruitless.Allow()
	return false, nil
}

// RefreshUntil fetches the registries of peers and hubs, side by side, until found reports
// true. Call it before refusing a destination: it may be new at its UCRM.
// Fetches that do not help are rate-limited, so a wrong OID costs the peers little.
func (m *Manager) RefreshUntil(ctx context.Context, found func() bool) {
	if found() {
		return
	}
	asked := time.Now()
	ctx, stop := context.WithTimeout(ctx, lookupTimeout)
	defer stop()
	var asking []*Peer
	var fetches sync.WaitGroup
	for _, p := range m.table.Load().remotes {
		if p.forDestinations.Tokens() < 1 {
			continue
		}
		asking = append(asking, p)
		fetches.Go(func() {
			err := p.refresh(ctx, asked, 0)
			if found() {
				stop()
			} else if err != nil {
				// The background fetch waits longer, and helps the next sender.
				p.fetchDue.raise()
			}
		})
	}
	fetches.Wait()
	if !found() {
		for _, p := range asking {
			p.forDestinations.Allow()
		}
	}
}

// refresh fetches the registry, unless a fetch began after asked or one that
// began within the last holdOff has failed.
func (p *Peer) refresh(ctx context.Context, asked time.Time, holdOff time.Duration) error {
	select {
	case p.fetching <- struct{}{}:
		defer func() { <-p.fetching }()
	case <-ctx.Done():
		return ctx.Err()
	}
	if p.startedAt.After(asked) || (p.failure != nil && time.Since(p.startedAt) < holdOff) {
		return p.failure
	}
	startedAt := time.Now()
	err := p.fetch(ctx, startedAt)
	if err != nil && ctx.Err() != nil {
		// The caller gave up, which says nothing about the peer.
		return err
	}
	if err != nil {
		p.probeDue.raise()
		if p.failure == nil {
			p.logAbout(ctx, slog.LevelWarn, "a %s's registry cannot be fetched; the last one stays in use", "error", err)
		}
	}
	p.startedAt, p.failure = startedAt, err
	return err
}

func (p *Peer) fetch(ctx context.Context, startedAt time.Time) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	texts, err := p.client.Load().RegistryRecords(ctx)
	if err != nil {
		return err
	}
	m := p.manager
	m.changing.Lock()
	defer m.changing.Unlock()
	records, dropped := p.table().usableRecords(p, texts)
	if len(dropped) > 0 && !slices.Equal(dropped, p.dropped) {
		p.logAbout(ctx, slog.LevelWarn, "records of a %s's registry are dropped", "count", len(dropped), "first", dropped[0])
	}
	p.dropped = dropped
	if len(records) == 0 {
		p.answered.Store(true)
		return errEmptyRegistry
	}
	text, err := json.Marshal(records)
	if err != nil {
		return err
	}
	if err := m.store.SaveRegistry(ctx, store.Registry{Route: p.route, FetchedAt: startedAt, Records: text}); err != nil {
		return err
	}
	if err := m.loadRegistries(ctx); err != nil {
		return err
	}
	p.answered.Store(true)
	if p.isHub() {
		// The warning may have changed.
		p.probeDue.raise()
	}
	return nil
}

// usableRecords returns the records that are well formed and the peer's to list, and why each other one is not.
// A hub may list anyone: it lists our stations too, and comes last in routing.
func (t *Table) usableRecords(p *Peer, texts []stdjson.RawMessage) (records []ucri.Participant, dropped []string) {
	for i, text := range texts {
		record, err := t.settings.Local.ReadRecord(text)
		if err == nil && !p.isHub() && !t.mayClaim(p.route.OID, record.ID) {
			err = errors.New(wire.Shown(record.ID) + " belongs to someone else")
		}
		if err != nil {
			dropped = append(dropped, fmt.Sprintf("record %d: %v", i+1, err))
		} else {
			records = append(records, record)
		}
	}
	return records, dropped
}
