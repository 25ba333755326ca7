package mqtt

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
)

type adapter struct {
	settings settings
	protocol protocol
	brokers  []broker
	dialer   *adapterkit.Dialer
	logger   *slog.Logger

	// publisher is nil while the adapter cannot publish.
	publisher atomic.Pointer[publisher]
}

func (a *adapter) Run(ctx context.Context, topics []string, receiver adapters.Receiver) {
	r := newRun(a, topics, receiver)
	r.status.Reset(partPublisher, adapterkit.ErrConnecting)
	defer r.status.Reset(partPublisher, adapterkit.ErrStopped)
	defer r.takeovers.reset()

	var feeder sync.WaitGroup
	defer feeder.Wait()
	feeder.Go(func() { r.inbox.feed(ctx, receiver) })

	adapterkit.Retry(ctx, func() {
		for _, b := range a.brokers {
			// After a connection that has worked, the first broker has the first try again.
			if r.serve(ctx, b) {
				return
			}
		}
	})
}

// Check tries every broker, with client ids of its own.
func (a *adapter) Check(ctx context.Context, topics []string) error {
	var problems []error
	for _, b := range a.brokers {
		problems = append(problems, a.check(ctx, b, topics))
	}
	return errors.Join(problems...)
}

func (a *adapter) check(ctx context.Context, b broker, topics []string) error {
	replaced, err := a.replacesClientIDs(ctx, b)
	if err != nil {
		return err
	}
	if replaced {
		return fmt.Errorf("%w. The subscriptions were not checked, and queued messages are untouched", replacedClientIDError(b))
	}
	refused, err := subscribeAll(b, newFilterSet(topics).subscribed, func(filter string) error { return a.trySubscription(ctx, b, filter) })
	return errors.Join(err, refusedFilters(b, refused))
}
