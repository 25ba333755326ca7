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

	"golang.org/x/time/rate"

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
}

func (r *Rules) relaysReceipts() bool {
	return slices.Contains(r.Mapping.OutboundMessages(), ucri.ReceiptType())
}

// Bridge serves one network.
type Bridge struct {
	session *ucrm.Session
	adapter adapters.Adapter
	log     *slog.Logger

	swapping sync.RWMutex
	rules    *Rules

	echoes         *echoes
	counters       counters
	connected      atomic.Bool
	publishWarning rate.Sometimes
}

// New returns a bridge for the subtree of the rules' mapping.
func New(router *ucrm.UCRM, adapter adapters.Adapter, rules Rules, log *slog.Logger) *Bridge {
	return &Bridge{
		session: router.Session(rules.Mapping.Subtree()), adapter: adapter, log: log, rules: &rules,
		echoes: newEchoes(), publishWarning: rate.Sometimes{Interval: time.Minute},
	}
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

// Run serves the network whenever it is this node's turn, until ctx ends. It
// may be called again after that.
func (b *Bridge) Run(ctx context.Context) {
	b.session.Exclusive(ctx, func(turn context.Context, session *ucrm.Session) {
		// The link outlives the turn for a moment, unless another node has taken over.
		link, cut := context.WithCancel(context.WithoutCancel(turn))
		var tasks sync.WaitGroup
		defer tasks.Wait()
		defer cut()
		tasks.Go(func() {
			<-turn.Done()
			if ctx.Err() != nil {
				backoff.Sleep(link, stopGrace)
			}
			cut()
		})

		in := &receiver{bridge: b, session: session, turn: turn, states: &stateLog{log: b.log}}
		session.SetLink(false, connecting)
		tasks.Go(func() { in.states.followReasons(link) })
		tasks.Go(func() { b.adapter.Run(link, b.Mapping().Topics(), in) })
		session.Consume(turn, func(_ context.Context, deliveries []ucrm.Delivery) ([]ucrm.Outcome, error) {
			return b.deliver(link, session, deliveries)
		})
		in.awaitIdle()
	})
}
