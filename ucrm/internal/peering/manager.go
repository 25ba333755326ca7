// Package peering is a UCRM's side of its connections to other UCRMs. It fetches
// their registries, decides which OIDs each may claim, forwards messages to
// them, and tells them who is available here. At a hub it is a client, and
// also fetches and commits the messages of its stations.
package peering

import (
	"context"
	"crypto/rsa"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"ucrigw/internal/backoff"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/client"
	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/ucri"
)

// startupPeriod is how long /info says "starting" while a peer has not answered.
const startupPeriod = time.Minute

// Settings is what peering needs of a UCRM's configuration.
type Settings struct {
	Self ucri.OID
	// Key is what a hub's registry must have for our stations.
	Key *rsa.PublicKey
	// Remotes are the peers and the hubs.
	Remotes []Config
	Local   Local
}

// Config describes one peer or hub.
type Config struct {
	Route  audit.Route
	Client client.Config
	// Subtrees go to this peer even where its registry does not list them.
	Subtrees []ucri.OID
	// Stations are those for which we are a client at this hub.
	Stations []ucri.OID
}

// Local is what peering asks of the UCRM that it works for.
type Local struct {
	// MayBeRemote reports whether an OID is well formed and not reserved for this UCRM.
	MayBeRemote func(ucri.OID) bool
	// ReadRecord validates and decodes one record of a registry.
	ReadRecord func(text []byte) (ucri.Participant, error)
	// Sign signs a message that this UCRM has made, in the style of a route.
	Sign func(*ucri.Envelope, audit.Route) error
	// Availability returns the present status of everyone whom a change concerns.
	Availability func(context.Context, store.Presence) ([]ucri.AvailabilityUpdate, error)

	// StationAvailable reports whether a station can be reached now.
	StationAvailable func(context.Context, ucri.OID) (bool, error)
	// TakeFromHub stores items that a hub has handed out for one station, and marks
	// each that it has dealt with, even if it returns an error for others.
	TakeFromHub func(ctx context.Context, hub *Peer, lease *store.Lease, items []*HubItem) error
	// AnswerSender tells the sender of a dead letter, once however often it is called.
	AnswerSender func(ctx context.Context, item *HubItem, reason string) (Told, error)
}

// Manager runs the work for all peers and hubs. It is safe for concurrent use.
type Manager struct {
	store     *store.Store
	log       *slog.Logger
	startedAt time.Time

	// table, and the registries in it, are replaced while changing is held.
	table        atomic.Pointer[Table]
	changing     sync.Mutex
	reconfigured signal
}

// NewManager returns a Manager without peers.
func NewManager(s *store.Store, log *slog.Logger) *Manager {
	m := &Manager{store: s, log: log, startedAt: time.Now(), reconfigured: newSignal()}
	m.table.Store(&Table{})
	return m
}

// Configure puts new settings in place and returns their table. If it fails, nothing changes.
func (m *Manager) Configure(ctx context.Context, settings Settings) (*Table, error) {
	m.changing.Lock()
	defer m.changing.Unlock()
	registries, err := m.store.Registries(ctx)
	if err != nil {
		return nil, err
	}
	clients := make([]*client.Client, len(settings.Remotes))
	for i := range settings.Remotes {
		if clients[i], err = newClient(&settings.Remotes[i]); err != nil {
			return nil, err
		}
	}
	table := &Table{settings: settings, remotes: map[audit.Route]*Peer{}}
	for i, config := range settings.Remotes {
		p := m.table.Load().remotes[config.Route]
		if p == nil {
			p = newPeer(m, config.Route)
		}
		p.setClient(clients[i])
		table.remotes[p.route] = p
	}
	table.setRegistries(registries)
	for route := range m.table.Swap(table).remotes {
		if kept := table.remotes[route]; kept != nil {
			kept.reconfigured.raise()
		}
	}
	m.reconfigured.raise()
	return table, nil
}

// Run keeps each configured peer's work running, until ctx ends.
func (m *Manager) Run(ctx context.Context) {
	var tasks sync.WaitGroup
	defer tasks.Wait()
	tasks.Go(func() { m.followRegistries(ctx) })
	running := map[*Peer]context.CancelFunc{}
	for ctx.Err() == nil {
		wanted := m.table.Load().remotes
		for p, stop := range running {
			if wanted[p.route] != p {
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
				tasks.Go(func() { m.store.Hold(peerCtx, p.Route(), p.serve) })
			}
		}
		select {
		case <-m.reconfigured:
		case <-ctx.Done():
		}
	}
}

// Close ends the idle connections to all peers.
func (m *Manager) Close() {
	for _, p := range m.table.Load().remotes {
		p.client.Load().Close()
	}
}

// Starting reports whether a peer's participants may still be unknown only because we have just started.
func (m *Manager) Starting() bool {
	if time.Since(m.startedAt) >= startupPeriod {
		return false
	}
	for _, p := range m.table.Load().remotes {
		if !p.answered.Load() {
			return true
		}
	}
	return false
}

// AwaitRegistries gives the peers the first seconds after a start to answer.
func (m *Manager) AwaitRegistries(ctx context.Context) {
	const grace, poll = 5 * time.Second, 100 * time.Millisecond
	for time.Since(m.startedAt) < grace && m.Starting() {
		if !backoff.Sleep(ctx, poll) {
			return
		}
	}
}

// followRegistries loads the registries that other nodes have fetched.
func (m *Manager) followRegistries(ctx context.Context) {
	watcher := m.store.Watch(store.RegistryChanged)
	defer watcher.Close()
	for {
		select {
		case <-watcher.Woken:
		case <-ctx.Done():
			return
		}
		store.Retry(ctx, func() error {
			m.changing.Lock()
			defer m.changing.Unlock()
			return m.loadRegistries(ctx)
		})
	}
}

// loadRegistries needs m.changing held.
func (m *Manager) loadRegistries(ctx context.Context) error {
	registries, err := m.store.Registries(ctx)
	if err == nil {
		m.table.Load().setRegistries(registries)
	}
	return err
}
