package ucrm

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"ucrigw/internal/backoff"
	"ucrigw/ucrm/client"
	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/ucri"
)

const (
	// peerPatience bounds a peer's answer to anything but a message.
	peerPatience  = 10 * time.Second
	probeInterval = 15 * time.Second
)

// peer is our side of the link to another UCRM. It outlives a reconfiguration.
type peer struct {
	ucrm   *UCRM
	oid    ucri.OID
	log    *slog.Logger
	client atomic.Pointer[client.Client]
	// suspect asks for a probe, after something has failed.
	suspect signal

	discovery
}

func newPeerClient(config *Peer) (*client.Client, error) {
	c, err := client.New(client.Config{URL: config.URL, Username: config.Username, Password: config.Password, TLS: config.TLS, HTTPClient: config.HTTPClient})
	if err != nil {
		return nil, fmt.Errorf("peer %s: %w", config.OID, err)
	}
	return c, nil
}

// connectPeers gives each peer a client with its new settings, or changes nothing.
func (u *UCRM) connectPeers(configs []Peer) (map[ucri.OID]*peer, error) {
	clients := make([]*client.Client, len(configs))
	for i := range configs {
		var err error
		if clients[i], err = newPeerClient(&configs[i]); err != nil {
			return nil, err
		}
	}
	peers := map[ucri.OID]*peer{}
	for i, config := range configs {
		var p *peer
		if current := u.directory.Load(); current != nil {
			p = current.peers[config.OID]
		}
		if p == nil {
			p = &peer{ucrm: u, oid: config.OID, log: u.log.With("peer", config.OID), suspect: newSignal(), discovery: newDiscovery()}
		}
		if replaced := p.client.Swap(clients[i]); replaced != nil {
			replaced.Close()
			p.suspect.raise()
			p.stale.raise()
		}
		peers[p.oid] = p
	}
	return peers, nil
}

// runPeers keeps each configured peer's work running.
func (u *UCRM) runPeers(ctx context.Context) {
	var tasks sync.WaitGroup
	defer tasks.Wait()
	running := map[*peer]context.CancelFunc{}
	for ctx.Err() == nil {
		wanted := u.directory.Load().peers
		for p, stop := range running {
			if wanted[p.oid] != p {
				stop()
				p.client.Load().Close()
				delete(running, p)
			}
		}
		for _, p := range wanted {
			if running[p] == nil {
				peerCtx, stop := context.WithCancel(ctx)
				running[p] = stop
				tasks.Go(func() { p.discover(peerCtx) })
				tasks.Go(func() { u.store.Hold(peerCtx, peerRoute(p.oid), p.serve) })
			}
		}
		select {
		case <-u.reconfigured:
		case <-ctx.Done():
		}
	}
}

// serve is the work that one node at a time does for a peer.
func (p *peer) serve(ctx context.Context, lease *store.Lease) {
	var tasks sync.WaitGroup
	defer tasks.Wait()
	tasks.Go(func() { (&courier{store: p.ucrm.store, lease: lease, deliver: p.forward}).run(ctx) })
	tasks.Go(func() { p.announce(ctx, lease) })
	tasks.Go(func() { p.probe(ctx, lease) })
}

// probe alone decides the link's state, so that one message which a peer
// cannot digest does not make the state flicker.
func (p *peer) probe(ctx context.Context, lease *store.Lease) {
	var reported *linkState
	for ctx.Err() == nil {
		var state linkState
		if err := probe(ctx, p.client.Load()); err != nil {
			state.detail = err.Error()
		} else {
			state.connected = true
		}
		if ctx.Err() != nil {
			return
		}
		if reported == nil || reported.connected != state.connected {
			p.noteChange(state, reported != nil)
		}
		if reported == nil || *reported != state {
			persist(ctx, func() error { return p.ucrm.store.ReportLink(ctx, lease, state.connected, state.detail) })
			reported = &state
		}
		if backoff.Sleep(ctx, lastRetry) && state.connected {
			p.suspect.await(ctx, probeInterval)
		}
	}
}

func (p *peer) noteChange(state linkState, wasKnown bool) {
	if !state.connected {
		p.log.Warn("a peer is unreachable; its messages wait", "error", state.detail)
		return
	}
	p.log.Info("a peer is connected")
	if wasKnown {
		// It may have restarted with other participants.
		p.stale.raise()
	}
}

func probe(ctx context.Context, c *client.Client) error {
	ctx, cancel := context.WithTimeout(ctx, peerPatience)
	defer cancel()
	info, err := c.Info(ctx)
	if err == nil && info.Status == ucri.StatusFailing {
		return errors.New("it answers, but says that it is failing")
	}
	return err
}

// CheckPeer logs in to a peer and reads its registry, as a UCRM would, and
// names the step that fails.
func CheckPeer(ctx context.Context, config Peer) error {
	c, err := newPeerClient(&config)
	if err != nil {
		return err
	}
	defer c.Close()
	if err := probe(ctx, c); err != nil {
		return fmt.Errorf("asking for /info: %w", err)
	}
	ctx, cancel := context.WithTimeout(ctx, peerPatience)
	defer cancel()
	records, err := c.Registry(ctx)
	if err != nil {
		return fmt.Errorf("fetching the registry: %w", err)
	}
	for _, record := range records {
		if record.ID == config.OID {
			return nil
		}
	}
	return fmt.Errorf("its registry does not list %s; check the peer's oid and url", config.OID)
}
