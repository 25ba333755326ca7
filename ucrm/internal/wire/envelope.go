// Package wire converts between envelopes as they travel and as they are stored.
//
// The stored form is the sender's own JSON text without its destination, which
// each API spells differently. So unknown members and the payload pass byte for
// byte, and handing a message out costs a copy and no encoding.
//
// Unknown members always come before the standard's. Many JSON readers ignore
// case and let the last name win, and would otherwise take an unchecked "Source"
// or "SequenceId" for the real one.
package wire

import (
	"fmt"
	"strconv"

	"github.com/go-json-experiment/json"

	"ucrigw/ucrm/ucri"
)

// Sent returns a stored envelope as a request to send, or the answer to one.
func Sent(stored []byte, destination ucri.OID) []byte {
	sent := append(make([]byte, 0, len(stored)+len(destination)+24), stored[:len(stored)-1]...)
	sent = append(append(sent, `,"destinations":["`...), destination...)
	return append(sent, `"]}`...)
}

// AppendReceived appends a stored envelope as an item of the answer to receive.
func AppendReceived(answer, stored []byte, destination ucri.OID, sequence int64) []byte {
	answer = append(answer, stored[:len(stored)-1]...)
	answer = append(append(answer, `,"destination":"`...), destination...)
	return append(strconv.AppendInt(append(answer, `","sequenceId":`...), sequence, 10), '}')
}

// plainEnvelope is read and written in one pass, where the payload's own methods
// would parse its text twice. It cannot keep a payload's unknown members.
type plainEnvelope struct {
	ucri.Envelope
	Payload plainPayload `json:"payload"`
}

type plainPayload struct {
	App         string `json:"appId"`
	Version     string `json:"appVersion"`
	Schema      string `json:"schemaId"`
	ContentType string `json:"contentType"`
	Data        string `json:"data"`
}

// Decode reads a stored envelope.
func Decode(stored []byte, destination ucri.OID) (ucri.Envelope, error) {
	var plain plainEnvelope
	envelope := &plain.Envelope
	if json.Unmarshal(stored, &plain, json.RejectUnknownMembers(true)) == nil {
		p := plain.Payload
		envelope.Payload = ucri.Payload{Type: ucri.MessageType{App: p.App, Version: p.Version, Schema: p.Schema}, ContentType: p.ContentType, Data: p.Data}
	} else if err := json.Unmarshal(stored, envelope); err != nil {
		return *envelope, fmt.Errorf("reading a stored envelope: %w", err)
	}
	envelope.Destinations = []ucri.OID{destination}
	return *envelope, nil
}

// Encode returns the stored form of an envelope.
func Encode(envelope ucri.Envelope) ([]byte, error) {
	envelope.Destinations = nil
	p := envelope.Payload
	if hasUnknownMembers(p) {
		return json.Marshal(envelope)
	}
	return json.Marshal(&plainEnvelope{envelope, plainPayload{p.Type.App, p.Type.Version, p.Type.Schema, p.ContentType, p.Data}})
}

func hasUnknownMembers(p ucri.Payload) bool {
	return p != ucri.Payload{Type: p.Type, ContentType: p.ContentType, Data: p.Data}
}
