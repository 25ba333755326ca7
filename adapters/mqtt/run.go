package mqtt

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
)

// The parts of the adapter's status. The first two decide whether it is
// connected, and the others only warn.
const (
	partPublisher  = "publisher"
	partSubscriber = "subscriber"
	partClientID   = "client id"
	partTakeover   = "takeover"
	partPresence   = "presence"
)

// run is the state of one call of Run.
type run struct {
	*adapter
	status    *adapterkit.Status
	filters   filterSet
	inbox     *inbox
	session   *sessionRecord
	takeovers *takeoverDetector
	// hungUpOn holds the filters at whose subscription the broker has hung up.
	hungUpOn map[string]bool
}

func newRun(a *adapter, topics []string, receiver adapters.Receiver) *run {
	gateway := adapters.GatewayOf(receiver)
	r := &run{adapter: a, status: adapterkit.NewStatus(receiver), filters: newFilterSet(topics), hungUpOn: map[string]bool{}}
	r.inbox = newInbox(func(topic string) bool {
		return r.filters.surplus(topic) || a.settings.Presence != nil && topic == a.settings.Presence.Topic
	})
	r.session = &sessionRecord{gateway: gateway, logger: a.logger, clientID: a.settings.ClientID, timeout: a.settings.Connection.Timeout}
	r.takeovers = &takeoverDetector{adapter: a, gateway: gateway, status: r.status}
	return r
}

// attempt is the work with one broker, from the first login until a failure or the end of Run.
type attempt struct {
	*run
	broker  broker
	end     context.CancelCauseFunc
	workers sync.WaitGroup

	// subscriber is nil without topics, unless single is set.
	subscriber *connection
	// single says that the broker replaces client ids, so the subscriber must publish too.
	single bool
	// subscribed and published say how far the attempt has come.
	subscribed, published bool
}

// serve works with one broker until that fails, and reports whether it got as
// far as publishing.
func (r *run) serve(ctx context.Context, b broker) bool {
	serving, end := context.WithCancelCause(ctx)
	a := &attempt{run: r, broker: b, end: end}
	end(a.work(serving))
	failure := context.Cause(serving)
	if a.subscriber != nil {
		r.leave(ctx, a.subscriber)
	}
	a.workers.Wait()
	if ctx.Err() != nil {
		return a.published
	}
	r.status.Reset(partPublisher, failure)
	if a.subscribed && !a.single {
		r.takeovers.noteLoss(ctx, a.subscriber)
	}
	return a.published
}

// work returns when ctx ends, or with the error that should end it.
func (a *attempt) work(ctx context.Context) error {
	if err := a.logIn(ctx); err != nil {
		return err
	}
	if a.subscriber != nil {
		if err := a.listen(ctx); err != nil {
			return err
		}
		stop := context.AfterFunc(a.subscriber.alive, func() { a.end(a.subscriber.loss()) })
		defer stop()
	}
	if a.single {
		a.status.Warn(partClientID, fmt.Errorf("%w. Until then it works with one connection, "+
			"publishes no status, and retries a message that the broker hangs up on until it expires", replacedClientIDError(a.broker)))
		a.publishOn(ctx, &publisher{connection: a.subscriber})
		return a.subscriber.loss()
	}
	a.status.Warn(partClientID, nil)
	if a.settings.Presence != nil {
		a.workers.Go(func() { a.keepPresence(ctx, a.broker) })
	}
	a.keepPublishing(ctx)
	return nil
}

// logIn sets subscriber and single. The subscriber comes first, since only the
// first login learns whether the broker still had the session.
func (a *attempt) logIn(ctx context.Context) (err error) {
	options := connectOptions{clientID: a.settings.ClientID, persistent: true}
	if len(a.filters.subscribed) > 0 {
		a.session.load(ctx)
		if a.subscriber, err = a.login(ctx, a.broker, options); err != nil {
			return err
		}
		// Another client with this id may delete the session at each of its logins.
		if !a.takeovers.reported() {
			a.session.noteLogin(a.subscriber)
		}
	}
	if a.single, err = a.sharesSession(ctx, a.broker); !a.single {
		return err
	}
	if a.subscriber != nil {
		a.subscriber.close()
	}
	a.subscriber, err = a.login(ctx, a.broker, options)
	return err
}

// leave closes the subscriber. When ctx has ended, it first lets the broker
// read the acknowledgements of all that was stored.
func (r *run) leave(ctx context.Context, subscriber *connection) {
	defer subscriber.close()
	if ctx.Err() == nil || subscriber.handle == nil {
		return
	}
	grace, cancel := context.WithTimeout(subscriber.alive, adapterkit.Grace)
	defer cancel()
	stop := context.AfterFunc(grace, func() { subscriber.abort(adapterkit.ErrSilent) })
	defer stop()
	select {
	case <-r.inbox.closed:
		_ = subscriber.roundTrip(grace)
	case <-grace.Done():
	}
}

// keepPublishing holds a publishing connection until ctx ends. When the broker
// hangs up on it, perhaps over one message, the subscriber stays.
func (a *attempt) keepPublishing(ctx context.Context) {
	probe := newRefusalProbe(ctx, a.adapter, a.broker)
	adapterkit.Retry(ctx, func() {
		c, err := a.connect(ctx, a.broker, connectOptions{clientID: a.publisherClientID()})
		if err != nil {
			a.end(err)
			return
		}
		defer c.close()
		a.publishOn(ctx, &publisher{connection: c, probe: probe})
		if errors.Is(context.Cause(c.alive), adapterkit.ErrSilent) {
			a.end(c.loss())
		}
	})
}

// publishOn lets Publish use p until its connection or ctx ends.
func (a *attempt) publishOn(ctx context.Context, p *publisher) {
	a.published = true
	a.publisher.Store(p)
	defer a.publisher.Store(nil)
	a.status.Set(partPublisher, nil)
	select {
	case <-p.alive.Done():
		a.status.Set(partPublisher, p.loss())
	case <-ctx.Done():
		a.status.Set(partPublisher, context.Cause(ctx))
	}
}
