package kafka

import (
	"fmt"
	"slices"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/proxy"
)

const clusterSize = 3

// Cluster is three brokers. The first is also the only controller, so the other
// two may both be stopped. Its Admin creates topics with three replicas.
type Cluster struct {
	Admin
	Brokers []*Server
	Links   Links

	t testing.TB
}

// StartCluster is [Start] for three brokers.
func StartCluster(t testing.TB, options Options) *Cluster {
	t.Helper()
	c := &Cluster{t: t}
	controller := testenv.FreeAddress(t)
	options.Config = slices.Concat([]string{
		fmt.Sprint("offsets.topic.replication.factor=", clusterSize),
		fmt.Sprint("transaction.state.log.replication.factor=", clusterSize),
	}, options.Config)
	var addresses []string
	for id := range int32(clusterSize) {
		broker := newServer(t, id+1, controller, options)
		c.Brokers, c.Links, addresses = append(c.Brokers, broker), append(c.Links, broker.Link), append(addresses, broker.Address)
	}
	c.Admin = NewAdmin(kgo.SeedBrokers(addresses...))
	c.replicas = clusterSize
	c.Start()
	return c
}

// Start starts all brokers, and waits until they serve groups.
func (c *Cluster) Start() {
	c.t.Helper()
	for _, broker := range c.Brokers {
		broker.launch()
	}
	c.awaitCoordinator(c.t)
}

// Kill ends all brokers with SIGKILL.
func (c *Cluster) Kill() {
	for _, broker := range c.Brokers {
		broker.Kill()
	}
}

// Links are those of all brokers.
type Links []*proxy.Proxy

// Hang is [proxy.Proxy.Hang] for each.
func (l Links) Hang() { l.each((*proxy.Proxy).Hang) }

// Cut is [proxy.Proxy.Cut] for each.
func (l Links) Cut() { l.each((*proxy.Proxy).Cut) }

// Heal is [proxy.Proxy.Heal] for each.
func (l Links) Heal() { l.each((*proxy.Proxy).Heal) }

func (l Links) each(do func(*proxy.Proxy)) {
	for _, link := range l {
		do(link)
	}
}
