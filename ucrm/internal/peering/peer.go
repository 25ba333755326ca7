package peering

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"ucrigw/internal/backoff"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/client"
	"ucrigw/ucrm/internal/dispatch"
	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/internal/wire"
	"ucrigw/ucrm/ucri"
)

const (
	// requestTimeout bounds a peer's answer to anything but a message.
	requestTimeout = 10 * time.Second
	// A peer is probed at probeInterval, and after a failure as soon as minProbeInterval allows.
	probeInterval    = 15 * time.Second
	minProbeInterval = 2 * time.Second
)

// Peer is our side of the connection to another UCRM. It outlives a reconfiguration.
type Peer struct {
	manager *Manager
	oid     ucri.OID
	log     *slog.Logger
	client  atomic.Pointer[client.Client]
	// probeDue asks for a probe, after something has failed.
	probeDue signal

	discovery
}

type connectionState struct {
	connected bool
	detail    string
}

func newPeer(m *Manager, oid ucri.OID) *Peer {
	return &Peer{manager: m, oid: oid, log: m.log.With("peer", oid), probeDue: newSignal(), discovery: newDiscovery()}
}

func newClient(config *Config) (*client.Client, error) {
	c, err := client.New(config.Client)
	if err != nil {
		return nil, fmt.Errorf("peer %s: %w", config.OID, err)
	}
	return c, nil
}

func (p *Peer) setClient(c *client.Client) {
	if replaced := p.client.Swap(c); replaced != nil {
		replaced.Close()
		p.probeDue.raise()
		p.fetchDue.raise()
	}
}

// Route returns the route that leads to the peer.
func (p *Peer) Route() audit.Route { return audit.Route{Kind: audit.Peer, OID: p.oid} }

func (p *Peer) table() *Table { return p.manager.table.Load() }

// Post sends one message to the peer's P2P API.
func (p *Peer) Post(ctx context.Context, m *store.Queued) error {
	if err := m.SignIfOwn(func(e *ucri.Envelope) error { return p.table().settings.Local.Sign(e, p.oid) }); err != nil {
		return err
	}
	err := p.client.Load().Forward(ctx, wire.Sent(m.Envelope, m.Destination))
	if classify(err).kind == transient {
		p.probeDue.raise()
	}
	return err
}

// Probe returns why the peer is not healthy, if it is not.
func (p *Peer) Probe(ctx context.Context) error { return probe(ctx, p.client.Load()) }

// serve is the work that one node at a time does for a peer.
func (p *Peer) serve(ctx context.Context, lease *store.Lease) {
	var tasks sync.WaitGroup
	defer tasks.Wait()
	tasks.Go(func() { dispatch.Run(ctx, p.manager.store, lease, p.log, NewForwarder(p).Deliver) })
	tasks.Go(func() { newAnnouncer(p, lease).run(ctx) })
	tasks.Go(func() { p.monitor(ctx, lease) })
}

// monitor alone decides the connection's state, so that one message which a peer
// cannot handle does not make the state flicker.
func (p *Peer) monitor(ctx context.Context, lease *store.Lease) {
	var reported *connectionState
	for ctx.Err() == nil {
		var state connectionState
		if err := p.Probe(ctx); err != nil {
			state.detail = err.Error()
		} else {
			state.connected = true
		}
		if ctx.Err() != nil {
			return
		}
		if reported == nil || reported.connected != state.connected {
			p.logChange(state, reported != nil)
		}
		if reported == nil || *reported != state {
			store.Retry(ctx, func() error { return p.manager.store.ReportLink(ctx, lease, state.connected, state.detail) })
			reported = &state
		}
		if backoff.Sleep(ctx, minProbeInterval) && state.connected {
			p.probeDue.await(ctx, probeInterval)
		}
	}
}

func (p *Peer) logChange(state connectionState, wasKnown bool) {
	if !state.connected {
		p.log.Warn("a peer is unreachable; its messages wait", "error", state.detail)
		return
	}
	p.log.Info("a peer is connected")
	if wasKnown {
		// It may have restarted with other participants.
		p.fetchDue.raise()
	}
}

func probe(ctx context.Context, c *client.Client) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	info, err := c.Info(ctx)
	if err == nil && info.Status == ucri.StatusFailing {
		return errors.New("it answers, but says that it is failing")
	}
	return err
}

// Check logs in to a peer and reads its registry, as a UCRM would, and
// names the step that fails.
func Check(ctx context.Context, config Config) error {
	c, err := newClient(&config)
	if err != nil {
		return err
	}
	defer c.Close()
	if err := probe(ctx, c); err != nil {
		return fmt.Errorf("asking for /info: %w", err)
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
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
