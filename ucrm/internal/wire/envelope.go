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
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/google/uuid"

	"ucrigw/ucrm/ucri"
)

// Send is a request to send, with all defaults filled in.
type Send struct {
	MessageID   string
	FreshID     bool
	Source      ucri.OID
	Destination ucri.OID
	SentDate    time.Time
	Timeout     ucri.Seconds
	Ack         ucri.Ack
	// Payload lacks any unknown members; Stored has them.
	Payload ucri.Payload
	Stored  []byte
}

// SentBytes is the size of the request by which it would go to a peer.
func (s *Send) SentBytes() int {
	return len(s.Stored) + len(`,"destinations":[""]`) + len(s.Destination)
}

// ReadSend takes a request body that has passed its schema, as text and decoded.
func ReadSend(text []byte, decoded Object, now time.Time) (*Send, error) {
	payload := decoded.Object("payload")
	send := &Send{
		MessageID:   decoded.Text("messageId"),
		Source:      ucri.OID(decoded.Text("source")),
		Destination: decoded.OIDs("destinations")[0],
		Timeout:     ucri.Seconds(decoded.Integer("timeout", int64(ucri.DefaultTimeout))),
		Ack:         ucri.Ack(decoded.Text("ack")),
		Payload: ucri.Payload{
			Type:        ucri.MessageType{App: payload.Text("appId"), Version: payload.Text("appVersion"), Schema: payload.Text("schemaId")},
			ContentType: payload.Text("contentType"),
			Data:        payload.Text("data"),
		},
	}
	if send.MessageID == "" {
		send.MessageID, send.FreshID = NewID(), true
	}
	if send.Ack == "" {
		send.Ack = ucri.AckNone
	}
	sentDate := withZone(decoded.Text("sentDate"), now)
	parsed, err := ucri.ParseTime(sentDate)
	if err != nil {
		return nil, fmt.Errorf("sentDate: %w", err)
	}
	send.SentDate = parsed.Time

	if send.Stored, err = appendPassedOn(append(make([]byte, 0, len(text)+128), '{'), text, decoded); err != nil {
		return nil, err
	}
	// The schema leaves nothing in these four that would need escaping.
	send.Stored = append(send.Stored, `"messageId":"`+send.MessageID+`","sentDate":"`+sentDate+
		`","timeout":`+strconv.Itoa(int(send.Timeout))+`,"ack":"`+string(send.Ack)+`"}`...)
	return send, nil
}

// NewID makes a message id. It rises with time, which keeps the index on ids cheap.
func NewID() string { return uuid.Must(uuid.NewV7()).String() }

func withZone(sentDate string, now time.Time) string {
	const secondsEnd = len("2006-01-02T15:04:05")
	switch {
	case len(sentDate) < secondsEnd:
		return now.UTC().Format("2006-01-02T15:04:05.000Z")
	case strings.ContainsAny(sentDate[secondsEnd:], "Zz+-"):
		return sentDate
	default:
		return sentDate + "Z"
	}
}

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
