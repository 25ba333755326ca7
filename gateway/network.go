package gateway

import (
	"context"
	"slices"

	"ucrigw/gateway/internal/bridge"
	"ucrigw/gateway/internal/config"
)

// network is a configured network with its bridge.
type network struct {
	config.Network
	*runner
}

// runner is a bridge and its goroutine. It lasts through reloads for as long as
// the network's connection can stay the same.
type runner struct {
	bridge *bridge.Bridge
	cancel context.CancelFunc
	done   chan struct{}
}

func rulesOf(n *config.Network) *bridge.Rules {
	return &bridge.Rules{Mapping: n.Mapping, MaxPayloadBytes: n.MaxPayloadBytes, MaxAge: n.MaxAge}
}

// networksFor gives each network the runner of one in previous, or a new one that is not started.
func (g *Gateway) networksFor(settings *config.Config, previous []*network) ([]*network, error) {
	networks := make([]*network, len(settings.Networks))
	for i, configured := range settings.Networks {
		networks[i] = &network{Network: configured}
		if at := slices.IndexFunc(previous, func(n *network) bool { return n.SameConnection(&configured) }); at >= 0 {
			networks[i].runner = previous[at].runner
			continue
		}
		log := g.log.With("network", configured.Name)
		adapter, err := configured.NewAdapter(log)
		if err != nil {
			return nil, err
		}
		networks[i].runner = &runner{bridge: bridge.New(g.router, bridge.Options{
			Adapter: adapter, NoEcho: configured.NoEcho, Rules: *rulesOf(&configured), Budget: g.budget, Log: log,
		})}
	}
	return networks, nil
}

func (g *Gateway) startNetwork(n *network) {
	ctx, cancel := context.WithCancel(g.life)
	done := make(chan struct{})
	n.cancel, n.done = cancel, done
	g.tasks.Go(func() {
		defer close(done)
		n.bridge.Run(ctx)
	})
}

func stopNetworks(networks []*network) {
	for _, n := range networks {
		n.cancel()
	}
	for _, n := range networks {
		<-n.done
	}
}

// partition splits networks into those that share their runner with one of others, and the rest.
func partition(networks, others []*network) (shared, own []*network) {
	for _, n := range networks {
		if slices.ContainsFunc(others, func(other *network) bool { return other.runner == n.runner }) {
			shared = append(shared, n)
		} else {
			own = append(own, n)
		}
	}
	return shared, own
}
