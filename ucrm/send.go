package ucrm

import (
	"bytes"
	"context"
	"errors"
	"hash/crc64"
	"slices"
	"strings"
	"time"

	"ucrigw/internal/display"
	"ucrigw/schemas"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/internal/wire"
	"ucrigw/ucrm/ucri"
)

// readRequest makes the first checks on any body: 465, then 460 or 480.
func (d *directory) readRequest(on api, kind schemas.Request, body []byte) (wire.Object, error) {
	decoded, err := schemas.Decode(body, d.Limits.MaxDepth)
	if err != nil {
		return nil, ucri.Errorf(ucri.CodeInvalidJSON, "the request body: %v", err)
	}
	if err := d.Schemas.Transport(kind).Validate(decoded); err != nil {
		return nil, ucri.Errorf(on.invalidRequest(), "%v", err)
	}
	return wire.AsObject(decoded), nil
}

func (d *directory) readSend(on api, body []byte) (*wire.Send, error) {
	kind := schemas.ClientSend
	if on == peerAPI {
		kind = schemas.PeerSend
	}
	request, err := d.readRequest(on, kind, body)
	if err != nil {
		return nil, err
	}
	send, err := wire.ReadSend(body, request, time.Now())
	if err != nil {
		return nil, ucri.Errorf(on.invalidRequest(), "%v", err)
	}
	return send, nil
}

