package gateway

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"sync/atomic"

	"ucrigw/gateway/internal/admin"
	"ucrigw/gateway/internal/bridge"
	"ucrigw/gateway/internal/console"
	"ucrigw/gateway/internal/metrics"
	"ucrigw/internal/adminapi"
	"ucrigw/ucrm/audit"
)

// operations is the gateway's side of the admin listener.
type operations struct {
	gateway *Gateway
	traffic metrics.Traffic
	// service is nil until the store is open.
	service atomic.Pointer[admin.Service]
	// logins is nil without an admin listener.
	logins *admin.Logins
}

// newOperations is called before the store is open.
func newOperations(g *Gateway) *operations { return &operations{gateway: g} }

// observe sees each step of the audit trail. It must not block.
func (o *operations) observe(step audit.Entry) { o.traffic.Observe(&step) }

// open is called once the store and the bridges exist.
func (o *operations) open() {
	o.service.Store(admin.NewService(o.gateway.router, o.running, o.reload, o.gateway.log))
}

// handler is called once, when the store, the bridges and the socket exist.
func (o *operations) handler(l *listener) (http.Handler, error) {
	g := o.gateway
	service := o.service.Load()
	dataDir := service.Config().UCRM.DataDir
	token, err := adminapi.Publish(dataDir, l.url)
	if err == nil && l.TLS != nil {
		err = token.Admit(l.TLS)
	}
	if err != nil {
		return nil, fmt.Errorf("preparing the admin token in data_dir: %w", err)
	}
	admin.RemoveStaleBackups(dataDir)
	if o.logins, err = admin.NewLogins(g.life, service, token, l.Admin.TrustedProxies); err != nil {
		return nil, err
	}
	pages, err := console.Handler(service, o.logins)
	if err != nil {
		return nil, err
	}
	return admin.Handler(service, o.logins, metrics.Handler(&o.traffic, service), pages), nil
}

func (o *operations) running() admin.Running {
	g := o.gateway
	current := g.running.Load()
	state := admin.Running{Config: current.config, Bridges: map[string]*bridge.Bridge{}, AlertFailures: g.alerter.Failures(), Stopping: g.life.Err() != nil}
	for _, n := range current.networks {
		state.Bridges[n.Name] = n.bridge
	}
	if last := g.lastReload.Load(); last != nil {
		state.Reload = last.describe()
	}
	return state
}

func (o *operations) reload(actor string) *adminapi.Reload {
	return o.gateway.reloadAs(actor).describe()
}

// LoginURL returns a URL that logs in to the console, for as long as this
// gateway runs. There is none unless it is asked for.
func (g *Gateway) LoginURL() (string, error) {
	if g.operations.logins == nil {
		return "", errors.New("there is no console; add listen.admin")
	}
	return g.URLs().Admin + "/login?" + url.Values{"ticket": {g.operations.logins.Ticket()}}.Encode(), nil
}
