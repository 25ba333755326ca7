package mqtt

import (
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
)

type adapter struct {
	settings settings
	brokers  []broker
	dialer   *adapterkit.Dialer
	logger   *slog.Logger

	// publisher is nil while the link is down.
	publisher atomic.Pointer[publisher]
}

func (a *adapter) Run(ctx context.Context, topics []string, receiver adapters.Receiver) {
	r := &run{adapter: a, status: adapterkit.NewStatus(receiver), inbox: newInbox(newFilterSet(topics))}
	r.status.Reset(partPublisher, adapterkit.ErrConnecting)
	defer r.status.Reset(partPublisher, adapterkit.ErrStopped)

	var feeder sync.WaitGroup
	defer feeder.Wait()
	feeder.Go(func() { r.inbox.feed(ctx, receiver) })

	adapterkit.Retry(ctx, func() {
		for _, b := range a.brokers {
			// After a session, the first broker has the first try again.
			if r.serve(ctx, b) {
				return
			}
		}
	})
}

// Check tries every broker, with a client id of its own and a clean session.
func (a *adapter) Check(ctx context.Context, topics []string) error {
	var problems []error
	for _, b := range a.brokers {
		problems = append(problems, a.check(ctx, b, topics))
	}
	return errors.Join(problems...)
}

func (a *adapter) check(ctx context.Context, b broker, topics []string) error {
	c, err := a.connect(ctx, b, a.settings.ClientID+"-c"+rand.Text()[:4])
	if err != nil {
		return err
	}
	defer c.close()
	// As a member of a shared subscription, it would take messages from the gateway.
	var filters []string
	for _, filter := range newFilterSet(topics).subscribed {
		filters = append(filters, unshared(filter))
	}
	refused, err := c.subscribe(ctx, filters)
	return errors.Join(err, c.refusal(refused))
}
