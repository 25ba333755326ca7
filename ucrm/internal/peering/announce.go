package peering

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/go-json-experiment/json"

	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/internal/wire"
	"ucrigw/ucrm/ucri"
)

const (
	// updateTimeout is short, since all other updates wait meanwhile.
	updateTimeout = 5 * time.Second
	// An update that a healthy peer does not take is tried again at this interval,
	// until the peer has had time to read the status from our registry.
	postponedInterval = 15 * time.Second
	postponedLifetime = 2 * refreshInterval
)

// announcer tells a peer of each change of availability. What changes twice
// while the peer is down is told once.
type announcer struct {
	peer  *Peer
	lease *store.Lease
	// postponed has the updates that failed by themselves, in the order in which they are due.
	postponed []postponedUpdate
}

type postponedUpdate struct {
	ucri.AvailabilityUpdate

	since, due time.Time
}

func (a *announcer) run(ctx context.Context) {
	watcher := a.peer.manager.store.Watch(store.PresenceChanged)
	defer watcher.Close()
	for ctx.Err() == nil {
		store.Retry(ctx, func() error { return a.announceChanges(ctx) })
		var due <-chan time.Time
		if len(a.postponed) > 0 {
			due = time.After(time.Until(a.postponed[0].due))
		}
		select {
		case <-watcher.Woken:
		case <-due:
			a.retryPostponed(ctx)
		case <-ctx.Done():
		}
	}
}

func (a *announcer) announceChanges(ctx context.Context) error {
	s := a.peer.manager.store
	for {
		changes, err := s.Unannounced(ctx, a.lease.Route)
		if err != nil || len(changes) == 0 {
			return err
		}
		for _, change := range changes {
			updates, err := a.peer.table().settings.Local.Availability(ctx, change)
			for i := 0; err == nil && i < len(updates); i++ {
				err = a.announce(ctx, updates[i])
			}
			if err == nil {
				err = s.Announced(ctx, a.lease, change.Version)
			}
			if err != nil {
				return err
			}
		}
	}
}

// announce returns an error only if the peer is down, so that no other update would pass either.
func (a *announcer) announce(ctx context.Context, update ucri.AvailabilityUpdate) error {
	a.postponed = slices.DeleteFunc(a.postponed, func(older postponedUpdate) bool { return older.ID == update.ID })
	err := a.send(ctx, update)
	if err == nil {
		return nil
	}
	if failure, ok := errors.AsType[*answer](err); ok && failure.notSent || a.peer.Probe(ctx) != nil {
		return err
	}
	a.peer.log.Warn("a peer did not take an availability update; it is retried", "participant", update.ID, "answer", err)
	a.postponed = append(a.postponed, postponedUpdate{update, time.Now(), time.Now().Add(postponedInterval)})
	return nil
}

// retryPostponed sends one update only, so that new changes come first.
func (a *announcer) retryPostponed(ctx context.Context) {
	update := a.postponed[0]
	a.postponed = a.postponed[1:]
	switch err := a.send(ctx, update.AvailabilityUpdate); {
	case err == nil:
	case time.Since(update.since) < postponedLifetime:
		update.due = time.Now().Add(postponedInterval)
		a.postponed = append(a.postponed, update)
	default:
		a.peer.log.Warn("an availability update is given up", "participant", update.ID, "answer", err)
	}
}

// send returns an error if sending the update again may help.
func (a *announcer) send(ctx context.Context, update ucri.AvailabilityUpdate) error {
	p := a.peer
	settings := &p.table().settings
	envelope, err := wire.AvailabilityUpdate(settings.Self, p.route.OID, update, time.Now())
	if err != nil {
		return err
	}
	if err := settings.Local.Sign(&envelope, p.route); err != nil {
		return err
	}
	text, err := json.Marshal(envelope)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, updateTimeout)
	defer cancel()
	switch result := classify(p.client.Load().Forward(ctx, text)); result.kind {
	case accepted:
		return nil
	case permanent:
		// The peer still learns the status from our registry.
		p.log.Warn("a peer refused an availability update", "participant", update.ID, "answer", result)
		return nil
	default:
		return result
	}
}
