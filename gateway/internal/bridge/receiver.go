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

	busy sync.Mutex

	stating sync.Mutex
	state   adapters.State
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
		inputs[i] = input{Delivery: delivery, received: now}
	}
	return r.bridge.take(ctx, r.session, inputs)
}

// awaitIdle returns once no batch is being stored.
func (r *receiver) awaitIdle() {
	r.busy.Lock()
	defer r.busy.Unlock()
}

func (r *receiver) StateChanged(state adapters.State) {
	r.stating.Lock()
	defer r.stating.Unlock()
	if state == r.state {
		return
	}
	r.state = state
	r.bridge.connected.Store(state.Connected)
	r.session.SetLink(state.Connected, state.Detail)
	switch {
	case r.turn.Err() != nil:
	case state.Connected:
		r.bridge.log.Info("network connected")
	default:
		r.bridge.log.Warn("network not connected", "reason", state.Detail)
	}
}
