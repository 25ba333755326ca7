package ucrm

import (
	"errors"
	"slices"
	"time"

	"github.com/go-json-experiment/json"

	"ucrigw/schemas"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/internal/auth"
	"ucrigw/ucrm/internal/inflight"
	"ucrigw/ucrm/internal/wire"
	"ucrigw/ucrm/ucri"
)

// validator holds requests against the standard's schemas and the configured
// limits. Its errors are those that the caller gets.
type validator struct {
	schemas        *schemas.Catalogue
	limits         Limits
	allowEncrypted bool
	// decoding is held for as long as a caller's JSON is in decoded form.
	decoding *inflight.Decoding
}

// checkJSON refuses a text that is not JSON with 465. For one that breaks the schema, refuse words the error.
func (v *validator) checkJSON(place string, text []byte, schema *schemas.Schema, refuse func(error) error) (wire.Object, error) {
	defer v.decoding.Begin(len(text))()
	err := schema.ValidateJSON(text, v.limits.MaxDepth)
	if _, invalid := errors.AsType[*schemas.ValidationError](err); invalid {
		return nil, refuse(err)
	}
	if err != nil {
		return nil, ucri.Errorf(ucri.CodeInvalidJSON, "%s: %v", place, err)
	}
	return text, nil
}

// readRequest makes the first checks on any body: 465, then 460 or 480.
func (v *validator) readRequest(on auth.API, kind schemas.Request, body []byte) (wire.Object, error) {
	return v.checkJSON("the request body", body, v.schemas.Transport(kind), func(err error) error {
		return ucri.Errorf(on.InvalidRequest(), "%v", err)
	})
}

func (v *validator) readSend(on auth.API, body []byte) (*wire.Send, error) {
	kind := schemas.ClientSend
	if on == auth.PeerAPI {
		kind = schemas.PeerSend
	}
	request, err := v.readRequest(on, kind, body)
	if err != nil {
		return nil, err
	}
	send, err := wire.ReadSend(request, time.Now())
	if err != nil {
		return nil, ucri.Errorf(on.InvalidRequest(), "%v", err)
	}
	return send, nil
}

// readEnvelope makes the checks of readSend on a message from within this process.
func (v *validator) readEnvelope(envelope *ucri.Envelope) (*wire.Send, error) {
	notText := func() error {
		return ucri.Errorf(ucri.CodeInvalidJSON, "the envelope holds text that is not valid UTF-8")
	}
	if !wire.IsPlain(envelope) || !isValidOID(envelope.Destinations[0]) {
		body, err := json.Marshal(envelope)
		if err != nil {
			return nil, notText()
		}
		return v.readSend(auth.ClientAPI, body)
	}
	send, err := wire.NewSend(*envelope, time.Now())
	if err != nil {
		return nil, notText()
	}
	_, err = v.readRequest(auth.ClientAPI, schemas.ClientSend, wire.Sent(send.Stored, send.Destination))
	return send, err
}

// poll is a request to receive.
type poll struct {
	clients     []ucri.OID
	maxMessages int
	maxDelay    time.Duration
}

func (v *validator) readPoll(body []byte) (poll, error) {
	const defaultMaxMessages, defaultMaxDelay = 100, 30
	request, err := v.readRequest(auth.ClientAPI, schemas.Receive, body)
	defer v.decoding.Begin(len(request))()
	return poll{
		// The copy lets go of a long list that names few clients.
		clients:     slices.Clone(slices.Compact(slices.Sorted(slices.Values(request.OIDs("destinations"))))),
		maxMessages: int(min(request.Integer("maxMessages", defaultMaxMessages), int64(v.limits.MaxReceiveMessages))),
		maxDelay:    ucri.Seconds(request.Integer("maxDelay", defaultMaxDelay)).Duration(),
	}, err
}

func (v *validator) readCommit(body []byte) (client ucri.OID, upTo int64, err error) {
	request, err := v.readRequest(auth.ClientAPI, schemas.Commit, body)
	return ucri.OID(request.Text("destination")), request.Integer("sequenceId", 0), err
}

func (v *validator) schemaFor(t ucri.MessageType) (*schemas.Schema, error) {
	schema, err := v.schemas.Lookup(t.App, t.Version, t.Schema)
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

func (v *validator) checkData(payload ucri.Payload, schema *schemas.Schema, to audit.Route) (wire.Object, error) {
	if payload.ContentType == ucri.ContentEncrypted {
		if !v.allowEncrypted || to.Kind == audit.Subtree || payload.Type.App == ucri.TransportApp {
			return nil, ucri.Errorf(ucri.CodeInvalidPayload, "payload.contentType: %s is not taken for this destination, since it cannot be validated; send %s",
				ucri.ContentEncrypted, ucri.ContentJSON)
		}
		return nil, nil
	}
	return v.checkJSON("payload.data", []byte(payload.Data), schema, func(err error) error {
		return ucri.Errorf(ucri.CodeInvalidPayload, "payload.data: %v", err)
	})
}

// readRecord decodes one record of a peer's registry.
func (v *validator) readRecord(text []byte) (record ucri.Participant, err error) {
	err = v.schemas.Transport(schemas.Participant).ValidateJSON(text, v.limits.MaxDepth)
	if err == nil {
		err = json.Unmarshal(text, &record)
	}
	return record, err
}
