package mqtt

import (
	"context"
	"errors"
	"sync"
	"time"

	"ucrigw/adapters/adapterkit"
	"ucrigw/internal/backoff"
)

// The parts of the link's status.
const (
	partPublisher  = "publisher"
	partSubscriber = "subscriber"
)

// headStart lets a resumed session's messages be acknowledged before subscribing.
// mochi fails a subscription whose packet id is that of such a message, and
// would do so on each new connection, ahead of the acknowledgement.
const headStart = time.Second

// run is the state of one call of Run.
type run struct {
	*adapter
	status *adapterkit.Status
	inbox  *inbox
	// subscribedBefore says that a broker should have our session.
	subscribedBefore bool
	// subscribeFailed says that the last connection ended over its subscriptions.
	subscribeFailed bool
}

// serve works with one broker until that fails, and reports whether it got as
// far as publishing.
func (r *run) serve(ctx context.Context, b broker) (worked bool) {
	session, end := context.WithCancelCause(ctx)
	var workers sync.WaitGroup
	defer func() {
		workers.Wait()
		if ctx.Err() == nil {
			r.status.Reset(partPublisher, context.Cause(session))
		}
	}()
	defer end(nil)

	if len(r.inbox.filters.subscribed) > 0 {
		subscriber, err := r.connect(session, b, r.settings.ClientID, subscribing(r.inbox.put))
		if err != nil {
			end(err)
			return false
		}
		stop := context.AfterFunc(subscriber.alive, func() { end(subscriber.loss()) })
		defer stop()
		workers.Go(func() {
			<-session.Done()
			r.leave(ctx, subscriber)
		})
		r.noteSession(subscriber)
		if r.subscribeFailed && subscriber.resumed {
			backoff.Sleep(session, headStart)
		}
		refused, err := r.subscribe(session, subscriber, r.inbox.filters.subscribed)
		if r.subscribeFailed = err != nil; r.subscribeFailed {
			end(err)
			return false
		}
		workers.Go(func() {
			// The other topics flow meanwhile.
			for err := error(nil); err == nil && len(refused) > 0 && backoff.Sleep(session, subscriber.timeout); {
				refused, err = r.subscribe(session, subscriber, refused)
			}
		})
	}
	return r.keepPublishing(session, end, b)
}

func (r *run) noteSession(subscriber *connection) {
	switch {
	case subscriber.resumed:
	case r.subscribedBefore:
		r.logger.Error("the broker has forgotten the gateway's session, and any messages queued in it; turn on its persistence",
			"broker", subscriber.broker.address)
	default:
		r.logger.Info("the broker starts a new session; it queues messages from now on", "broker", subscriber.broker.address)
	}
	r.subscribedBefore = true
}

func (r *run) subscribe(session context.Context, subscriber *connection, filters []string) (refused []string, err error) {
	refused, err = subscriber.subscribe(session, filters)
	if err == nil {
		r.status.Set(partSubscriber, subscriber.refusal(refused))
	}
	return refused, err
}

// leave closes the subscriber. When ctx has ended, it first lets the broker
// read the acknowledgements of all that was stored.
func (r *run) leave(ctx context.Context, subscriber *connection) {
	defer subscriber.close()
	if ctx.Err() == nil {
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

// keepPublishing holds a publishing connection until the session ends. When the
// broker hangs up on it, perhaps over one message, the subscriber stays.
func (r *run) keepPublishing(session context.Context, end context.CancelCauseFunc, b broker) (worked bool) {
	trial := &trial{adapter: r.adapter, broker: b, session: session, turn: make(chan struct{}, 1)}
	adapterkit.Retry(session, func() {
		c, err := r.connect(session, b, r.settings.ClientID+"-pub", publishing)
		if err != nil {
			end(err)
			return
		}
		defer c.close()
		worked = true
		r.publisher.Store(&publisher{connection: c, trial: trial})
		r.status.Set(partPublisher, nil)
		select {
		case <-c.alive.Done():
			r.status.Set(partPublisher, c.loss())
			if errors.Is(context.Cause(c.alive), adapterkit.ErrSilent) {
				end(c.loss())
			}
		case <-session.Done():
			r.status.Set(partPublisher, context.Cause(session))
		}
		r.publisher.Store(nil)
	})
	return worked
}
