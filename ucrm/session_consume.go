package ucrm

import (
	"context"
	"errors"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/internal/dispatch"
	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/internal/wire"
	"ucrigw/ucrm/ucri"
)

// Delivery is a message for a member, whose signature has been verified.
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

// Consume hands the subtree's messages to deliver until ctx ends. It must be
// called within [Session.Exclusive].
//
// A call has the oldest messages of one source for one destination; calls for
// other pairs run at the same time. deliver returns an outcome for as many as
// it has dealt with, counted from the first. The rest come again, after a pause
// if it returns an error or no outcome at all.
func (s *Session) Consume(ctx context.Context, deliver func(context.Context, []Delivery) ([]Outcome, error)) {
	if s.lease == nil {
		panic("ucrm: Consume called outside Exclusive")
	}
	dispatch.Run(ctx, s.ucrm.store, s.lease, func(ctx context.Context, messages []store.Queued) ([]store.Settlement, error) {
		deliveries, refused, err := s.verified(ctx, messages)
		if len(deliveries) == 0 {
			return refused, err
		}
		outcomes, err := deliver(ctx, deliveries)
		if len(outcomes) == 0 && err == nil {
			err = errors.New("nothing was delivered")
		}
		settlements := make([]store.Settlement, min(len(outcomes), len(deliveries)))
		for i := range settlements {
			settlements[i] = s.settlement(messages[i].ID, &outcomes[i])
		}
		return append(settlements, refused...), err
	})
}

// verified returns the messages before the first that cannot be trusted, and
// the settlement of that one.
func (s *Session) verified(ctx context.Context, messages []store.Queued) ([]Delivery, []store.Settlement, error) {
	deliveries := make([]Delivery, 0, len(messages))
	for _, m := range messages {
		envelope, invalid := wire.Decode(m.Envelope, m.Destination)
		if invalid == nil {
			var err error
			if invalid, err = s.ucrm.verifySender(ctx, &envelope, m.From); err != nil {
				return deliveries, nil, err
			}
		}
		if invalid != nil {
			failure := &store.Failure{Reason: "wrong signature: " + invalid.Error(), Refusal: ucri.Errorf(ucri.CodeWrongSignature, "signature: %v", invalid)}
			return deliveries, []store.Settlement{{ID: m.ID, Failure: failure}}, nil
		}
		deliveries = append(deliveries, Delivery{Envelope: envelope, Reference: m.Reference, Deadline: m.Deadline})
	}
	return deliveries, nil, nil
}

// verifySender does a recipient's duty. The second error is transient.
func (u *UCRM) verifySender(ctx context.Context, envelope *ucri.Envelope, from audit.Route) (invalid, err error) {
	d := u.directory.Load()
	switch {
	case from.Kind == audit.Self, from.Kind == audit.Subtree, envelope.Payload.Type.App == ucri.TransportApp:
		// It was made here, or verified on arrival.
		return nil, nil
	case from.Kind == audit.Client && d.clients[envelope.Source] != nil:
		return d.clients[envelope.Source].Verify(envelope), nil
	case from.Kind == audit.Peer && d.peers.Peer(from.OID) != nil:
		invalid, err := d.peers.Peer(from.OID).Verify(ctx, envelope)
		if err != nil && ctx.Err() == nil && d.peers.ListedBy(from.OID, envelope.Source) != nil {
			// A forgery must not hold up the sender's later messages until the peer is back.
			return invalid, nil
		}
		return invalid, err
	default:
		return errors.New("the sender was removed from the configuration, and its key with it"), nil
	}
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
