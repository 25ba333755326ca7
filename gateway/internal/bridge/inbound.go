package bridge

import (
	"context"
	"time"

	"ucrigw/adapters"
	"ucrigw/internal/backoff"
	"ucrigw/ucrm"
)

const (
	firstRetry = 100 * time.Millisecond
	lastRetry  = 2 * time.Second
)

// attempt runs a step that needs the store: once, or until it works.
type attempt func(ctx context.Context, step func() error) error

func once(_ context.Context, step func() error) error { return step() }

// take returns once each delivery is stored as a message or a dead letter, or is
// one to leave alone.
func (b *Bridge) take(ctx context.Context, session *ucrm.Session, deliveries []adapters.Delivery, try attempt) ([]adapters.Result, error) {
	now := time.Now()
	b.counters.lastReceived.Store(now.UnixNano())
	inputs, results := make([]input, len(deliveries)), make([]adapters.Result, len(deliveries))
	for i, delivery := range deliveries {
		inputs[i] = input{Delivery: delivery, received: now, likeness: b.echoes.judge(&delivery.Message), result: &results[i]}
	}
	if err := b.store(ctx, session, inputs, try); err != nil {
		return nil, err
	}
	return results, nil
}

func (b *Bridge) store(ctx context.Context, session *ucrm.Session, inputs []input, try attempt) error {
	for len(inputs) > 0 {
		var batch *inboundBatch
		err := try(ctx, func() error {
			batch = &inboundBatch{rules: b.currentRules(), links: batchLinks{ctx: ctx, session: session}}
			return batch.send(ctx, session, inputs)
		})
		if err != nil {
			return err
		}
		b.counters.ignored.Add(batch.ignored)
		b.counters.echoes.Add(batch.echoed)
		b.counters.stationToStation.Add(batch.stationToStation)
		b.counters.salvagedInbound.Add(batch.salvaged)
		if len(batch.failed) == 0 {
			return nil
		}
		if b.currentRules() == batch.rules {
			return try(ctx, func() error { return batch.reject(ctx, session) })
		}
		// A reload came in between, so the failures may be those of a mapping that is gone.
		inputs = batch.failedInputs()
	}
	return nil
}

// retry tries until it works or ctx ends.
func (b *Bridge) retry(ctx context.Context, try func() error) error {
	pause := backoff.New(firstRetry, lastRetry)
	for failures := 0; ; failures++ {
		err := try()
		if err == nil {
			if failures > 0 {
				b.log.Info("messages from the network are stored again")
			}
			return nil
		}
		if failures == 0 && ctx.Err() == nil {
			b.log.Warn("messages from the network cannot be stored, and stay with the broker", "error", err)
		}
		if !pause.Wait(ctx) {
			return ctx.Err()
		}
	}
}
