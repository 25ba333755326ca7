//go:build linux

package e2e

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/go-json-experiment/json"

	"ucrigw/internal/test/e2e/ledger"
	"ucrigw/internal/test/testenv/proxy"
	"ucrigw/ucrm/ucri"
)

// network is a legacy network, seen from its stations.
type network struct {
	Name, Type             string
	Subtree                ucri.OID
	Stations               []*party
	ToGateway, FromGateway string
	// Settings are the adapter's keys beside its type and Timeout, as YAML on one line.
	Settings string
	Timeout  time.Duration

	site *site
	// links are the gateway's ways to the network's servers. Stations do not use them.
	links []*proxy.Proxy
	// down and up take its server or folder away, and bring it back. They are nil on a broker, which networks share.
	down, up func()
	// wrap turns a telegram into the payload that the gateway gets.
	wrap func(telegram []byte) []byte
	// publish returns nil once the next hop has confirmed. One station's messages stay in order.
	publish func(ctx context.Context, station int, payload []byte) error
	// publishDated also sets the transport's own time. It is nil where a station cannot.
	publishDated func(ctx context.Context, station int, payload []byte, sent time.Time) error
	// reorders marks a broker that does not keep queued messages in order.
	reorders bool
	// quiet keeps the stations from publishing while it is locked.
	quiet sync.RWMutex
}

// telegram is what stations send and receive: an incident, or a receipt for one.
type telegram struct {
	Number   string   `json:"number"`
	From     string   `json:"from"`
	To       string   `json:"to"`
	Text     string   `json:"text"`
	Ack      ucri.Ack `json:"ack,omitzero"`
	Incident string   `json:"incident,omitzero"`
	Sent     string   `json:"sent,omitzero"`

	Receipt string              `json:"receipt,omitzero"`
	Status  ucri.DeliveryStatus `json:"status,omitzero"`
}

func (s *site) addNetwork(name, kind string, links ...*proxy.Proxy) *network {
	n := &network{
		Name: name, Type: kind, Subtree: s.below(20 + len(s.Networks)), ToGateway: name + ".out", FromGateway: name + ".in",
		Timeout: 2 * time.Second, site: s, links: links, wrap: slices.Clone[[]byte],
	}
	s.Networks = append(s.Networks, n)
	return n
}

func (w *world) prepareAsStation(l *lane, m *ledger.Message) (attempt func() bool) {
	n := l.from.network
	m.Unordered = n.reorders
	payload := n.wrap(encode(telegram{Number: m.ID, From: l.from.Name, To: l.to.Name, Text: m.Text, Ack: m.Ack}))
	if n.Type == "ucri1" {
		payload = asUCRI1Incident(l, m)
	}
	return func() bool {
		n.quiet.RLock()
		defer n.quiet.RUnlock()
		askedAt := w.ledger.Now()
		err := n.publish(w.t.Context(), slices.Index(n.Stations, l.from), payload)
		if err == nil {
			w.ledger.Confirmed(m.ID, askedAt)
		}
		return err == nil
	}
}

// hear takes what a gateway has published.
func (w *world) hear(payload []byte) {
	var t telegram
	switch err := json.Unmarshal(payload, &t); {
	case err != nil:
		w.t.Errorf("a station cannot read %q: %v", payload, err)
	case t.Receipt != "":
		w.ledger.Reported(ledger.Receipt{MessageID: t.Receipt, About: t.Number, To: w.oidOf(t.To), Status: t.Status})
	default:
		w.ledger.Arrived(ledger.Arrival{
			Lane: ledger.Lane{From: w.oidOf(t.From), To: w.oidOf(t.To)}, Content: ledger.Content{Text: t.Text, Incident: t.Incident}, ID: t.Number,
		})
	}
}
