package mqtt

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"ucrigw/adapters/adapterkit"
	"ucrigw/internal/backoff"
)

var errNotGranted = errors.New("the broker does not grant it with QoS 1; check the user's rights there")

// checkGranted judges the codes of a SUBACK, which mean the same in both versions.
func checkGranted(codes []byte) error {
	if len(codes) == 1 && (codes[0] == 1 || codes[0] == 2) {
		return nil
	}
	return errNotGranted
}

func (c *connection) subscribe(ctx context.Context, filter string) error {
	return c.request(ctx, func(id uint16) ([]byte, error) { return c.protocol.subscribe(id, filter) })
}

// trySubscription subscribes on a connection of its own, which it then closes.
// It reports a hang-up as [errNotGranted], since that is how RabbitMQ refuses.
func (a *adapter) trySubscription(ctx context.Context, b broker, filter string) error {
	c, err := a.connect(ctx, b, connectOptions{clientID: a.randomClientID()})
	if err != nil {
		return err
	}
	defer c.close()
	// As a member of a shared subscription, it would take messages from the gateway.
	err = c.subscribe(ctx, unshared(filter))
	if errors.Is(err, adapterkit.ErrHungUp) {
		return errNotGranted
	}
	return err
}

// subscribeAll calls subscribe for each filter, and returns those that the broker has not granted.
func subscribeAll(b broker, filters []string, subscribe func(filter string) error) (refused []string, err error) {
	for _, filter := range filters {
		if err := subscribe(filter); errors.Is(err, errNotGranted) {
			refused = append(refused, filter)
		} else if err != nil {
			return nil, fmt.Errorf("subscribing to %s at %s: %w", filter, b.address, err)
		}
	}
	return refused, nil
}

// refusedFilters returns the error for refused filters, or nil if there are none.
func refusedFilters(b broker, filters []string) error {
	if len(filters) == 0 {
		return nil
	}
	return fmt.Errorf("subscribing to %s at %s: %w", strings.Join(slices.Sorted(slices.Values(filters)), ", "), b.address, errNotGranted)
}

// listen subscribes, and lets messages flow into the inbox.
func (a *attempt) listen(ctx context.Context) error {
	if len(a.filters.subscribed) == 0 {
		a.subscriber.start(nil)
		return nil
	}
	a.subscriber.start(a.inbox.put)
	refused, err := a.subscribe(ctx, a.filters.subscribed)
	if err != nil {
		return err
	}
	a.subscribed = true
	if expiry := a.subscriber.sessionExpiry; expiry > 0 {
		a.logger.Warn("the broker limits how long it queues messages while the gateway is away", "broker", a.broker.address, "limit", expiry)
	}
	a.workers.Go(func() { a.takeovers.resetWhenStable(ctx) })
	a.workers.Go(func() {
		// The other topics flow meanwhile.
		for len(refused) > 0 && backoff.Sleep(ctx, a.subscriber.timeout) {
			if still, err := a.subscribe(ctx, refused); err == nil {
				refused = still
			}
		}
	})
	return nil
}

// subscribe returns the filters that the broker has not granted, and puts them into the status.
func (a *attempt) subscribe(ctx context.Context, filters []string) (refused []string, err error) {
	firstHangUp := false
	refused, err = subscribeAll(a.broker, filters, func(filter string) error {
		if a.hungUpOn[filter] && !a.single {
			// Another hang-up on the subscriber would keep the other topics from flowing.
			if err := a.trySubscription(ctx, a.broker, filter); err != nil {
				return err
			}
		}
		err := a.subscriber.subscribe(ctx, filter)
		hungUp := errors.Is(err, adapterkit.ErrHungUp)
		firstHangUp, a.hungUpOn[filter] = hungUp && !a.hungUpOn[filter], hungUp
		return err
	})
	if firstHangUp {
		// That may be an outage, so the filter is not named yet.
		return nil, a.subscriber.loss()
	}
	if err != nil {
		return nil, err
	}
	if len(refused) < len(filters) {
		a.session.noteSubscribed(ctx)
	}
	a.status.Set(partSubscriber, refusedFilters(a.broker, refused))
	return refused, nil
}
