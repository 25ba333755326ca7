// Package bridge carries messages between one legacy network and the UCRM. It
// acknowledges nothing on one side before the other side has it.
package bridge

import (
	"context"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"ucrigw/adapters"
	"ucrigw/internal/backoff"
	"ucrigw/mappings"
	"ucrigw/ucrm"
	"ucrigw/ucrm/ucri"
)

// stopGrace is how long messages that are under way may take to finish when the
// bridge stops. One that is cut off comes again, and may arrive twice.
const stopGrace = 3 * time.Second

// Rules are the part of a bridge that can change while it runs.
type Rules struct {
	Mapping         *mappings.Mapping
	MaxPayloadBytes int
	// MaxAge is that of [mappings.Arrival].
	MaxAge time.Duration
}

func (r *Rules) relaysReceipts() bool {
	return slices.Contains(r.Mapping.OutboundMessages(), ucri.ReceiptType())
}

// Bridge serves one network.
type Bridge struct {
	session *ucrm.Session
	adapter adapters.Adapter
	budget  *Budget
	log     *slog.Logger

	swapping sync.RWMutex
	rules    *Rules

	// echoes is nil where the protocol has none.
	echoes  *echoes
	notices chan adapters.Notice
	// deliveryCaveat says what a confirmation is worth, where it is less than usual.
	deliveryCaveat string
	// lossyInput says that input which is not taken may never come again.
	lossyInput bool
	counters   counters
	captures   captures
	// expectsNews says that the store knew nothing of the last input, so that a [guesser] will likely be right.
	expectsNews atomic.Bool
}

// Options describe a bridge's network.
type Options struct {
	Adapter adapters.Adapter
	// NoEcho is that of the adapter's plugin.
	NoEcho bool
	Rules  Rules
	// Budget is shared by all bridges of a gateway.
	Budget *Budget
	Log    *slog.Logger
}

// New returns a bridge for the subtree of the rules' mapping.
func New(router *ucrm.UCRM, options Options) *Bridge {
	b := &Bridge{
		session: router.Session(options.Rules.Mapping.Subtree()), adapter: options.Adapter, log: options.Log, rules: &options.Rules,
		budget: options.Budget, notices: make(chan adapters.Notice, maxWaitingNotices),
	}
	if !options.NoEcho {
		b.echoes = newEchoes()
	}
	if adapter, ok := options.Adapter.(adapters.BestEffort); ok {
		caveats := adapter.Caveats()
		b.deliveryCaveat, b.lossyInput = caveats.Outbound, caveats.Inbound != ""
	}
	return b
}

// Mapping returns the mapping in use.
func (b *Bridge) Mapping() *mappings.Mapping { return b.currentRules().Mapping }

func (b *Bridge) currentRules() *Rules {
	b.swapping.RLock()
	defer b.swapping.RUnlock()
	return b.rules
}

// Pause holds new work back until resume is called, with the rules from then on,
// or with nil to keep them. The UCRM is reconfigured in between, so that no
// message meets a new registry and an old mapping.
func (b *Bridge) Pause() (resume func(*Rules)) {
	b.swapping.Lock()
	return func(rules *Rules) {
		if rules != nil {
			b.rules = rules
		}
		b.swapping.Unlock()
	}
}

// Run serves the network until ctx ends. It may be called again after that.
func (b *Bridge) Run(ctx context.Context) {
	// An adapter may give notice until it has stopped.
	running, stopped := context.WithCancel(context.WithoutCancel(ctx))
	var recorder, server sync.WaitGroup
	recorder.Go(func() { b.storeNotices(running) })
	if adapter, ok := b.adapter.(adapters.Server); ok {
		// Callers that are being served when ctx ends still get their answer.
		in := &receiver{bridge: b, session: b.session, open: running, states: &stateLog{log: b.log.With("part", "listener")}}
		server.Go(func() { in.states.followReasons(ctx) })
		server.Go(func() { adapter.Serve(ctx, b.Mapping().Topics(), in) })
	}
	b.session.Exclusive(ctx, func(lease context.Context, session *ucrm.Session) { b.runLeased(ctx, lease, session) })
	server.Wait()
	stopped()
	recorder.Wait()
}

// runLeased runs the adapter for as long as this node holds the network's lease.
func (b *Bridge) runLeased(ctx, lease context.Context, session *ucrm.Session) {
	// The connection outlives the lease for a moment, unless another node has taken over.
	connection, disconnect := context.WithCancel(context.WithoutCancel(lease))
	var tasks sync.WaitGroup
	defer tasks.Wait()
	defer disconnect()
	tasks.Go(func() {
		<-lease.Done()
		if ctx.Err() != nil {
			backoff.Sleep(connection, stopGrace)
		}
		disconnect()
	})

	in := &receiver{bridge: b, session: session, open: lease, drains: b.lossyInput, states: &stateLog{log: b.log}}
	session.SetConnectionState(ucrm.ConnectionState{Detail: connecting})
	tasks.Go(func() { in.states.followReasons(connection) })
	tasks.Go(func() { b.adapter.Run(connection, b.Mapping().Topics(), in) })
	session.Consume(lease, func(_ context.Context, deliveries []ucrm.Delivery) ([]ucrm.Outcome, error) {
		return b.deliver(connection, session, deliveries)
	})
	in.awaitIdle()
}
