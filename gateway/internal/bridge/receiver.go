package bridge

import (
	"context"
	"sync"
	"time"

	"ucrigw/adapters"
	"ucrigw/ucrm"
)

// receiver is an adapter's way into the bridge, for one call of Run or Serve.
type receiver struct {
	bridge  *Bridge
	session *ucrm.Session
	// open ends when no more input is to be taken.
	open context.Context
	// drains takes input even then, since no broker would keep it. The adapter bounds the time.
	drains bool
	states *stateLog

	// storing is held for reading while input is being stored.
	storing sync.RWMutex
}

var _ adapters.Gateway = (*receiver)(nil)

func (r *receiver) Receive(ctx context.Context, deliveries []adapters.Delivery) error {
	if r.open.Err() != nil && !r.drains {
		// These stay with the broker, for whoever serves the network next.
		<-ctx.Done()
		return ctx.Err()
	}
	r.storing.RLock()
	defer r.storing.RUnlock()
	_, err := r.bridge.take(ctx, r.session, deliveries, r.bridge.retry)
	return err
}

func (r *receiver) Submit(ctx context.Context, deliveries []adapters.Delivery) ([]adapters.Result, error) {
	if err := r.open.Err(); err != nil && !r.drains {
		return nil, err
	}
	r.storing.RLock()
	defer r.storing.RUnlock()
	return r.bridge.take(ctx, r.session, deliveries, once)
}

// awaitIdle returns once no input is being stored.
func (r *receiver) awaitIdle() {
	r.storing.Lock()
	defer r.storing.Unlock()
}

func (r *receiver) Checkpoint(ctx context.Context, key string) ([]byte, error) {
	return r.session.Checkpoint(ctx, key)
}

func (r *receiver) SaveCheckpoint(ctx context.Context, key string, value []byte, keep time.Duration) error {
	return r.session.SaveCheckpoint(ctx, key, value, keep)
}

func (r *receiver) SwapCheckpoint(ctx context.Context, key string, old, value []byte, keep time.Duration) (bool, error) {
	return r.session.SwapCheckpoint(ctx, key, old, value, keep)
}

func (r *receiver) Notify(notice adapters.Notice) { r.bridge.notify(notice) }

func (r *receiver) StateChanged(state adapters.State) {
	r.session.SetConnectionState(ucrm.ConnectionState(state))
	if r.open.Err() == nil {
		r.states.note(state)
	}
}
