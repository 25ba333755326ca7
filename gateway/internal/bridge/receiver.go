package bridge

import (
	"context"
	"sync"
	"time"

	"ucrigw/adapters"
	"ucrigw/ucrm"
)

// receiver is the adapter's way into the bridge, for one turn of this node.
type receiver struct {
	bridge  *Bridge
	session *ucrm.Session
	turn    context.Context
	states  *stateLog

	busy sync.Mutex
}

func (r *receiver) Receive(ctx context.Context, deliveries []adapters.Delivery) error {
	if r.turn.Err() != nil {
		// These stay with the broker, for whoever serves the network next.
		<-ctx.Done()
		return ctx.Err()
	}
	r.busy.Lock()
	defer r.busy.Unlock()
	now := time.Now()
	r.bridge.counters.lastReceived.Store(now.UnixNano())
	inputs := make([]input, len(deliveries))
	for i, delivery := range deliveries {
		inputs[i] = input{Delivery: delivery, received: now, likeness: r.bridge.echoes.judge(&delivery.Message)}
	}
	return r.bridge.take(ctx, r.session, inputs)
}

// awaitIdle returns once no batch is being stored.
func (r *receiver) awaitIdle() {
	r.busy.Lock()
	defer r.busy.Unlock()
}

func (r *receiver) StateChanged(state adapters.State) {
	r.bridge.connected.Store(state.Connected)
	r.session.SetLink(state.Connected, state.Detail)
	if r.turn.Err() == nil {
		r.states.note(state)
	}
}
