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

// Decode reads a stored envelope.
func Decode(stored []byte, destination ucri.OID) (ucri.Envelope, error) {
	var envelope ucri.Envelope
	if err := json.Unmarshal(stored, &envelope); err != nil {
		return envelope, fmt.Errorf("reading a stored envelope: %w", err)
	}
	envelope.Destinations = []ucri.OID{destination}
	return envelope, nil
}

// Encode returns the stored form of an envelope.
func Encode(envelope ucri.Envelope) ([]byte, error) {
	envelope.Destinations = nil
	return json.Marshal(envelope)
}
