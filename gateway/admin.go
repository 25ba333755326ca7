package gateway

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"

	"ucrigw/gateway/internal/admin"
	"ucrigw/gateway/internal/bridge"
	"ucrigw/gateway/internal/config"
	"ucrigw/gateway/internal/console"
	"ucrigw/gateway/internal/metrics"
	"ucrigw/internal/adminapi"
)

// adminSource is the gateway as the admin service sees it.
type adminSource struct{ gateway *Gateway }

func (s adminSource) Config() *config.Config { return s.gateway.running.Load().config }

func (s adminSource) Running() admin.Running {
	g := s.gateway
	current := g.running.Load()
	state := admin.Running{
		Config: current.config, Bridges: map[string]*bridge.Bridge{},
		Reload: g.lastReload.Load(), AlertFailures: g.alerter.Failures(), Stopping: g.life.Err() != nil,
	}
	for _, n := range current.networks {
		state.Bridges[n.Name] = n.bridge
	}
	return state
}

func (s adminSource) Reload(actor string) *adminapi.Reload {
	result, _ := s.gateway.reloadAs(actor) // The result has the error's text.
	return result
}

// adminHandler is called once, when the store, the bridges and the socket exist.
func (g *Gateway) adminHandler(l *listener) (http.Handler, error) {
	service := g.service.Load()
	dataDir := service.Config().UCRM.DataDir
	token, err := adminapi.Publish(dataDir, l.url)
	if err == nil && l.TLS != nil {
		err = token.Admit(l.TLS)
	}
	if err != nil {
		return nil, fmt.Errorf("preparing the admin token in data_dir: %w", err)
	}
	admin.RemoveStaleBackups(dataDir)
	if g.logins, err = admin.NewLogins(g.life, service, token, l.Admin.TrustedProxies); err != nil {
		return nil, err
	}
	return admin.Handler(service, g.logins, metrics.Handler(&g.traffic, service), console.Handler(service, g.logins)), nil
}

// LoginURL returns a URL that logs in to the console, for as long as this
// gateway runs. There is none unless it is asked for.
func (g *Gateway) LoginURL() (string, error) {
	if g.logins == nil {
		return "", errors.New("there is no console; add listen.admin")
	}
	return g.URLs().Admin + "/login?" + url.Values{"ticket": {g.logins.Ticket()}}.Encode(), nil
}
