package gateway

import (
	"context"
	"errors"
	"strings"
	"time"

	"ucrigw/gateway/internal/config"
	"ucrigw/internal/adminapi"
	"ucrigw/internal/yamlfile"
	"ucrigw/ucrm/audit"
)

// reloadTimeout bounds each step of a reload that needs the store.
const reloadTimeout = 10 * time.Second

// reload is how an attempt to reload went.
type reload struct {
	time time.Time
	// err is why the configuration before it stayed in force.
	err error
	// needRestart names the changed settings that are not in force yet.
	needRestart []string
}

func (r *reload) describe() *adminapi.Reload {
	described := &adminapi.Reload{Time: r.time, NeedRestart: r.needRestart}
	if r.err != nil {
		described.Error = r.err.Error()
	}
	return described
}

// Reload reads the configuration file again and puts it in force, without
// dropping a message or a request. If it fails, nothing changes. Settings that
// only a restart can change keep their values, and are named in the log.
func (g *Gateway) Reload() error { return g.reloadAs("").err }

// reloadAs names actor in the audit trail.
func (g *Gateway) reloadAs(actor string) *reload {
	g.changing.Lock()
	defer g.changing.Unlock()
	if g.life.Err() != nil {
		return &reload{time: time.Now(), err: errors.New("the gateway is stopping")}
	}
	result := &reload{time: time.Now()}
	settings, err := config.Load(g.path, g.plugins)
	if err == nil {
		result.needRestart = settings.KeepFixed(g.running.Load().config)
		g.logWarnings(settings)
		err = g.applyWithListener(settings)
	}
	result.err = err
	g.lastReload.Store(result)
	g.report(result, actor)
	return result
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
				resume(rulesOf(&n.Network, settings))
			}
		}()
	}
	ctx, cancel := context.WithTimeout(g.life, reloadTimeout)
	defer cancel()
	return g.router.Reconfigure(ctx, g.routerConfig(settings))
}

func (g *Gateway) report(result *reload, actor string) {
	entry := audit.Entry{Step: audit.Reloaded, Actor: actor}
	if len(result.needRestart) > 0 {
		settings := strings.Join(result.needRestart, ", ")
		entry.Detail = "a restart is needed for " + settings
		g.log.Warn("some settings need a restart, and keep their old values until then", "settings", settings)
	}
	if result.err != nil {
		for _, problem := range yamlfile.Split(result.err) {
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
