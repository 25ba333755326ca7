//go:build linux

package e2e

import (
	"math/rand/v2"
	"os"
	"slices"
	"time"

	"ucrigw/internal/test/e2e/ledger"
	"ucrigw/internal/test/testenv/proxy"
)

// fault is something that can go wrong.
type fault struct {
	// kind is what the figures count it as.
	kind    string
	inflict func() (repair func())
	// touches says which lanes may stand still meanwhile. Nil means none.
	touches func(*lane) bool
	// storeless is the site that cannot write meanwhile, if there is one.
	storeless *site
	// longest bounds the seeded time for which it stays once it has shown its effect.
	longest time.Duration
}

// strike inflicts a fault amid a burst, sends more while it lasts, and repairs
// it. Each lane gets 2*count messages.
func (w *world) strike(f fault, count int) {
	w.t.Helper()
	w.burst(count)
	repair := f.inflict()

	var spared []ledger.Lane
	for _, l := range w.lanes {
		if !l.to.absent && (f.touches == nil || !f.touches(l)) {
			spared = append(spared, l.key())
		}
	}
	outages := []*ledger.Outage{w.ledger.Spare(f.kind, spared)}
	if f.storeless != nil {
		outages = append(outages, w.ledger.FailStore(f.storeless.Name))
	}
	w.release(count)
	w.require("the fault shows its effect, and no other: "+f.kind, func() bool {
		return !slices.ContainsFunc(outages, func(o *ledger.Outage) bool { return !o.Decided() })
	})
	w.linger(f.longest)
	for _, outage := range outages {
		outage.End()
	}
	repair()
}

// linger lets a seeded time pass. It waits for nothing: it is a fault's length.
func (w *world) linger(longest time.Duration) {
	time.Sleep(time.Duration(w.random.Float64() * float64(longest)))
}

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

func (s *site) carries(l *lane) bool    { return l.from.site == s || l.to.site == s }
func (n *network) carries(l *lane) bool { return l.from.network == n || l.to.network == n }
func betweenPeers(l *lane) bool         { return l.from.site.Peer == l.to.site }

func over(kind string) func(*lane) bool {
	return func(l *lane) bool {
		return slices.ContainsFunc([]*network{l.from.network, l.to.network}, func(n *network) bool { return n != nil && n.Type == kind })
	}
}

// downtime is a fault between two calls.
func downtime(kind string, down, up func(), touches func(*lane) bool) fault {
	return fault{kind: kind, touches: touches, longest: 200 * time.Millisecond, inflict: func() func() {
		down()
		return up
	}}
}

// kill sometimes kills the gateway once more, while it is starting.
func (n *node) kill() fault {
	return downtime("gateway killed", n.Kill, func() {
		if n.world.random.IntN(4) == 0 {
			n.Launch()
			n.world.linger(300 * time.Millisecond)
			n.Kill()
		}
		n.Start()
	}, n.Site.carries)
}

func (n *node) restart() fault { return downtime("gateway restarted", n.Stop, n.Start, n.Site.carries) }

// beyondTimeout lets about half of all silences outlast the adapters' patience.
const beyondTimeout = 4 * time.Second

func (n *node) freeze() fault {
	f := downtime("gateway frozen", n.Freeze, n.Thaw, n.Site.carries)
	f.longest = beyondTimeout
	return f
}

// fillDisk first lets writes fail from somewhere in the journal on, which tears
// one, and then all. Half the time the gateway is killed before there is room
// again, so that it loses whatever it has only in memory.
func (n *node) fillDisk() fault {
	w := n.world
	f := downtime("disk full", func() {
		journal, err := os.Stat(n.path("data", "ucrigw.db-wal"))
		w.must(err)
		n.FillDisk(uint64(w.random.Float64() * float64(journal.Size())))
		w.linger(200 * time.Millisecond)
		n.FillDisk(0)
	}, func() {
		pick(w.random, n.FreeDisk, func() { n.Kill(); n.Start() })()
	}, n.Site.carries)
	f.storeless, f.longest = n.Site, time.Second
	return f
}

// hang ends in one of two ways: the bytes that were held back arrive late, or never.
func (w *world) hang(kind string, link *proxy.Proxy, touches func(*lane) bool) fault {
	f := downtime(kind, link.Hang, func() {
		if w.random.IntN(2) == 0 {
			link.Cut()
		}
		link.Heal()
	}, touches)
	f.longest = beyondTimeout
	return f
}

// reload changes nothing, or makes a network reconnect, or meets a broken file.
func (n *node) reload() fault {
	w := n.world
	return downtime("reload", func() {
		switch w.random.IntN(3) {
		case 0:
			w.write(n.path(pick(w.random, "gateway", n.Site.Networks[0].Name)+".yaml"), []byte("version: [1\n"))
			if n.Reload() == nil {
				w.t.Error("a broken file was taken")
			}
			n.configure()
			return
		case 1:
			pick(w.random, n.Site.Networks...).Timeout += time.Millisecond
			n.configure()
		}
		w.must(n.Reload())
	}, func() {}, nil)
}
