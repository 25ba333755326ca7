package peering

import (
	"context"
	"sync"
	"time"
)

// lookupTimeout bounds how long a sender waits for the registries of slow peers.
const lookupTimeout = 2 * time.Second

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
