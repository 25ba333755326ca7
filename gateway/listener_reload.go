package gateway

import (
	"slices"

	"ucrigw/gateway/internal/config"
)

// applyWithListener is apply for a configuration that may bring the first P2P
// listener, so that a first partner costs the control rooms no restart.
func (g *Gateway) applyWithListener(settings *config.Config) error {
	if len(settings.Sockets) == len(g.running.Load().config.Sockets) {
		return g.apply(settings)
	}
	l, err := g.listen(settings.Sockets[slices.IndexFunc(settings.Sockets, config.Socket.ServesOnlyPeers)])
	if err != nil {
		return err
	}
	if err := g.apply(settings); err != nil {
		_ = l.socket.Close() // It has served nobody.
		return err
	}
	g.addListener(l)
	g.serve(l)
	g.log.Info("listening for peers", "p2p", g.URLs().P2P)
	return nil
}
