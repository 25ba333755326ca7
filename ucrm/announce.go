package ucrm

import (
	"context"
	"time"

	"github.com/go-json-experiment/json"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/client"
	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/internal/wire"
	"ucrigw/ucrm/ucri"
)

// announce tells the peer of each change of availability. What changes twice
// while the peer is down is told once.
func (p *peer) announce(ctx context.Context, lease *store.Lease) {
	watcher := p.ucrm.store.Watch(store.PresenceChanged)
	defer watcher.Close()
	for ctx.Err() == nil {
		persist(ctx, func() error { return p.announceAll(ctx, lease) })
		select {
		case <-watcher.Woken:
		case <-ctx.Done():
		}
	}
}

func (p *peer) announceAll(ctx context.Context, lease *store.Lease) error {
	for {
		changes, err := p.ucrm.store.Unannounced(ctx, lease.Route)
		if err != nil || len(changes) == 0 {
			return err
		}
		for _, change := range changes {
			updates, err := p.ucrm.updatesFor(ctx, change)
			for i := 0; err == nil && i < len(updates); i++ {
				err = p.sendUpdate(ctx, updates[i])
			}
			if err == nil {
				err = p.ucrm.store.Announced(ctx, lease, change.Version)
			}
			if err != nil {
				return err
			}
		}
	}
}

// updatesFor returns the present status of everyone whom a change concerns. A
// subtree's link concerns all its members.
func (u *UCRM) updatesFor(ctx context.Context, change store.Presence) ([]ucri.AvailabilityUpdate, error) {
	if change.Route == subtreeRoute(change.OID) {
		listings, err := u.Registry(ctx)
		var updates []ucri.AvailabilityUpdate
		for _, listing := range listings {
			if listing.Route == change.Route {
				updates = append(updates, ucri.AvailabilityUpdate{ID: listing.Participant.ID, Status: listing.Participant.Status})
			}
		}
		return updates, err
	}
	at, known := u.directory.Load().findLocal(change.OID)
	if !known {
		return nil, nil
	}
	var root store.Presence
	var err error
	if at.route.Kind == audit.Subtree {
		root, err = u.store.Presence(ctx, at.route.OID)
	}
	return []ucri.AvailabilityUpdate{{ID: change.OID, Status: at.withStatus(change, root).Status}}, err
}

func (p *peer) sendUpdate(ctx context.Context, update ucri.AvailabilityUpdate) error {
	d := p.ucrm.directory.Load()
	envelope, err := wire.AvailabilityUpdate(d.OID, p.oid, update, time.Now())
	if err != nil {
		return err
	}
	if err := envelope.Sign(d.Key, d.styleFor(peerRoute(p.oid))); err != nil {
		return err
	}
	text, err := json.Marshal(envelope)
	if err != nil {
		return err
	}
	err = p.post(ctx, text, time.Now().Add(forwardPatience))
	if refusal, final := client.Refusal(err); final {
		// The peer still learns the status from our registry.
		p.log.Warn("a peer refused an availability update", "participant", update.ID, "code", refusal.Code)
		return nil
	}
	return err
}
