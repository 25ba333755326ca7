//go:build linux

package e2e

import (
	"crypto/rsa"
	"flag"
	"fmt"
	"math/rand/v2"
	"sync"
	"testing"

	"ucrigw/internal/test/e2e/ledger"
	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/binary"
	"ucrigw/internal/test/testenv/proxy"
	"ucrigw/ucrm/client"
	"ucrigw/ucrm/ucri"
)

var (
	seed        = flag.Uint64("seed", 1, "chooses the messages, the faults and their moments")
	otherBinary = flag.String("binary", "", "is tested in place of the checkout's, such as that of an earlier release")
)

// onlyWithRealServers keeps a slow test out of a plain go test.
func onlyWithRealServers(t *testing.T) {
	if !testenv.Real() {
		t.Skip("this test is slow, and runs with UCRIGW_REAL=1")
	}
}

// world is gateways, brokers and the parties that talk through them. A test
// adds those, joins parties by lanes, and then calls start.
type world struct {
	t      *testing.T
	dir    string
	ledger ledger.Ledger
	// random is for the test's own goroutine.
	random *rand.Rand
	// key is everyone's.
	key *rsa.PrivateKey

	sites   []*site
	parties []*party
	lanes   []*lane

	// program is the binary under test.
	program string
	// acks are those that senders choose from.
	acks []ucri.Ack
	// mishaps makes some messages unmappable, and has others sent twice.
	mishaps bool

	// released counts the messages that senders were told to send.
	released int
	workers  sync.WaitGroup
}

// site is one gateway, with one node or several. Exported fields are for the templates.
type site struct {
	Name     string
	OID      ucri.OID
	Clients  []*party
	Networks []*network
	Peer     *site
	// Hub is the site at which this one is a client. Guests are the stations for which another is a client here.
	Hub    *site
	Guests []*party
	// Link is the way to this site for its peer or its guests.
	Link *proxy.Proxy

	nodes []*node
	// address is that of the one node, or of a balancer.
	address string
}

// party is a client of a site, or a station in one of its networks.
type party struct {
	// Name is also its legacy address.
	Name string
	OID  ucri.OID

	site    *site
	network *network
	// absent marks a client that never fetches its messages.
	absent bool

	api *client.Client
	// latest holds, by station, the last incident that this client got from it.
	latest sync.Map
}

func newWorld(t *testing.T) *world {
	t.Logf("-seed %d", *seed)
	w := &world{t: t, dir: t.ArtifactDir(), random: rand.New(rand.NewPCG(*seed, 0)), acks: everyAck()}
	if w.program = *otherBinary; w.program == "" {
		w.program = binary.Path(t)
	}
	w.writeKeys()
	return w
}

func everyAck() []ucri.Ack { return []ucri.Ack{ucri.AckNone, ucri.AckNegative, ucri.AckAll} }

// addSite adds a gateway with a node for each PostgreSQL URL, or with one on SQLite.
func (w *world) addSite(name string, stores ...string) *site {
	s := &site{Name: name, OID: ucri.OID(fmt.Sprintf("2.999.%d.0", len(w.sites)+1))}
	if len(stores) == 0 {
		stores = []string{""}
	}
	for i, store := range stores {
		s.nodes = append(s.nodes, &node{
			Name: fmt.Sprint(name, i+1), Site: s, Store: store, world: w,
			Address: testenv.FreeAddress(w.t), AdminAddress: testenv.FreeAddress(w.t),
		})
	}
	if s.address = s.nodes[0].Address; len(s.nodes) > 1 {
		s.address = startBalancer(w.t, s.nodes)
	}
	w.sites = append(w.sites, s)
	return s
}

func (w *world) makePeers(a, b *site) {
	a.Peer, a.Link = b, proxy.Start(w.t, startFirewall(w.t, a.address))
	b.Peer, b.Link = a, proxy.Start(w.t, startFirewall(w.t, b.address))
}

func (s *site) below(arc int) ucri.OID {
	return ucri.OID(fmt.Sprint(s.OID[:len(s.OID)-1], arc))
}

func (w *world) addClient(s *site, name string) *party {
	p := &party{Name: name, OID: s.below(len(s.Clients) + 1), site: s}
	s.Clients, w.parties = append(s.Clients, p), append(w.parties, p)
	return p
}

func (w *world) addStation(n *network, name string) *party {
	p := &party{Name: name, OID: ucri.OID(fmt.Sprintf("%s.%d", n.Subtree, len(n.Stations)+1)), site: n.site, network: n}
	n.Stations, w.parties = append(n.Stations, p), append(w.parties, p)
	return p
}

// oidOf returns an unknown address as it is, for the ledger to object to.
func (w *world) oidOf(address string) ucri.OID {
	for _, p := range w.parties {
		if p.Name == address {
			return p.OID
		}
	}
	return ucri.OID(address)
}

// start returns once all is connected. Nothing is sent before a release.
func (w *world) start() {
	for _, s := range w.sites {
		for _, n := range s.nodes {
			n.serve()
		}
	}
	// This comes last, so that it runs before any server is taken away.
	w.t.Cleanup(w.workers.Wait)
	for _, s := range w.sites {
		for _, p := range s.Clients {
			w.connect(p)
		}
		for _, n := range s.nodes {
			n.awaitConnected()
		}
	}
	for i, l := range w.lanes {
		l.random = rand.New(rand.NewPCG(*seed, uint64(i)+1))
		w.workers.Go(func() { w.drive(l) })
	}
}
