package peering

import (
	"context"
	"errors"

	"ucrigw/ucrm/internal/wire"
	"ucrigw/ucrm/ucri"
)

// CheckOwns refuses an OID that is not the peer's. field names it in the error.
func (p *Peer) CheckOwns(ctx context.Context, field string, oid ucri.OID) error {
	listed := func(t *Table) bool { return oid == p.oid || t.ListedBy(p.oid, oid) != nil }
	switch t := p.table(); {
	case !t.mayClaim(p.oid, oid):
	case t.configuredOwner(oid) == p.oid:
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
	return ucri.Errorf(ucri.CodeForbiddenOID, "%s: %s is not a participant of the UCRM %s", field, wire.Shown(oid), p.oid)
}

// Verify checks the signature of one of the peer's participants, with a fresh
// registry if the key that we have does not fit. The second error says that no
// fresh one could be had, so that the first may be wrong.
func (p *Peer) Verify(ctx context.Context, envelope *ucri.Envelope) (invalid, err error) {
	_, err = p.confirm(ctx, p.forKeys, func(t *Table) bool {
		if record := t.ListedBy(p.oid, envelope.Source); record != nil {
			invalid = record.Verify(envelope)
		} else {
			invalid = errors.New("the registry has no record of " + string(envelope.Source) + ", and so no key")
		}
		return invalid == nil
	})
	return invalid, err
}
