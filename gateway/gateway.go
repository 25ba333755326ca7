// Package gateway runs a UCRM with its listeners and its bridges to legacy
// networks, from one configuration file: [Load] it, [Start] it, and
// [Gateway.Wait] for it to end.
package gateway

import (
	"cmp"
	"context"
	"errors"
	"io"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"ucrigw/adapters"
	"ucrigw/gateway/internal/admin"
	"ucrigw/gateway/internal/alert"
	"ucrigw/gateway/internal/bridge"
	"ucrigw/gateway/internal/config"
	"ucrigw/gateway/internal/metrics"
	"ucrigw/internal/adminapi"
	"ucrigw/internal/backoff"
	"ucrigw/ucrm"
)

// Options are what the program, not the configuration, decides.
type Options struct {
	// Version is reported by /info and in the log.
	Version string
	// Log takes the log. Nil discards it.
	Log io.Writer
}

// Gateway is a running gateway. It is safe for concurrent use.
type Gateway struct {
	path    string
	plugins []adapters.Plugin
	version string
	log     *slog.Logger
	level   slog.LevelVar

	router  *ucrm.UCRM
	alerter *alert.Alerter
	budget  *bridge.Budget
	traffic metrics.Traffic
	// service is nil until the store is open.
	service atomic.Pointer[admin.Service]
	// logins is nil without an admin listener.
	logins *admin.Logins

	// listenersMu guards listeners, to which a reload may add one.
	listenersMu sync.Mutex
	listeners   []*listener

	// life ends when the gateway begins to stop, and done is closed when it has.
	life  context.Context
	stop  context.CancelFunc
	tasks sync.WaitGroup
	done  chan struct{}
	err   error

	// changing is held to replace running, and to stop.
	changing   sync.Mutex
	running    atomic.Pointer[running]
	lastReload atomic.Pointer[adminapi.Reload]
}

// running is the configuration in force, with its bridges.
type running struct {
	config   *config.Config
	networks []*network
}

// Start opens the store and the listeners, and returns once the gateway serves.
// It waits for PostgreSQL, but not for brokers or peers. The gateway runs until ctx ends.
func Start(ctx context.Context, c *Config, options Options) (*Gateway, error) {
	g := &Gateway{path: c.path, plugins: c.plugins, version: options.Version, budget: bridge.NewBudget(), done: make(chan struct{})}
	g.level.Set(c.settings.Log.Level)
	g.log = newLogger(options.Log, c.settings.Log.JSON, &g.level)
	g.logWarnings(c.settings)
	g.life, g.stop = context.WithCancel(ctx)
	watched := &alertSource{gateway: g, initial: c.settings}
	g.alerter = alert.New(watched, g.log)
	g.tasks.Go(func() { g.alerter.Run(g.life) })
	if err := g.open(c.settings, watched.noteWaiting); err != nil {
		g.stop()
		g.tasks.Wait()
		return nil, errors.Join(err, g.close())
	}

	g.tasks.Go(func() { g.router.Run(g.life) })
	for _, n := range g.running.Load().networks {
		g.startNetwork(n)
	}
	for _, l := range g.openListeners() {
		g.serve(l)
	}
	urls := g.URLs()
	g.log.Info("ready", optional("version", g.version), slog.Any("oid", c.settings.UCRM.OID),
		optional("client", urls.Client), optional("p2p", urls.P2P), optional("admin", urls.Admin))
	go g.finish()
	return g, nil
}

// open takes the store first: a second gateway on the same data is better told
// so than that its port is taken.
func (g *Gateway) open(settings *config.Config, waiting func(error)) (err error) {
	if g.router, err = g.openRouter(settings, waiting); err != nil {
		return err
	}
	networks, err := g.networksFor(settings, nil)
	if err != nil {
		return err
	}
	g.running.Store(&running{settings, networks})
	g.service.Store(admin.NewService(adminSource{g}, g.router, g.log))
	for _, socket := range settings.Sockets {
		l, err := g.listen(socket)
		if err != nil {
			return err
		}
		g.addListener(l)
	}
	return nil
}

// openRouter waits for a database that is away, as after a power cut, and tells waiting why.
func (g *Gateway) openRouter(settings *config.Config, waiting func(error)) (router *ucrm.UCRM, err error) {
	var once sync.Once
	stopped := backoff.New(250*time.Millisecond, 2*time.Second).Retry(g.life, func() error {
		if router, err = ucrm.Open(g.life, g.routerConfig(settings)); !errors.Is(err, ucrm.ErrStoreUnreachable) {
			return nil
		}
		waiting(err)
		once.Do(func() { g.log.Warn("waiting for the store", "error", err) })
		return err
	})
	return router, cmp.Or(stopped, err)
}

func (g *Gateway) routerConfig(settings *config.Config) ucrm.Config {
	c := settings.UCRM
	c.Version, c.Logger, c.Observe = g.version, g.log, g.traffic.Observe
	return c
}

func (g *Gateway) finish() {
	defer close(g.done)
	<-g.life.Done()
	g.log.Info("stopping")
	g.router.Drain()
	g.awaitReload()
	g.tasks.Wait()
	g.err = g.close()
	g.log.Info("stopped")
}

// awaitReload waits for a reload that is under way, which may still start a bridge.
// It lets go of the lock again, so that a later one is refused and does not hang.
func (g *Gateway) awaitReload() {
	g.changing.Lock()
	defer g.changing.Unlock()
}

func (g *Gateway) close() error {
	var failures []error
	for _, l := range g.openListeners() {
		failures = append(failures, l.err)
		_ = l.socket.Close() // It is closed already if it has served.
	}
	if g.router != nil {
		failures = append(failures, g.router.Close())
	}
	return errors.Join(failures...)
}

// Wait returns once the gateway has stopped, which takes under ten seconds from
// the end of its context. Requests and messages that are under way finish first.
func (g *Gateway) Wait() error {
	<-g.done
	return g.err
}
