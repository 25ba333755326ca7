package ucrm

import (
	"context"
	"errors"

	"ucrigw/ucrm/internal/auth"
	"ucrigw/ucrm/internal/peering"
	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/internal/wire"
	"ucrigw/ucrm/ucri"
)

// sendAsPeer checks and stores a message that came through the P2P API.
func (u *UCRM) sendAsPeer(ctx context.Context, caller *caller, body []byte) (*wire.Send, error) {
	send, err := caller.directory.validator.readSend(auth.PeerAPI, body)
	if err != nil {
		return nil, err
	}
	p := caller.directory.peers.Peer(caller.Peer)
	if err := p.CheckOwns(ctx, "source", send.Source); err != nil {
		return nil, err
	}
	d := u.directory.Load()
	isTransport := send.Payload.Type.App == ucri.TransportApp
	if isTransport && send.Source != caller.Peer {
		if record := p.Record(send.Source); record == nil || record.Type != ucri.TypeUCRM {
			return nil, ucri.Errorf(ucri.CodeForbiddenOID, "source: only a UCRM may send %s, and %s is none", ucri.TransportApp, send.Source)
		}
	}
	checked, err := checkSend(d, send, p.Route())
	if err != nil {
		return nil, err
	}
	checked.Actor = caller.Username
	if isTransport {
		return send, u.takeTransportMessage(ctx, p, send, checked)
	}
	checked.keepSendersDeadline(send)
	return send, u.accept(ctx, d, auth.PeerAPI, checked.submission())
}

func (u *UCRM) takeTransportMessage(ctx context.Context, p *peering.Peer, send *wire.Send, checked *checked) error {
	envelope, err := wire.Decode(send.Stored, send.Destination)
	if err != nil {
		return err
	}
	invalid, err := p.Verify(ctx, &envelope)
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
		if err := p.CheckOwns(ctx, "payload.data.id", update.ID); err != nil {
			return err
		}
		return u.store.SetRemotePresence(ctx, p.Route(), update)
	default:
		return ucri.Errorf(ucri.CodeUnsupportedMessage, "payload.schemaId: this UCRM does not act on %s", send.Payload.Type)
	}
}
