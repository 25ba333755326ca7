package peering

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"ucrigw/internal/backoff"
	"ucrigw/internal/display"
	"ucrigw/ucrm/client"
	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/ucri"
)

const (
	// pollWait lets a poll that hangs be replaced before the hub calls the station offline, at 60 seconds.
	pollWait = 25 * time.Second
	// repollInterval paces the polls while something is uncommitted, since a hub then answers at once.
	repollInterval = time.Second
	// pollWindow is how many messages are asked for. After a failed fetch it is retryWindow,
	// in case the answer was too large for the line.
	pollWindow  = 500
	retryWindow = 10

	firstPollRetry   = 250 * time.Millisecond
	longestPollRetry = 5 * time.Second
	maxProblemBytes  = 500
)

// poller fetches one station's messages from a hub, and commits them as they end here.
// Each station has its own, so that none holds up another.
//
// All that it knows follows from the hub's queue and the store, so it may stop at any point.
type poller struct {
	hub     *Peer
	store   *store.Store
	lease   *store.Lease
	station ucri.OID

	// queue is the hub's latest answer, oldest first.
	queue []*HubItem
	// failing is about the last round, and fetchFailed about its fetch.
	failing, fetchFailed bool
}

func newPoller(hub *Peer, lease *store.Lease, station ucri.OID) *poller {
	return &poller{hub: hub, store: hub.manager.store, lease: lease, station: station}
}

func (p *poller) local() *Local { return &p.hub.table().settings.Local }

func (p *poller) run(ctx context.Context) {
	defer p.hub.setProblem(p.station, "")
	pause := backoff.New(firstPollRetry, longestPollRetry)
	for p.awaitAvailable(ctx) {
		err := p.round(ctx)
		p.failing = err != nil
		switch {
		case ctx.Err() != nil:
		case err == nil:
			p.hub.setProblem(p.station, p.withheldWarning())
			pause.Reset()
		case client.NotSent(err):
			// That is about the hub as a whole, which its monitor reports.
			p.hub.probeDue.raise()
			pause.Wait(ctx)
		default:
			p.hub.setProblem(p.station, display.Shorten(display.Printable(err.Error()), maxProblemBytes))
			pause.Wait(ctx)
		}
	}
}

// awaitAvailable waits until the station can be reached, since a poll tells the hub that it can.
func (p *poller) awaitAvailable(ctx context.Context) bool {
	watcher := p.store.Watch(store.PresenceChanged)
	defer watcher.Close()
	for ctx.Err() == nil {
		var available bool
		store.Retry(ctx, func() (err error) {
			available, err = p.local().StationAvailable(ctx, p.station)
			return err
		})
		if available {
			break
		}
		p.hub.setProblem(p.station, "")
		select {
		case <-watcher.Woken:
		case <-ctx.Done():
		}
	}
	return ctx.Err() == nil
}

// round fetches the queue, stores what is new in it, and commits as far as it may.
// A commit is never repeated without a new fetch: a hub that has lost its store
// counts from 1 again, and would drop messages that we have not seen.
func (p *poller) round(ctx context.Context) error {
	began := time.Now()
	err := p.fetch(ctx)
	if p.fetchFailed = err != nil; p.fetchFailed {
		return fmt.Errorf("fetching its messages: %w", err)
	}
	// What was stored before a failure is still committed.
	storeErr := p.storeNew(ctx)
	if err := p.awaitVerdicts(ctx); err != nil {
		return err
	}
	committed, err := p.commit(ctx)
	if err = cmp.Or(err, storeErr); err == nil && !committed && !p.failing {
		backoff.Sleep(ctx, repollInterval-time.Since(began))
	}
	return err
}

func (p *poller) fetch(ctx context.Context) error {
	query := client.Query{Destinations: []ucri.OID{p.station}, MaxMessages: pollWindow, Wait: pollWait}
	if p.failing || len(p.queue) > 0 && !p.queue[len(p.queue)-1].committed {
		// If the trouble is over, the status should say so now, and not after a long poll.
		query.Wait = 0
	}
	if p.fetchFailed {
		query.MaxMessages = retryWindow
	}
	ctx, cancel := context.WithTimeout(ctx, pollWait+requestTimeout)
	defer cancel()
	messages, err := p.hub.client.Load().Receive(ctx, query)
	if err != nil {
		return err
	}
	known := make(map[int64]*HubItem, len(p.queue))
	for _, item := range p.queue {
		known[item.SequenceID] = item
	}
	queue := make([]*HubItem, len(messages))
	for i, m := range messages {
		if m.Destination != p.station {
			return errors.New("the hub handed out a message for another destination")
		}
		if queue[i] = known[m.SequenceID]; queue[i] == nil || queue[i].MessageID != m.MessageID {
			queue[i] = &HubItem{Message: m, fetchedAt: time.Now()}
		}
	}
	slices.SortFunc(queue, func(a, b *HubItem) int { return cmp.Compare(a.SequenceID, b.SequenceID) })
	p.queue = queue
	return nil
}

func (p *poller) storeNew(ctx context.Context) error {
	fresh := slices.DeleteFunc(slices.Clone(p.queue), func(item *HubItem) bool { return item.Stored })
	if len(fresh) == 0 {
		return nil
	}
	if err := p.local().TakeFromHub(ctx, p.hub, p.lease, fresh); err != nil {
		return fmt.Errorf("storing its messages: %w", err)
	}
	return nil
}

// awaitVerdicts waits for the stored messages to end, but no longer than
// repollInterval: one that is stuck must not keep new ones from being fetched.
func (p *poller) awaitVerdicts(ctx context.Context) error {
	watcher := p.store.Watch(store.EndedFromHub(p.station))
	defer watcher.Close()
	patience := time.After(repollInterval)
	for {
		var waiting bool
		for _, item := range p.queue {
			if err := p.updateVerdict(ctx, item); err != nil {
				return err
			}
			waiting = waiting || item.Stored && item.verdict == undecided
		}
		if !waiting {
			return nil
		}
		select {
		case <-watcher.Woken:
		case <-patience:
			return nil
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
