package ucrm

import (
	"context"
	"errors"
	"time"

	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/internal/wire"
	"ucrigw/ucrm/ucri"
)

// sendAsPeer checks and stores a message that came through the P2P API.
func (u *UCRM) sendAsPeer(ctx context.Context, caller *caller, body []byte) (*wire.Send, error) {
	send, err := caller.directory.readSend(peerAPI, body)
	if err != nil {
		return nil, err
	}
	p := caller.directory.peers[caller.peer]
	if err := p.checkOwns(ctx, "source", send.Source); err != nil {
		return nil, err
	}
	d := u.directory.Load()
	isTransport := send.Payload.Type.App == ucri.TransportApp
	if record := d.listedBy(p.oid, send.Source); isTransport && send.Source != p.oid && (record == nil || record.Type != ucri.TypeUCRM) {
		return nil, ucri.Errorf(ucri.CodeForbiddenOID, "source: only a UCRM may send %s, and %s is none", ucri.TransportApp, send.Source)
	}
	checked, err := d.check(send, peerRoute(p.oid))
	if err != nil {
		return nil, err
	}
	checked.Actor = caller.username
	if isTransport {
		return send, u.takeTransportMessage(ctx, p, send, checked)
	}
	// The sender is told of a timeout at this time, so nothing should arrive long
	// after it. A time that has passed is more likely a clock that is wrong.
	if theirs := send.SentDate.Add(send.Timeout.Duration()); theirs.After(time.Now()) && theirs.Before(checked.Deadline) {
		checked.Deadline = theirs
	}
	return send, u.accept(ctx, d, peerAPI, checked.submission())
}

// checkOwns refuses an OID that is not the peer's. field names it in the error.
func (p *peer) checkOwns(ctx context.Context, field string, oid ucri.OID) error {
	listed := func(d *directory) bool { return oid == p.oid || d.listedBy(p.oid, oid) != nil }
	switch d := p.ucrm.directory.Load(); {
	case !d.mayClaim(p.oid, oid):
	case d.configuredOwner(oid) == p.oid:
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
	return ucri.Errorf(ucri.CodeForbiddenOID, "%s: %s is not a participant of the UCRM %s", field, shown(oid), p.oid)
}

// verify checks the signature of one of the peer's participants, with a fresh
// registry if the key that we have does not fit. The second error says that no
// fresh one could be had, so that the first may be wrong.
func (p *peer) verify(ctx context.Context, envelope *ucri.Envelope) (invalid, err error) {
	_, err = p.confirm(ctx, p.forKeys, func(d *directory) bool {
		if record := d.listedBy(p.oid, envelope.Source); record != nil {
			invalid = record.Verify(envelope)
		} else {
			invalid = errors.New("the registry has no record of " + string(envelope.Source) + ", and so no key")
		}
		return invalid == nil
	})
	return invalid, err
}

func (u *UCRM) takeTransportMessage(ctx context.Context, p *peer, send *wire.Send, checked *checked) error {
	envelope, err := wire.Decode(send.Stored, send.Destination)
	if err != nil {
		return err
	}
	invalid, err := p.verify(ctx, &envelope)
	if err != nil {
		return err
	}
	if invalid != nil {
		return ucri.Errorf(ucri.CodeWrongSignature, "signature: %v", invalid)
	}

	switch send.Payload.Type {
	case ucri.ReceiptType():
		err := u.store.AcceptReceipt(ctx, checked.Message, wire.ReadReceipt(checked.data))
		if errors.Is(err, store.ErrNotSentThere) {
			return ucri.Errorf(ucri.CodeForbiddenOID, "payload.data.refMessageId: %v", err)
		}
		return err
	case ucri.AvailabilityType():
		update := ucri.AvailabilityUpdate{ID: ucri.OID(checked.data.Text("id")), Status: ucri.Availability(checked.data.Text("status"))}
		if err := p.checkOwns(ctx, "payload.data.id", update.ID); err != nil {
			return err
		}
		return u.store.SetRemotePresence(ctx, peerRoute(p.oid), update)
	default:
		return ucri.Errorf(ucri.CodeUnsupportedMessage, "payload.schemaId: this UCRM does not act on %s", send.Payload.Type)
	}
}
