package wire

import (
	"cmp"
	stdjson "encoding/json"
	"strconv"
	"time"

	"github.com/go-json-experiment/json"

	"ucrigw/ucrm/ucri"
)

// IsStandard reports whether an envelope has only the standard's members. Then
// [AsRequest] and [NewSend] spare writing it as JSON and reading that back.
func IsStandard(e *ucri.Envelope) bool {
	return e.Payload == ucri.Payload{Type: e.Payload.Type, ContentType: e.Payload.ContentType, Data: e.Payload.Data}
}

// AsRequest returns an unsigned envelope as it would be decoded from a request to send.
func AsRequest(e *ucri.Envelope) Object {
	request := Object{"source": string(e.Source), "payload": map[string]any{
		"appId": e.Payload.Type.App, "appVersion": e.Payload.Type.Version, "schemaId": e.Payload.Type.Schema,
		"contentType": e.Payload.ContentType, "data": e.Payload.Data,
	}}
	setText := func(name, text string) {
		if text != "" {
			request[name] = text
		}
	}
	setText("messageId", e.MessageID)
	setText("description", e.Description)
	setText("ack", string(e.Ack))
	if !e.SentDate.IsZero() {
		request["sentDate"] = e.SentDate.Format(time.RFC3339Nano)
	}
	if e.Timeout != 0 {
		request["timeout"] = stdjson.Number(strconv.Itoa(int(e.Timeout)))
	}
	if e.Destinations != nil {
		request["destinations"] = asArray(e.Destinations)
	}
	if e.Tags != nil {
		request["tags"] = asArray(e.Tags)
	}
	return request
}

func asArray[T ~string](texts []T) []any {
	array := make([]any, len(texts))
	for i, text := range texts {
		array[i] = string(text)
	}
	return array
}

// NewSend is [ReadSend] for a standard envelope whose [AsRequest] has passed its schema.
func NewSend(e ucri.Envelope, now time.Time) (*Send, error) {
	freshID := e.MessageID == ""
	if freshID {
		e.MessageID = NewID()
	}
	if e.SentDate.IsZero() {
		e.SentDate.Time = now.UTC().Truncate(time.Millisecond)
	}
	e.Timeout, e.Ack = cmp.Or(e.Timeout, ucri.DefaultTimeout), cmp.Or(e.Ack, ucri.AckNone)
	stored, err := encodeStandard(e)
	return &Send{
		MessageID: e.MessageID, FreshID: freshID, Source: e.Source, Destination: e.Destinations[0],
		SentDate: e.SentDate.Time, Timeout: e.Timeout, Ack: e.Ack, Payload: e.Payload, Stored: stored,
	}, err
}

// encodeStandard is [Encode] in one pass. What the payload's own method writes would be parsed again.
func encodeStandard(e ucri.Envelope) ([]byte, error) {
	type payload struct {
		App         string `json:"appId"`
		Version     string `json:"appVersion"`
		Schema      string `json:"schemaId"`
		ContentType string `json:"contentType"`
		Data        string `json:"data"`
	}
	p := e.Payload
	e.Destinations = nil
	return json.Marshal(&struct {
		ucri.Envelope

		Payload payload `json:"payload"`
	}{e, payload{p.Type.App, p.Type.Version, p.Type.Schema, p.ContentType, p.Data}})
}
