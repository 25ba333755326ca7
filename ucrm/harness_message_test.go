package ucrm_test

import (
	"crypto/rsa"
	"fmt"
	"maps"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/google/uuid"

	"ucrigw/ucrm/ucri"
)

const incidentID = "0b0e6b5c-3a57-4f0c-9d0e-6a1f4c1d2e3f"

// message is a JSON object that a test may bend out of shape.
type message map[string]any

func envelope(from, to ucri.OID, messageType ucri.MessageType, data string) message {
	return message{
		"messageId": uuid.NewString(), "sentDate": time.Now().UTC().Format(time.RFC3339Nano), "timeout": 3600, "ack": "NONE",
		"source": from, "destinations": []ucri.OID{to},
		"payload": message{
			"appId": messageType.App, "appVersion": messageType.Version, "schemaId": messageType.Schema,
			"contentType": "application/json", "data": data,
		},
	}
}

func noteType() ucri.MessageType {
	return ucri.MessageType{App: "notification_text", Version: "1.0", Schema: "notification"}
}

func noteData(text string) string {
	return fmt.Sprintf(`{"sharedIncidentId":%q,"notifications":[{"timestamp":"2026-07-04T10:05:08Z","message":%q}]}`, incidentID, text)
}

// note is valid on both APIs.
func note(from, to ucri.OID, text string) message {
	return envelope(from, to, noteType(), noteData(text))
}

// receiptFor is unsigned.
func receiptFor(m message, from ucri.OID, status ucri.DeliveryStatus) message {
	sent := m.typed()
	data := must(json.Marshal(ucri.Receipt{RefMessageID: sent.MessageID, Destination: sent.Destinations[0], StatusCode: status}))
	return envelope(from, sent.Source, ucri.ReceiptType(), string(data)).with("timeout", 10)
}

// availability is unsigned.
func availability(from, to, about ucri.OID, status ucri.Availability) message {
	return envelope(from, to, ucri.AvailabilityType(), fmt.Sprintf(`{"id":%q,"status":%q}`, about, status))
}

// with returns a copy with a member such as ack or payload.appId changed. Nil removes it.
func (m message) with(path string, value any) message {
	changed := maps.Clone(m)
	if outer, inner, nested := strings.Cut(path, "."); nested {
		changed[outer] = m[outer].(message).with(inner, value)
	} else if changed[path] = value; value == nil {
		delete(changed, path)
	}
	return changed
}

func (m message) acked() message { return m.with("ack", "ALL") }

// resent is the same message as its sender would send it now.
func (m message) resent() message {
	return m.with("sentDate", time.Now().UTC().Format(time.RFC3339Nano))
}

func (m message) signed(key *rsa.PrivateKey) message { return m.signedIn(ucri.StyleReference, key) }

func (m message) signedIn(style ucri.SignatureStyle, key *rsa.PrivateKey) message {
	typed := m.typed()
	if err := typed.Sign(key, style); err != nil {
		panic(err)
	}
	return m.with("signature", typed.Signature)
}

func (m message) id() string           { return m["messageId"].(string) }
func (m message) text() string         { return string(must(json.Marshal(m))) }
func (m message) typed() ucri.Envelope { return decode[ucri.Envelope](m.text()) }

// gist is a note's text, or a receipt's status with any cause, as in 502/470.
func gist(e ucri.Envelope) string {
	if e.Payload.Type == ucri.ReceiptType() {
		receipt := decode[ucri.Receipt](e.Payload.Data)
		if receipt.Cause != nil {
			return fmt.Sprintf("%d/%d", receipt.StatusCode, receipt.Cause.Code)
		}
		return fmt.Sprint(receipt.StatusCode)
	}
	_, text, _ := strings.Cut(e.Payload.Data, `"message":"`)
	return strings.TrimSuffix(text, `"}]}`)
}

func gists(messages []ucri.Received) []string {
	return each(messages, func(m ucri.Received) string { return gist(m.Envelope) })
}

// about returns the ids that receipts refer to.
func about(receipts []ucri.Received) []string {
	return each(receipts, func(m ucri.Received) string { return decode[ucri.Receipt](m.Payload.Data).RefMessageID })
}

func sequence(messages []ucri.Received) []int64 {
	return each(messages, func(m ucri.Received) int64 { return m.SequenceID })
}
