package peering

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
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

// Peer is our side of the connection to another UCRM, as its equal or, if that
// is a hub, as its client. It outlives a reconfiguration.
type Peer struct {
	manager *Manager
	route   audit.Route
	log     *slog.Logger
	client  atomic.Pointer[client.Client]
	// probeDue asks for a probe, after something has failed.
	probeDue signal

	// These are for a hub's pollers.
	reconfigured signal
	problems     stationProblems

	discovery
}

func newPeer(m *Manager, route audit.Route) *Peer {
	return &Peer{
		manager: m, route: route, log: m.log.With(string(route.Kind), route.OID), probeDue: newSignal(),
		reconfigured: newSignal(), problems: stationProblems{byStation: map[ucri.OID]string{}}, discovery: newDiscovery(),
	}
}

func newClient(config *Config) (*client.Client, error) {
	c, err := client.New(config.Client)
	if err != nil {
		return nil, fmt.Errorf("%s %s: %w", config.Route.Kind, config.Route.OID, err)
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
func (p *Peer) Route() audit.Route { return p.route }

func (p *Peer) isHub() bool { return p.route.Kind == audit.Hub }

// logAbout logs a message in which %s stands for "peer" or "hub".
func (p *Peer) logAbout(ctx context.Context, level slog.Level, message string, args ...any) {
	p.log.Log(ctx, level, strings.Replace(message, "%s", string(p.route.Kind), 1), args...) //nolint:sloglint // It is one of two fixed texts.
}

func (p *Peer) table() *Table { return p.manager.table.Load() }

// Sign signs a message that is ours to sign, in the style that the peer expects.
func (p *Peer) Sign(m *store.Queued) error {
	return m.SignIfOwn(func(e *ucri.Envelope) error { return p.table().settings.Local.Sign(e, p.route) })
}

// Post sends one message to a peer's P2P API or a hub's Client API.
func (p *Peer) Post(ctx context.Context, m *store.Queued) error {
	var err error
	if p.isHub() {
		err = p.postAsClient(ctx, m)
	} else {
		err = p.client.Load().Forward(ctx, wire.Sent(m.Envelope, m.Destination))
	}
	if err != nil && classify(err).kind == transient {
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
	tasks.Go(func() { dispatch.Run(ctx, p.manager.store, lease, p.log, newForwarder(p).Deliver) })
	tasks.Go(func() { p.monitor(ctx, lease) })
	if p.isHub() {
		p.pollStations(ctx, lease)
	} else {
		(&announcer{peer: p, lease: lease}).run(ctx)
	}
}

// monitor alone decides the connection's state, so that one message which a peer
// cannot handle does not make the state flicker.
func (p *Peer) monitor(ctx context.Context, lease *store.Lease) {
	var reported *store.ConnectionState
	for ctx.Err() == nil {
		var state store.ConnectionState
		if err := p.Probe(ctx); err != nil {
			state.Detail = err.Error()
		} else {
			state.Connected, state.Warning = true, p.warning()
		}
		if ctx.Err() != nil {
			return
		}
		if reported == nil || reported.Connected != state.Connected {
			p.logChange(ctx, state, reported != nil)
		}
		if reported == nil || *reported != state {
			store.Retry(ctx, func() error { return p.manager.store.SetConnectionState(ctx, lease, state) })
			reported = &state
		}
		if backoff.Sleep(ctx, minProbeInterval) && state.Connected {
			p.probeDue.await(ctx, probeInterval)
		}
	}
}

func (p *Peer) logChange(ctx context.Context, state store.ConnectionState, wasKnown bool) {
	if !state.Connected {
		p.logAbout(ctx, slog.LevelWarn, "a %s is unreachable; its messages wait", "error", state.Detail)
		return
	}
	p.logAbout(ctx, slog.LevelInfo, "a %s is connected")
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
	records, err := readRegistry(ctx, c)
	if err == nil && records[config.Route.OID] == nil {
		return fmt.Errorf("its registry does not list %s; check the peer's oid and url", config.Route.OID)
	}
	return err
}

func readRegistry(ctx context.Context, c *client.Client) (map[ucri.OID]*ucri.Participant, error) {
	if err := probe(ctx, c); err != nil {
		return nil, fmt.Errorf("asking for /info: %w", err)
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	records, err := c.Registry(ctx)
	if err != nil {
		return nil, fmt.Errorf("fetching the registry: %w", err)
	}
	return byOID(records), nil
}
