package wire

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"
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

// ReadSend takes the body of a request to send.
func ReadSend(request Object, now time.Time) (*Send, error) {
	send := &Send{Timeout: ucri.DefaultTimeout, Ack: ucri.AckNone}
	stored := append(make([]byte, 0, len(request)+128), '{')
	standard := make([]member, 0, 5)
	var sentDate string
	for m := range request.members() {
		switch m.name {
		case "messageId":
			send.MessageID = m.value.text()
		case "sentDate":
			sentDate = m.value.text()
		case "timeout":
			send.Timeout = ucri.Seconds(m.value.integer(0))
		case "ack":
			send.Ack = ucri.Ack(m.value.text())
		case "destinations":
			send.Destination = m.value.oids()[0]
		case "destination", "sequenceId":
			// They are ours to write, when the message is handed out.
		case "source":
			send.Source, standard = ucri.OID(m.value.text()), append(standard, m)
		case "payload":
			send.Payload, m.value = readPayload(Object(m.value))
			standard = append(standard, m)
		case "signature", "description", "tags":
			standard = append(standard, m)
		default:
			stored = appendMembers(stored, m)
		}
	}
	if send.MessageID == "" {
		send.MessageID, send.FreshID = NewID(), true
	}
	sentDate = withZone(sentDate, now)
	parsed, err := ucri.ParseTime(sentDate)
	if err != nil {
		return nil, fmt.Errorf("sentDate: %w", err)
	}
	send.SentDate = parsed.Time
	// The schema leaves nothing in these four that would need escaping.
	send.Stored = append(appendMembers(stored, standard...), `"messageId":"`+send.MessageID+`","sentDate":"`+sentDate+
		`","timeout":`+strconv.Itoa(int(send.Timeout))+`,"ack":"`+string(send.Ack)+`"}`...)
	return send, nil
}

// readPayload also returns the payload's stored form.
func readPayload(object Object) (payload ucri.Payload, stored value) {
	standard := make([]member, 0, 5)
	for m := range object.members() {
		switch m.name {
		case "appId":
			payload.Type.App = m.value.text()
		case "appVersion":
			payload.Type.Version = m.value.text()
		case "schemaId":
			payload.Type.Schema = m.value.text()
		case "contentType":
			payload.ContentType = m.value.text()
		case "data":
			payload.Data = m.value.text()
		default:
			stored = appendMembers(stored, m)
			continue
		}
		standard = append(standard, m)
	}
	if stored == nil {
		return payload, value(object)
	}
	stored = appendMembers(append(value{'{'}, stored...), standard...)
	stored[len(stored)-1] = '}'
	return payload, stored
}

// appendMembers puts a comma after each.
func appendMembers(text []byte, members ...member) []byte {
	for _, m := range members {
		// It fails only on invalid UTF-8, which the schema's check has refused.
		text, _ = jsontext.AppendQuote(text, m.name)
		text = append(append(append(text, ':'), m.value...), ',')
	}
	return text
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

// IsPlain reports whether an envelope has one destination, and only the standard's members.
func IsPlain(e *ucri.Envelope) bool {
	return len(e.Destinations) == 1 && !hasUnknownMembers(e.Payload)
}

// NewSend is [ReadSend] for a plain envelope of this process, and spares reading its
// JSON back. The caller must still validate [Sent].
func NewSend(e ucri.Envelope, now time.Time) (*Send, error) {
	freshID := e.MessageID == ""
	if freshID {
		e.MessageID = NewID()
	}
	if e.SentDate.IsZero() {
		e.SentDate.Time = now.UTC().Truncate(time.Millisecond)
	}
	e.Timeout, e.Ack = cmp.Or(e.Timeout, ucri.DefaultTimeout), cmp.Or(e.Ack, ucri.AckNone)
	stored, err := Encode(e)
	return &Send{
		MessageID: e.MessageID, FreshID: freshID, Source: e.Source, Destination: e.Destinations[0],
		SentDate: e.SentDate.Time, Timeout: e.Timeout, Ack: e.Ack, Payload: e.Payload, Stored: stored,
	}, err
}
