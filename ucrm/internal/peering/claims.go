package peering

import (
	"context"
	"fmt"
	"time"

	"ucrigw/ucrm/internal/wire"
	"ucrigw/ucrm/ucri"
)

// CheckOwns refuses an OID that is not the peer's. field names it in the error.
func (p *Peer) CheckOwns(ctx context.Context, field string, oid ucri.OID) error {
	peer := p.route.OID
	listed := func(t *Table) bool { return oid == peer || t.record(p, oid) != nil }
	switch t := p.table(); {
	case !t.mayClaim(peer, oid):
	case t.configuredOwner(oid) == peer:
		// The recipient will look for the sender's key. That is worth a fetch, but
		// not the wait for a registry that hangs with every message.
		if _, err := p.confirm(ctx, p.forUnlisted, listed); err != nil {
			p.forUnlisted.Allow()
		}
		return nil
	default:
		if owns, err := p.confirm(ctx, p.forStrangers, listed); owns || err != nil {
			return err
		}
	}
	return ucri.Errorf(ucri.CodeForbiddenOID, "%s: %s is not a participant of the UCRM %s", field, wire.Shown(oid), peer)
}

// Verify checks the signature of one of the peer's participants, with a fresh
// registry if the key that we have does not fit. The second error says that no
// fresh one could be had, so that the first may be wrong.
func (p *Peer) Verify(ctx context.Context, envelope *ucri.Envelope) (invalid, err error) {
	_, err = p.confirm(ctx, p.forKeys, func(t *Table) bool {
		invalid = t.verify(p, envelope)
		return invalid == nil
	})
	return invalid, err
}

// VerifyStored is Verify for a message that can wait. It calls a signature invalid
// only by a registry that was fetched after the message was accepted.
func (p *Peer) VerifyStored(ctx context.Context, envelope *ucri.Envelope, acceptedAt time.Time) (invalid, err error) {
	fresh := func() bool { return !p.table().registries.Load().fetchedAt[p].Before(acceptedAt) }
	if fresh() {
		return p.VerifyKnown(envelope), nil
	}
	if invalid, _ = p.Verify(ctx, envelope); invalid == nil {
		return nil, nil
	}
	if !fresh() {
		return nil, fmt.Errorf("%w; its key may be new, so the message waits until the registry of %s can be fetched", invalid, p.route.OID)
	}
	return p.VerifyKnown(envelope), nil
}

// Record returns the record of one of the peer's participants, or nil.
func (p *Peer) Record(oid ucri.OID) *ucri.Participant { return p.table().record(p, oid) }

// VerifyKnown checks a signature by the key that the registry now has.
func (p *Peer) VerifyKnown(envelope *ucri.Envelope) error { return p.table().verify(p, envelope) }

func (t *Table) verify(p *Peer, envelope *ucri.Envelope) error {
	record := t.record(p, envelope.Source)
	if record == nil {
		return fmt.Errorf("the registry has no record of %s, and so no key", envelope.Source)
	}
	return record.Verify(envelope)
}
