//go:build linux

package e2e

import (
	"errors"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"ucrigw/internal/adminapi"
	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/kafka"
	"ucrigw/internal/test/testenv/mosquitto"
	"ucrigw/internal/test/testenv/postgres"
	"ucrigw/internal/test/testenv/proxy"
	"ucrigw/ucrm/ucri"
)

// cluster is a site of two nodes on PostgreSQL, with both kinds of network, a peer and a hub.
type cluster struct {
	*world
	site *site
	// links are each node's ways to the standby and the primary. Its connection
	// string names them in this order, so it must pass over a host that only reads.
	links [2][2]*proxy.Proxy
}

func TestTwoNodesOnPostgreSQL(t *testing.T) {
	onlyWithRealServers(t)
	t.Parallel()
	primary := postgres.Start(t)
	url := primary.NewDatabase(t)
	standby := primary.StartStandby()
	c := startCluster(t, url, primary, standby)
	for _, f := range []fault{
		c.takeover("crash", (*node).Kill, (*node).Start),
		c.takeover("clean stop", c.stopCleanly, (*node).Start),
		c.takeover("freeze", (*node).Freeze, (*node).Thaw),
		c.takeover("cut from the database", c.withLinks((*proxy.Proxy).Hang), c.withLinks((*proxy.Proxy).Heal)),
		c.stepClock(c.site, "pgx", url, 10*time.Second),
		c.stepClock(c.site, "pgx", url, -time.Hour),
		c.databaseAway("database restarted", primary.Stop, primary.Start),
		c.databaseAway("database crashed", primary.Kill, primary.Start),
		// This touches no lane: each must carry new messages through the standby.
		downtime("failover", func() { primary.Kill(); standby.Promote() }, func() {}, nil),
	} {
		c.strike(f, 12)
		c.catchUp()
		for _, n := range c.site.nodes {
			n.awaitConnected()
		}
	}
	c.conclude()
}

func startCluster(t *testing.T, url string, primary, standby *postgres.Server) *cluster {
	mqttBroker, kafkaBroker := mosquitto.Start(t, mosquitto.Options{}), kafka.Start(t, kafka.Options{})
	c := &cluster{world: newWorld(t)}
	c.acks = []ucri.Ack{ucri.AckAll}

	var stores []string
	for i := range c.links {
		c.links[i] = [2]*proxy.Proxy{proxy.Start(t, standby.Address), proxy.Start(t, primary.Address)}
		stores = append(stores, strings.Replace(url, primary.Address, c.links[i][0].Address+","+c.links[i][1].Address, 1))
	}
	c.site = c.addSite("nord", stores...)
	sued := c.addSite("sued")
	c.makePeers(c.site, sued)
	heath, _ := c.addKafka(c.site, "heath", kafkaBroker)
	essen, ulm := c.addClient(c.site, "essen"), c.addClient(sued, "ulm")
	kiel, celle := c.addStation(c.addMQTT(c.site, "coast", mqttBroker.Address), "kiel"), c.addStation(heath, "celle")
	c.addLanes(essen, c.addClient(c.site, "bochum"))
	everyone := []*party{essen, ulm, kiel, celle}
	for i, a := range everyone {
		for _, b := range everyone[:i] {
			c.addLanes(a, b)
		}
	}
	mitte := c.addSite("mitte")
	c.joinHub(mitte, kiel)
	c.addLanes(kiel, c.addClient(mitte, "kassel"))
	c.start()
	return c
}

// holdings returns how many duties each node has, as asked sees it.
func holdings(asked *node) map[string]int {
	held := map[string]int{}
	if status := asked.status(); status != nil {
		for _, n := range status.Nodes {
			held[n.Name] += len(n.Holds)
		}
	}
	return held
}

// duties are the two networks, the peer, the hub and the timers.
const duties = 5

func (c *cluster) other(n *node) *node { return c.site.nodes[1-slices.Index(c.site.nodes, n)] }

// active returns a node with over half the duties.
func (c *cluster) active() (active *node) {
	testenv.Eventually(c.t, "a node is active", func() bool {
		held := holdings(c.site.nodes[0])
		active = slices.MaxFunc(c.site.nodes, func(a, b *node) int { return held[a.Name] - held[b.Name] })
		return held[active.Name] > duties/2
	})
	return active
}

// takeover puts the active node out of action. It touches no lane: each must
// carry new messages through the other node.
func (c *cluster) takeover(kind string, down, up func(*node)) fault {
	return fault{kind: kind, inflict: func() func() {
		victim, began := c.active(), time.Now()
		down(victim)
		heir := c.other(victim)
		testenv.Eventually(c.t, "the other node has all duties", func() bool { return holdings(heir)[heir.Name] == duties })
		held := time.Since(began)
		heir.awaitConnected()
		c.t.Logf("%s: the other node has all duties after %.2f s, and all its links after %.2f s", kind, held.Seconds(), time.Since(began).Seconds())
		return func() {
			// A node that wakes up must not disturb traffic that is flowing.
			c.burst(12)
			up(victim)
		}
	}}
}

// stopCleanly shows that a node gives its duties up, rather than let them run out.
func (c *cluster) stopCleanly(n *node) {
	n.Stop()
	var status *adminapi.Status
	testenv.Eventually(c.t, "the other node answers", func() bool {
		status = c.other(n).status()
		return status != nil
	})
	if slices.ContainsFunc(status.Links(), func(l adminapi.Link) bool { return l.Node == n.Name }) {
		c.t.Errorf("%s has stopped, and still has duties: %+v", n.Name, status.Links())
	}
}

func (c *cluster) withLinks(change func(*proxy.Proxy)) func(*node) {
	return func(n *node) {
		for _, link := range c.links[slices.Index(c.site.nodes, n)] {
			change(link)
		}
	}
}

func (c *cluster) databaseAway(kind string, down, up func()) fault {
	f := downtime(kind, func() {
		down()
		for _, n := range c.site.nodes {
			c.expectFailing(n)
		}
	}, up, c.site.carries)
	f.storeless = c.site
	return f
}

func (c *cluster) expectFailing(n *node) {
	testenv.Eventually(c.t, n.Name+" says that it is failing", func() bool { return n.operatingStatus() == ucri.StatusFailing })
	if status := n.readiness(testenv.Patience); status != http.StatusServiceUnavailable {
		c.t.Errorf("without its database, %s answers /readyz with %d", n.Name, status)
	}
	sender := c.site.Clients[0]
	api := c.login(sender, n.Address)
	defer api.Close()
	_, err := api.Send(c.t.Context(), newEnvelope(sender.OID, sender.OID, incident{SharedID: anyIncident, Number: "refused"}))
	if refusal, ok := errors.AsType[*ucri.Error](err); !ok || refusal.Code != ucri.CodeInternal {
		c.t.Errorf("without its database, %s answers a message with %v, want 491", n.Name, err)
	}
}
