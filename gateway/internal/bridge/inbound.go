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
	inputs := make([]*input, len(deliveries))
	for i, delivery := range deliveries {
		inputs[i] = &input{Delivery: delivery, received: now, echoMatch: b.echoes.classify(&delivery.Message)}
	}
	if err := b.store(ctx, session, inputs, try); err != nil {
		return nil, err
	}
	// Only now, or input that comes again after a failure would be copied twice.
	b.captures.offer(inputs)
	results := make([]adapters.Result, len(inputs))
	for i, in := range inputs {
		results[i] = in.result
	}
	return results, nil
}

// store works through the inputs in their order, a batch at a time.
func (b *Bridge) store(ctx context.Context, session *ucrm.Session, inputs []*input, try attempt) error {
	for len(inputs) > 0 {
		batch := &inboundBatch{session: session, budget: b.budget, counters: &b.counters, expectsNews: &b.expectsNews}
		err := try(ctx, func() error {
			batch.rules = b.currentRules()
			return batch.send(ctx, inputs)
		})
		if err != nil {
			return err
		}
		if b.currentRules() != batch.rules {
			batch.retryFailures()
		}
		if err := try(ctx, func() error { return batch.reject(ctx) }); err != nil {
			return err
		}
		if err := try(ctx, func() error { return batch.close(ctx) }); err != nil {
			return err
		}
		inputs = append(batch.finish(), inputs[len(batch.entries):]...)
	}
	return nil
}

// retry tries until it works or ctx ends.
func (b *Bridge) retry(ctx context.Context, try func() error) error {
	failed := false
	return backoff.New(firstRetry, lastRetry).Retry(ctx, func() error {
		err := try()
		switch {
		case err == nil && failed:
			b.log.Info("messages from the network are stored again")
		case err != nil && !failed && ctx.Err() == nil:
			b.log.Warn("messages from the network cannot be stored, and stay with the broker", "error", err)
		}
		failed = err != nil
		return err
	})
}
