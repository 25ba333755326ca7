package gateway

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"ucrigw/gateway/internal/config"
	"ucrigw/internal/adminapi"
	"ucrigw/internal/yamlfile"
	"ucrigw/ucrm/audit"
)

// reloadTimeout bounds each step of a reload that needs the store.
const reloadTimeout = 10 * time.Second

// Reload reads the configuration file again and puts it in force, without
// dropping a message or a request. If it fails, nothing changes. Settings that
// only a restart can change keep their values, and are named in the log.
func (g *Gateway) Reload() error {
	_, err := g.reloadAs("")
	return err
}

// reloadAs names actor in the audit trail. It returns a result also with an error.
func (g *Gateway) reloadAs(actor string) (*adminapi.Reload, error) {
	g.changing.Lock()
	defer g.changing.Unlock()
	result := &adminapi.Reload{Time: time.Now()}
	if g.life.Err() != nil {
		result.Error = "the gateway is stopping"
		return result, errors.New(result.Error)
	}
	settings, err := config.Load(g.path, g.plugins)
	if err == nil {
		result.NeedRestart = settings.KeepFixed(g.running.Load().config)
		g.logWarnings(settings)
		err = g.applyWithListener(settings)
	}
	if err != nil {
		result.Error = err.Error()
	}
	g.lastReload.Store(result)
	g.report(actor, result.NeedRestart, err)
	return result, err
}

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

// apply stops the bridges that must go before the registry changes, and starts
// their successors after it. Meanwhile their messages wait, with the broker or
// in the store.
func (g *Gateway) apply(settings *config.Config) error {
	previous := g.running.Load().networks
	networks, err := g.networksFor(settings, previous)
	if err != nil {
		return err
	}
	kept, starting := partition(networks, previous)
	_, leaving := partition(previous, networks)
	stopNetworks(leaving)
	if err = g.reconfigure(settings, kept); err == nil {
		g.running.Store(&running{settings, networks})
		g.level.Set(settings.Log.Level)
	} else {
		starting = leaving
	}
	for _, n := range starting {
		g.startNetwork(n)
	}
	return err
}

// reconfigure changes the registry and the mappings of running bridges as one.
func (g *Gateway) reconfigure(settings *config.Config, kept []*network) (err error) {
	for _, n := range kept {
		resume := n.bridge.Pause()
		defer func() {
			if err != nil {
				resume(nil)
			} else {
				resume(rulesOf(&n.Network))
			}
		}()
	}
	ctx, cancel := context.WithTimeout(g.life, reloadTimeout)
	defer cancel()
	return g.router.Reconfigure(ctx, g.routerConfig(settings))
}

func (g *Gateway) report(actor string, needRestart []string, failure error) {
	entry := audit.Entry{Step: audit.Reloaded, Actor: actor}
	if len(needRestart) > 0 {
		settings := strings.Join(needRestart, ", ")
		entry.Detail = "a restart is needed for " + settings
		g.log.Warn("some settings need a restart, and keep their old values until then", "settings", settings)
	}
	if failure != nil {
		for _, problem := range yamlfile.Split(failure) {
			g.log.Error("reload failed; the running configuration stays", "problem", problem)
		}
		return
	}
	g.log.Info("reloaded")
	ctx, cancel := context.WithTimeout(g.life, reloadTimeout)
	defer cancel()
	if err := g.router.Record(ctx, entry); err != nil {
		g.log.Warn("the reload is missing from the audit trail", "error", err)
	}
}
