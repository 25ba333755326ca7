package bridge

import (
	"context"
	"time"

	"ucrigw/internal/backoff"
	"ucrigw/ucrm"
)

const (
	firstRetry = 100 * time.Millisecond
	lastRetry  = 2 * time.Second
)

// take returns once each input is stored as a message or a dead letter, or is
// one to leave alone. It fails only when ctx ends.
func (b *Bridge) take(ctx context.Context, session *ucrm.Session, inputs []input) error {
	for len(inputs) > 0 {
		var batch *inboundBatch
		err := b.persist(ctx, func() error {
			batch = &inboundBatch{rules: b.currentRules(), links: batchLinks{ctx: ctx, session: session}}
			return batch.send(ctx, session, inputs)
		})
		if err != nil {
			return err
		}
		b.counters.ignored.Add(batch.ignored)
		b.counters.echoes.Add(batch.echoed)
		b.counters.stationToStation.Add(batch.stationToStation)
		if len(batch.failed) == 0 {
			return nil
		}
		if b.currentRules() == batch.rules {
			rejections := batch.rejections()
			return b.persist(ctx, func() error { return session.Reject(ctx, rejections) })
		}
		// A reload came in between, so the failures may be those of a mapping that is gone.
		inputs = batch.failedInputs()
	}
	return nil
}

// persist tries until it works or ctx ends.
func (b *Bridge) persist(ctx context.Context, try func() error) error {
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
