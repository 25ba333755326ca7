package http

import (
	"context"
	"errors"
	"sync"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/monitor"
	"ucrigw/internal/httpclient"
)

const noPublisher = "the adapter has no `publish` block, so it cannot send"

type adapter struct {
	client *httpclient.Client
	// Each part may be absent.
	webhook   *webhook
	pollers   []*poller
	publisher *publisher
}

// part is something that Run keeps going, and whose health is a part of the network's.
type part interface {
	name() string
	// run reports under the part's name until ctx ends.
	run(ctx context.Context, gateway adapters.Gateway, status *adapterkit.Status)
	check(ctx context.Context) error
}

func (a *adapter) parts(topics []string) (parts []part) {
	if len(topics) > 0 {
		if a.webhook != nil {
			parts = append(parts, a.webhook)
		}
		for _, p := range a.pollers {
			parts = append(parts, p)
		}
	}
	if a.publisher != nil {
		parts = append(parts, a.publisher)
	}
	return parts
}

func (a *adapter) Run(ctx context.Context, topics []string, receiver adapters.Receiver) {
	defer a.client.CloseIdle()
	status, parts := adapterkit.NewStatus(receiver), a.parts(topics)
	defer status.Reset("", adapterkit.ErrStopped)
	if len(parts) == 0 {
		status.Set("", errors.New("the mapping has no inbound rule, and "+noPublisher))
	}
	for _, p := range parts {
		status.Set(p.name(), adapterkit.ErrConnecting)
	}
	gateway := &sharedGateway{Gateway: adapters.GatewayOf(receiver)}
	var running sync.WaitGroup
	for _, p := range parts {
		running.Go(func() { p.run(ctx, gateway, status) })
	}
	<-ctx.Done()
	running.Wait()
}

// sharedGateway lets several polls call Receive, which takes one call at a time.
type sharedGateway struct {
	adapters.Gateway
	receiving sync.Mutex
}

func (g *sharedGateway) Receive(ctx context.Context, deliveries []adapters.Delivery) error {
	g.receiving.Lock()
	defer g.receiving.Unlock()
	return g.Gateway.Receive(ctx, deliveries)
}

// Serve implements [adapters.Server].
func (a *adapter) Serve(ctx context.Context, topics []string, gateway adapters.Gateway) {
	if a.webhook != nil && len(topics) > 0 {
		a.webhook.listener.Serve(ctx, gateway, newHandler(a.webhook, gateway))
	}
}

func (a *adapter) Publish(ctx context.Context, messages []adapters.Message) (int, error) {
	if a.publisher == nil {
		return 0, &adapters.RefusedError{Reason: noPublisher}
	}
	return a.publisher.publish(ctx, messages)
}

func (a *adapter) Check(ctx context.Context, topics []string) error {
	defer a.client.CloseIdle()
	parts := a.parts(topics)
	problems := make([]error, len(parts))
	var checks sync.WaitGroup
	for i, p := range parts {
		checks.Go(func() { problems[i] = monitor.InPart(p.name(), p.check(ctx)) })
	}
	checks.Wait()
	return errors.Join(problems...)
}

// Claims implements [adapters.Claimant].
func (a *adapter) Claims() []adapters.Claim {
	if a.webhook == nil {
		return nil
	}
	return []adapters.Claim{a.webhook.listener.Claim()}
}

// Caveats implements [adapters.BestEffort].
func (a *adapter) Caveats() (caveats adapters.Caveats) {
	switch {
	case len(a.pollers) > 0:
		caveats.Inbound = "an incident that opens and closes between two polls, or while polling fails, is never seen"
	case a.webhook == nil:
		caveats.Inbound = "the adapter has neither `listen` nor `poll`, so it hears nothing"
	}
	if a.publisher == nil {
		caveats.Outbound = noPublisher + "; each message for this network becomes a dead letter"
	}
	return caveats
}
