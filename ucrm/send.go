package ucrm

import (
	"context"
	"hash/crc64"
	"strings"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/internal/auth"
	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/internal/wire"
	"ucrigw/ucrm/ucri"
)

// sendAsClient checks and stores a message that came through the Client API.
func (u *UCRM) sendAsClient(ctx context.Context, caller *caller, body []byte) (*wire.Send, error) {
	d := caller.directory
	send, err := d.validator.readSend(auth.ClientAPI, body)
	if err != nil {
		return nil, err
	}
	if !caller.OIDs[send.Source] {
		return nil, ucri.Errorf(ucri.CodeForbiddenOID, "source: the account %q may not send as %s", caller.Username, shown(send.Source))
	}
	if err := refuseTransportApp(send); err != nil {
		return nil, err
	}
	u.peers.RefreshUntil(ctx, func() bool { return !d.refusesByRegistry(send.Destination, send.Payload.Type) })
	checked, err := checkSend(d, send, audit.Route{Kind: audit.Client})
	if err != nil {
		return nil, err
	}
	checked.Actor = caller.Username
	return send, u.accept(ctx, d, auth.ClientAPI, checked.submission())
}

// refusesByRegistry reports whether a message would be refused for what the
// peers' registries lack, so that fresher ones might let it pass.
func (d *directory) refusesByRegistry(destination ucri.OID, t ucri.MessageType) bool {
	if d.reserves(destination) {
		return false
	}
	peer, record := d.peers.Find(destination)
	if peer == nil {
		return isValidOID(destination)
	}
	return checkSupport(record, t) != nil
}

func refuseTransportApp(send *wire.Send) error {
	if send.Payload.Type.App == ucri.TransportApp {
		return ucri.Errorf(ucri.CodeForbiddenApp, "payload.appId: only a UCRM may send %s", ucri.TransportApp)
	}
	return nil
}

// checked is a message that may be stored.
type checked struct {
	store.Message

	data wire.Object
	// joining holds its destination, if that is new to the registry.
	joining []store.Member
}

func (c *checked) submission() store.Submission {
	return store.Submission{Messages: []store.Message{c.Message}, Members: c.joining}
}

// keepSendersDeadline is for a message from another UCRM. Its sender is told of a timeout at that time,
// so nothing should arrive long after it. A time that has passed is more likely a clock that is wrong.
func (c *checked) keepSendersDeadline(send *wire.Send) {
	if theirs := send.SentDate.Add(send.Timeout.Duration()); theirs.After(time.Now()) && theirs.Before(c.Deadline) {
		c.Deadline = theirs
	}
}

// checkSend makes the checks that all senders share, in the order 461 to 463, 470,
// 466, 468, 465, 464.
func checkSend(d *directory, send *wire.Send, from audit.Route) (*checked, error) {
	schema, err := d.validator.schemaFor(send.Payload.Type)
	if err != nil {
		return nil, err
	}
	to, known := d.find(send.Destination)
	if !known || (from.IsRemote() && to.route.IsRemote()) {
		return nil, ucri.Errorf(ucri.CodeUnknownDestination, "destinations: this UCRM does not deliver to %s; see its registry", shown(send.Destination))
	}
	if to.route.Kind == audit.Hub {
		hub, record := d.peers.HubBetween(send.Source, send.Destination)
		if hub == nil {
			return nil, ucri.Errorf(ucri.CodeForbiddenOID, "source: %s is reached through the hub %s, and only by the stations in that hub's oids; %s is not among them",
				send.Destination, to.route.OID, shown(send.Source))
		}
		to = routing{route: hub.Route(), record: record}
	}
	if err := checkSupport(to.record, send.Payload.Type); err != nil {
		return nil, err
	}
	data, err := d.validator.checkData(send.Payload, schema, to.route)
	if err != nil {
		return nil, err
	}
	c := &checked{data: data, Message: store.Message{
		Subject: audit.Subject{
			MessageID: send.MessageID, Source: send.Source, Destination: send.Destination,
			Message: send.Payload.Type.String(), IncidentID: strings.ToLower(truncateKey(data.Text("sharedIncidentId"))),
			From: from, To: to.route,
		},
		Ack: send.Ack, Deadline: time.Now().Add(send.Timeout.Duration()),
		FreshID: send.FreshID, Envelope: send.Stored,
	}}
	// A subtree may translate the same input differently the second time.
	if from.Kind != audit.Subtree {
		c.Digest = digest(send.Payload)
	}
	if to.joins {
		c.joining = []store.Member{{Subtree: to.route.OID, OID: send.Destination}}
	}
	return c, nil
}

// digest catches a sender's mistake. It need not resist a sender who wants a collision.
func digest(p ucri.Payload) int64 {
	table := crc64.MakeTable(crc64.ECMA)
	head := crc64.Checksum([]byte(p.Type.String()+"\x00"+p.ContentType+"\x00"), table)
	return int64(crc64.Update(head, table, []byte(p.Data)) | 1)
}

func (d *directory) storeLimits() store.Limits {
	return store.Limits{Waiting: d.Limits.MaxWaiting, Members: d.Limits.MaxJoinedMembers, Bytes: d.Limits.MaxWaitingBytes, SourceBytes: d.Limits.MaxSourceBytes}
}

func (u *UCRM) accept(ctx context.Context, d *directory, on auth.API, submission store.Submission) error {
	verdicts, err := u.store.Accept(ctx, nil, d.storeLimits(), submission)
	if err != nil {
		return u.overloads.explain(err)
	}
	return u.overloads.explainRefusal(d.Limits, on, verdicts[0].Refusal)
}

func shown[T ~string](text T) string { return wire.Shown(text) }

// truncateKey cuts text down to what the store can index.
func truncateKey(text string) string {
	return strings.ToValidUTF8(text[:min(len(text), store.MaxKeyBytes)], "")
}
