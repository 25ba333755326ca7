package peering

import (
	"context"
	"time"

	"github.com/go-json-experiment/json"

	"ucrigw/ucrm/client"
	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/internal/wire"
	"ucrigw/ucrm/ucri"
)

// announce tells the peer of each change of availability. What changes twice
// while the peer is down is told once.
func (p *Peer) announce(ctx context.Context, lease *store.Lease) {
	watcher := p.manager.store.Watch(store.PresenceChanged)
	defer watcher.Close()
	for ctx.Err() == nil {
		store.Retry(ctx, func() error { return p.announceAll(ctx, lease) })
		select {
		case <-watcher.Woken:
		case <-ctx.Done():
		}
	}
}

func (p *Peer) announceAll(ctx context.Context, lease *store.Lease) error {
	for {
		changes, err := p.manager.store.Unannounced(ctx, lease.Route)
		if err != nil || len(changes) == 0 {
			return err
		}
		for _, change := range changes {
			updates, err := p.table().settings.Local.Availability(ctx, change)
			for i := 0; err == nil && i < len(updates); i++ {
				err = p.sendUpdate(ctx, updates[i])
			}
			if err == nil {
				err = p.manager.store.Announced(ctx, lease, change.Version)
			}
			if err != nil {
				return err
			}
		}
	}
}

func (p *Peer) sendUpdate(ctx context.Context, update ucri.AvailabilityUpdate) error {
	settings := &p.table().settings
	envelope, err := wire.AvailabilityUpdate(settings.Self, p.oid, update, time.Now())
	if err != nil {
		return err
	}
	if err := settings.Local.Sign(&envelope, p.oid); err != nil {
		return err
	}
	text, err := json.Marshal(envelope)
	if err != nil {
		return err
	}
	err = p.post(ctx, text, time.Now().Add(forwardTimeout))
	if refusal, final := client.Refusal(err); final {
		// The peer still learns the status from our registry.
		p.log.Warn("a peer refused an availability update", "participant", update.ID, "code", refusal.Code)
		return nil
	}
	return err
}
