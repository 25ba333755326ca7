// Package ucrm is a complete UCRI2 message router (UCRM) that a Go program can
// embed: the Client and P2P APIs, the registry, durable queues and receipts.
//
// [Open] it, serve its [UCRM.Handler], and [UCRM.Run] it. A program can also
// stand in for a whole subtree of participants, through a [Session].
package ucrm

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/internal/auth"
	"ucrigw/ucrm/internal/inflight"
	"ucrigw/ucrm/internal/peering"
	"ucrigw/ucrm/internal/store"
)

// UCRM is a message router. It is safe for concurrent use.
type UCRM struct {
	log       *slog.Logger
	store     *store.Store
	auth      *auth.Authenticator
	startedAt time.Time
	peers     *peering.Manager
	lastSeen  lastSeen

	memory    *inflight.Pool
	decoding  *inflight.Decoding
	overloads overloads

	// directory is replaced whole, while changing is held.
	directory atomic.Pointer[directory]
	changing  sync.Mutex
	sweepDue  atomic.Bool

	draining chan struct{}
	drain    func()
}

// Open opens the store, creating and migrating it as needed. A data directory
// that another process uses is refused, as is a store from a newer release.
func Open(ctx context.Context, config Config) (*UCRM, error) {
	config, err := config.withDefaults()
	if err != nil {
		return nil, err
	}
	u := &UCRM{log: config.Logger, startedAt: time.Now(), draining: make(chan struct{})}
	u.memory, u.decoding = inflight.NewPool(), inflight.NewDecoding()
	u.overloads = overloads{log: u.log, latest: map[string]*overload{}}
	u.drain = sync.OnceFunc(func() { close(u.draining) })
	u.store, err = store.Open(ctx, store.Options{
		Location: config.location(), Self: config.OID, NodeName: config.NodeName, Logger: config.Logger,
		Observe: func(step audit.Entry) {
			u.logFailure(&step)
			if config.Observe != nil {
				config.Observe(step)
			}
		},
	})
	if err != nil {
		return nil, err
	}
	u.peers = peering.NewManager(u.store, u.log)
	tokenSecret, err := u.Secret(ctx, "tokens")
	if err == nil {
		u.auth = auth.New(tokenSecret, u.recordLogin)
		err = u.configure(ctx, config)
	}
	if err != nil {
		return nil, errors.Join(err, u.store.Close())
	}
	return u, nil
}

func (u *UCRM) logFailure(step *audit.Entry) {
	if step.Step != audit.DeadLettered && step.Step != audit.Expired {
		return
	}
	log := u.log.With("message_id", step.MessageID, "source", step.Source, "destination", step.Destination, "reason", step.Detail)
	if step.Step == audit.Expired {
		log.Warn("a message expired")
	} else {
		log.Warn("a message became a dead letter", "dead_letter", step.DeadLetterID)
	}
}

// Reconfigure puts a new configuration in place without disturbing a request.
// If it fails, the old one stays. Messages that wait for a destination which is
// gone become dead letters.
func (u *UCRM) Reconfigure(ctx context.Context, config Config) error {
	config, err := config.withDefaults()
	if err != nil {
		return err
	}
	if current := u.directory.Load(); config.OID != current.OID || config.location() != current.location() {
		return errors.New("a change of the OID or the store needs a restart")
	}
	return u.configure(ctx, config)
}

func (u *UCRM) configure(ctx context.Context, config Config) (err error) {
	if config.Key == nil {
		if config.Key, err = u.storedKey(ctx); err != nil {
			return fmt.Errorf("loading the signing key: %w", err)
		}
	}
	u.changing.Lock()
	defer u.changing.Unlock()
	d := newDirectory(config, u.auth.Accounts(config.accounts()), u.decoding)
	if d.peers, err = u.peers.Configure(ctx, u.peeringSettings(d)); err != nil {
		return err
	}
	u.directory.Store(d)
	u.sweepDue.Store(true)
	return nil
}

// Run does the work that no request drives, until ctx ends: forwarding to
// peers and hubs, fetching from them, expiry, availability and retention. It
// retries after every failure, so it has none to return.
func (u *UCRM) Run(ctx context.Context) {
	var tasks sync.WaitGroup
	defer tasks.Wait()
	tasks.Go(func() { u.runNode(ctx) })
	tasks.Go(func() { u.store.Hold(ctx, audit.Route{Kind: audit.Self}, u.runTimers) })
	tasks.Go(func() { u.peers.Run(ctx) })
}

// Drain answers all long polls now, and later ones without waiting, so that an
// HTTP server can shut down promptly.
func (u *UCRM) Drain() { u.drain() }

// Close closes the store. Call it once Run has returned and the handler is idle.
func (u *UCRM) Close() error {
	u.Drain()
	u.peers.Close()
	return u.store.Close()
}
