package ucrm

import (
	"context"
	"errors"
	"slices"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/internal/peering"
	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/internal/wire"
	"ucrigw/ucrm/ucri"
)

// verified returns the messages before the first that cannot be trusted, and
// the settlement of that one. The error is transient.
func (s *Session) verified(ctx context.Context, messages []store.Queued) ([]Delivery, []store.Settlement, error) {
	deliveries := make([]Delivery, 0, len(messages))
	for i := range messages {
		m := &messages[i]
		envelope, invalid := wire.Decode(m.Envelope, m.Destination)
		if invalid == nil {
			var err error
			if invalid, err = s.verifySender(ctx, &envelope, m); err != nil {
				return deliveries, nil, err
			}
		}
		if invalid != nil {
			failure := &store.Failure{Reason: "wrong signature: " + invalid.Error(), Refusal: ucri.Errorf(ucri.CodeWrongSignature, "signature: %v", invalid)}
			return deliveries, []store.Settlement{{ID: m.ID, Failure: failure}}, nil
		}
		delivery := Delivery{Envelope: envelope, Deadline: m.Deadline}
		// Any other reference is the number that a replayed message got when it failed.
		if m.From.Kind == audit.Subtree || envelope.Payload.Type == ucri.ReceiptType() {
			delivery.Reference = m.Reference
		}
		deliveries = append(deliveries, delivery)
	}
	return deliveries, nil, nil
}

// verifySender checks a signature, as the standard asks of a recipient. The second error is transient.
func (s *Session) verifySender(ctx context.Context, envelope *ucri.Envelope, m *store.Queued) (invalid, err error) {
	d := s.ucrm.directory.Load()
	switch from := m.From; {
	case from.Kind == audit.Self, from.Kind == audit.Subtree, envelope.Payload.Type.App == ucri.TransportApp:
		// It was made here, or verified on arrival.
		return nil, nil
	case from.Kind == audit.Client && d.clients[envelope.Source] != nil:
		return d.clients[envelope.Source].Verify(envelope), nil
	case d.peers.Remote(from) != nil:
		remote := d.peers.Remote(from)
		invalid, err := remote.VerifyStored(ctx, envelope, m.AcceptedAt)
		if err != nil && s.keyIsStillInUse(ctx, remote, m) {
			// A forgery must not hold up the sender's later messages until the peer is back.
			return remote.VerifyKnown(envelope), nil
		}
		return invalid, err
	default:
		return errors.New("the sender was removed from the configuration, and its key with it"), nil
	}
}

// keyIsStillInUse reports whether a message behind m has a good signature by the
// key that we know. The sender has then not changed its key.
func (s *Session) keyIsStillInUse(ctx context.Context, remote *peering.Peer, m *store.Queued) bool {
	lookAhead := store.Window{Messages: 16, Bytes: 4 << 20}
	// After an error nothing is found, and m waits.
	waiting, _ := s.ucrm.store.Lane(ctx, s.lease.Route, store.Lane{Source: m.Source, Destination: m.Destination}, lookAhead)
	return slices.ContainsFunc(waiting, func(later store.Queued) bool {
		envelope, err := wire.Decode(later.Envelope, later.Destination)
		return later.ID > m.ID && err == nil && remote.VerifyKnown(&envelope) == nil
	})
}
