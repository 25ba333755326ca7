package peering

import (
	"context"
	"fmt"
	"runtime"
	"sync"
	"time"

	"ucrigw/ucrm/internal/dispatch"
	"ucrigw/ucrm/internal/store"
)

const (
	// forwardTimeout leaves a peer time to fetch our registry before it answers.
	forwardTimeout = 20 * time.Second
	// maxBatchTime bounds what a crash can make us send twice.
	maxBatchTime = 250 * time.Millisecond

	// refusalPeriod is how long a healthy remote must keep refusing a message before it is given up.
	refusalPeriod = 40 * time.Second
	// nextRefusalPeriod applies to the messages right behind that one, if they get the same answer.
	nextRefusalPeriod = 5 * time.Second
)

// remoteUCRM is another UCRM that takes messages over HTTP.
type remoteUCRM interface {
	// Sign prepares a message for Post. It is called for several at once.
	Sign(m *store.Queued) error
	// Post sends one message. Its errors are those of package client.
	Post(ctx context.Context, m *store.Queued) error
	// Probe asks whether the remote is healthy.
	Probe(ctx context.Context) error
}

// forwarder sends messages to a [remoteUCRM], and decides from each answer whether
// to retry. It is safe for concurrent use.
type forwarder struct {
	remote remoteUCRM

	mu sync.Mutex
	// refusals has the lanes whose last answer was a refusal that may be transient.
	refusals map[store.Lane]refusal
}

// refusal is an unbroken series of refusals of one message.
type refusal struct {
	id      int64
	status  int
	last    time.Time
	giveUp  time.Time
	givenUp bool
}

func newForwarder(remote remoteUCRM) *forwarder {
	return &forwarder{remote: remote, refusals: map[store.Lane]refusal{}}
}

// Deliver is a [dispatch.Deliver]. It sends a lane's messages one after another,
// which is all that keeps them in order over HTTP.
func (f *forwarder) Deliver(ctx context.Context, messages []store.Queued) ([]store.Settlement, error) {
	settlements := make([]store.Settlement, 0, len(messages))
	start := time.Now()
	signer := &batchSigner{messages: messages, sign: f.remote.Sign, ahead: runtime.GOMAXPROCS(0)}
	defer signer.close()
	for i := range messages {
		if i > 0 && time.Since(start) > maxBatchTime {
			break
		}
		if err := signer.await(i); err != nil {
			return settlements, &dispatch.Error{Err: err}
		}
		failure, err := f.forward(ctx, &messages[i])
		if err != nil {
			return settlements, err
		}
		settlements = append(settlements, store.Settlement{ID: messages[i].ID, Detail: "handed to the destination's UCRM", Failure: failure})
	}
	return settlements, nil
}

// forward returns a failure for a message to give up, or an error for one to retry.
func (f *forwarder) forward(ctx context.Context, m *store.Queued) (*store.Failure, error) {
	posting, cancel := context.WithTimeout(ctx, min(forwardTimeout, time.Until(m.Deadline)))
	defer cancel()
	err := f.remote.Post(posting, m)
	a := classify(err)
	final := f.keepsRefusing(ctx, m, a) || a.kind == permanent
	switch {
	case err == nil:
		return nil, nil
	case final:
		reason := "the destination's UCRM refused it with " + a.summary
		return &store.Failure{Reason: reason, Cause: fmt.Sprintf("%s: %v", reason, err), Refusal: a.cause}, nil
	case a.mayHaveArrived:
		return nil, &dispatch.Error{Err: a, InDoubt: 1}
	default:
		return nil, &dispatch.Error{Err: a}
	}
}

// keepsRefusing takes note of an answer, and reports whether the remote has now
// refused the message for long enough while it was otherwise healthy.
func (f *forwarder) keepsRefusing(ctx context.Context, m *store.Queued, a *answer) bool {
	lane := store.Lane{Source: m.Source, Destination: m.Destination}
	// A remote that refuses everything, as behind a broken proxy, has an outage.
	refused := a.kind == doubtful && f.remote.Probe(ctx) == nil
	f.mu.Lock()
	defer f.mu.Unlock()
	if !refused {
		delete(f.refusals, lane)
		return false
	}
	r, now := f.refusals[lane], time.Now()
	if r.id != m.ID {
		period := refusalPeriod
		if r.givenUp && r.status == a.status && now.Sub(r.last) < nextRefusalPeriod {
			period = nextRefusalPeriod
		}
		r = refusal{id: m.ID, giveUp: now.Add(period)}
	}
	r.status, r.last, r.givenUp = a.status, now, !now.Before(r.giveUp)
	f.refusals[lane] = r
	return r.givenUp
}
