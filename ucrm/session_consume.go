package ucrm

import (
	"context"
	"errors"
	"time"

	"ucrigw/ucrm/internal/dispatch"
	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/ucri"
)

// Delivery is a message for a member, whose signature has been verified. One that
// was made by this UCRM or one of its subtrees has no signature.
type Delivery struct {
	Envelope ucri.Envelope
	// Reference is, for a receipt, that of the message which it is about.
	Reference string
	// Deadline is when it expires. It should not be handed on later.
	Deadline time.Time
}

// Outcome is what became of a Delivery.
type Outcome struct {
	// Rule and Detail go into the audit trail.
	Rule   string
	Detail string
	Links  []IncidentLink
	// Failure, if set, makes the message a dead letter.
	Failure *Failure
}

// Failure is why a message can never be delivered.
type Failure struct {
	// Reason must not quote the payload: it is logged, and the sender gets it.
	Reason string
	// Cause is the whole explanation, for the dead letter alone.
	Cause string
}

// DeliveryError is a transient failure, with what is known of it. The function
// that is given to [Session.Consume] may return or wrap one.
type DeliveryError struct {
	// Err is the cause, and may be nil.
	Err error
	// NotSent says that no delivery without an outcome can have arrived. Otherwise,
	// should one expire, its sender is told that the outcome is unknown.
	NotSent bool
	// RetryAfter is the least time before the pair's next try, up to five minutes.
	RetryAfter time.Duration
}

func (e *DeliveryError) Error() string {
	if e.Err == nil {
		return "the delivery failed"
	}
	return e.Err.Error()
}

func (e *DeliveryError) Unwrap() error { return e.Err }

// Consume hands the subtree's messages to deliver until ctx ends. It must be
// called within [Session.Exclusive].
//
// A call has the oldest messages of one source for one destination; calls for
// other pairs run at the same time. deliver returns an outcome for as many as
// it has dealt with, counted from the first. The rest come again, after a pause
// if it returns an error or no outcome at all. The error is logged and shown in
// the audit trail, so it must not quote the payload. See also [DeliveryError].
func (s *Session) Consume(ctx context.Context, deliver func(context.Context, []Delivery) ([]Outcome, error)) {
	if s.lease == nil {
		panic("ucrm: Consume called outside Exclusive")
	}
	dispatch.Run(ctx, s.ucrm.store, s.lease, s.ucrm.log.With("subtree", s.root), func(ctx context.Context, messages []store.Queued) ([]store.Settlement, error) {
		deliveries, refused, err := s.verified(ctx, messages)
		if err != nil && len(deliveries) == 0 {
			return nil, &dispatch.Error{Err: err}
		}
		if len(deliveries) == 0 {
			return refused, nil
		}
		outcomes, err := deliver(ctx, deliveries)
		if len(outcomes) == 0 && err == nil {
			err = errors.New("nothing was delivered")
		}
		settlements := make([]store.Settlement, min(len(outcomes), len(deliveries)))
		for i := range settlements {
			settlements[i] = s.settlement(messages[i].ID, &outcomes[i])
		}
		if len(settlements) == len(deliveries) {
			settlements = append(settlements, refused...)
		}
		return settlements, dispatchError(err, len(deliveries)-len(outcomes))
	})
}

// dispatchError translates the error of a call that left so many deliveries without an outcome.
func dispatchError(err error, left int) error {
	if err == nil {
		return nil
	}
	failure := &dispatch.Error{Err: err, InDoubt: max(left, 0)}
	if known, ok := errors.AsType[*DeliveryError](err); ok {
		if failure.Wait = known.RetryAfter; known.NotSent {
			failure.InDoubt = 0
		}
	}
	return failure
}

func (s *Session) settlement(id int64, outcome *Outcome) store.Settlement {
	settlement := store.Settlement{ID: id, Rule: outcome.Rule, Detail: outcome.Detail}
	if outcome.Failure != nil {
		settlement.Failure = &store.Failure{Reason: outcome.Failure.Reason, Cause: outcome.Failure.Cause}
		return settlement
	}
	var err error
	if settlement.Links, err = s.storedLinks(outcome.Links); err != nil {
		settlement.Detail = "delivered, but its incident number is too long to remember"
	}
	return settlement
}