// sendAsClient checks and stores a message that came through the Client API.
func (u *UCRM) sendAsClient(ctx context.Context, caller *caller, body []byte) (*wire.Send, error) {
	d := caller.directory
	send, err := d.readSend(clientAPI, body)
	if err != nil {
		return nil, err
	}
	if !caller.oids[send.Source] {
		return nil, ucri.Errorf(ucri.CodeForbiddenOID, "source: the account %q may not send as %s", caller.username, shown(send.Source))
	}
	if err := refuseTransportApp(send); err != nil {
		return nil, err
	}
	checked, err := d.check(send, audit.Route{Kind: audit.Client})
	if err != nil {
		return nil, err
	}
	checked.Actor = caller.username
	return send, u.accept(ctx, d, clientAPI, checked.submission())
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

// check makes the checks that all senders share, in the order 461 to 463, 470,
// 466, 468, 465, 464.
func (d *directory) check(send *wire.Send, from audit.Route) (*checked, error) {
	schema, err := d.schemaFor(send.Payload.Type)
	if err != nil {
		return nil, err
	}
	to, known := d.find(send.Destination)
	if !known || (from.Kind == audit.Peer && to.route.Kind == audit.Peer) {
		return nil, ucri.Errorf(ucri.CodeUnknownDestination, "destinations: this UCRM does not deliver to %s; see its registry", shown(send.Destination))
	}
	if err := checkSupport(to.record, send.Payload.Type); err != nil {
		return nil, err
	}
	data, err := d.checkData(send.Payload, schema, to.route)
	if err != nil {
		return nil, err
	}
	c := &checked{data: data, Message: store.Message{
		Subject: audit.Subject{
			MessageID: send.MessageID, Source: send.Source, Destination: send.Destination,
			Message: send.Payload.Type.String(), IncidentID: strings.ToLower(clip(data.Text("sharedIncidentId"))),
			From: from, To: to.route,
		},
		Ack: send.Ack, Deadline: time.Now().Add(send.Timeout.Duration()),
		Digest: digest(send.Payload), FreshID: send.FreshID, Envelope: send.Stored,
	}}
	if to.joins {
		c.joining = []store.Member{{Subtree: to.route.OID, OID: send.Destination}}
	}
	return c, nil
}

func (d *directory) schemaFor(t ucri.MessageType) (*schemas.Schema, error) {
	schema, err := d.Schemas.Lookup(t.App, t.Version, t.Schema)
	switch {
	case err == nil:
		return schema, nil
	case errors.Is(err, schemas.ErrUnknownApp):
		return nil, ucri.Errorf(ucri.CodeUnknownApp, "payload.appId: this UCRM does not know the app %q", shown(t.App))
	case errors.Is(err, schemas.ErrUnknownVersion):
		return nil, ucri.Errorf(ucri.CodeUnknownAppVersion, "payload.appVersion: this UCRM does not know version %q of %s", shown(t.Version), t.App)
	case errors.Is(err, schemas.ErrUnknownMessage):
		return nil, ucri.Errorf(ucri.CodeUnknownSchema, "payload.schemaId: %s %s has no message %q", t.App, t.Version, shown(t.Schema))
	default:
		return nil, err
	}
}

// checkSupport leaves a destination without a record to its own UCRM.
func checkSupport(destination *ucri.Participant, t ucri.MessageType) error {
	if destination == nil {
		return nil
	}
	i := slices.IndexFunc(destination.SupportedApps, func(app ucri.App) bool { return app.ID == t.App && app.Version == t.Version })
	if i < 0 {
		return ucri.Errorf(ucri.CodeUnsupportedApp, "payload.appId: %s does not support %s %s", destination.ID, t.App, t.Version)
	}
	if slices.Contains(destination.SupportedApps[i].UnsupportedMessages, t.Schema) {
		return ucri.Errorf(ucri.CodeUnsupportedMessage, "payload.schemaId: %s does not support %s", destination.ID, t)
	}
	return nil
}

func (d *directory) checkData(payload ucri.Payload, schema *schemas.Schema, to audit.Route) (wire.Object, error) {
	if payload.ContentType == ucri.ContentEncrypted {
		if !d.AllowEncrypted || to.Kind == audit.Subtree || payload.Type.App == ucri.TransportApp {
			return nil, ucri.Errorf(ucri.CodeInvalidPayload, "payload.contentType: %s is not taken for this destination, since it cannot be validated; send %s",
				ucri.ContentEncrypted, ucri.ContentJSON)
		}
		return wire.Object{}, nil
	}
	data, err := schemas.Decode([]byte(payload.Data), d.Limits.MaxDepth)
	if err != nil {
		return nil, ucri.Errorf(ucri.CodeInvalidJSON, "payload.data: %v", err)
	}
	if err := schema.Validate(data); err != nil {
		return nil, ucri.Errorf(ucri.CodeInvalidPayload, "payload.data: %v", err)
	}
	return wire.AsObject(data), nil
}

// digest catches a sender's mistake. It need not resist a sender who wants a collision.
func digest(p ucri.Payload) int64 {
	text := bytes.Join([][]byte{[]byte(p.Type.String()), []byte(p.ContentType), []byte(p.Data)}, []byte{0})
	return int64(crc64.Checksum(text, crc64.MakeTable(crc64.ECMA)) | 1)
}

func (d *directory) storeLimits() store.Limits {
	return store.Limits{Waiting: d.Limits.MaxWaiting, Members: d.Limits.MaxJoinedMembers}
}

func (u *UCRM) accept(ctx context.Context, d *directory, on api, submission store.Submission) error {
	verdicts, err := u.store.Accept(ctx, nil, d.storeLimits(), submission)
	if err != nil {
		return err
	}
	return d.explain(on, verdicts[0].Refusal)
}

// explain gives the store's refusals their UCRI codes.
func (d *directory) explain(on api, refusal error) error {
	switch {
	case errors.Is(refusal, store.ErrOtherPayload):
		return ucri.Errorf(on.invalidRequest(), "messageId: it was already used for another payload; give a new message a new id")
	case errors.Is(refusal, store.ErrQueueFull):
		return ucri.Errorf(ucri.CodeInternal, "destinations: the limit of %d waiting messages for this destination is reached; send again when it has fetched some", d.Limits.MaxWaiting)
	case errors.Is(refusal, store.ErrTooManyMembers):
		return ucri.Errorf(ucri.CodeUnknownDestination, "the limit of %d unlisted participants in this subtree is reached; list this one, or raise the limit", d.Limits.MaxJoinedMembers)
	default:
		return refusal
	}
}

// shown cuts a caller's text down to what an error message should repeat.
func shown[T ~string](text T) string {
	const enough = 80
	return display.Shorten(string(text), enough)
}

// clip cuts text down to what the store can index.
func clip(text string) string {
	return strings.ToValidUTF8(text[:min(len(text), store.MaxKeyBytes)], "")
}
