package main

import (
	"encoding/json"
	"time"

	"ucrigw/ucrm/client"
	"ucrigw/ucrm/ucri"
)

// envelopeLine is what send and receive print about a message.
type envelopeLine struct {
	MessageID   string       `json:"messageId,omitzero"`
	SequenceID  int64        `json:"sequenceId,omitzero"`
	SentDate    time.Time    `json:"sentDate,omitzero"`
	Source      ucri.OID     `json:"source,omitzero"`
	Destination ucri.OID     `json:"destination"`
	Message     string       `json:"message,omitzero"`
	Ack         ucri.Ack     `json:"ack,omitzero"`
	Timeout     ucri.Seconds `json:"timeout,omitzero"`
	Description string       `json:"description,omitzero"`
	Tags        []string     `json:"tags,omitempty"`
	Data        any          `json:"data,omitzero"`
	Problem     string       `json:"problem,omitzero"`
	// Under a name of its own, so that a script that reads data never acts on a forgery.
	UnverifiedData any `json:"unverifiedData,omitzero"`
}

func newEnvelopeLine(e ucri.Envelope) envelopeLine {
	return envelopeLine{
		MessageID: e.MessageID, SentDate: e.SentDate.Time, Source: e.Source, Destination: e.Destinations[0],
		Message: e.Payload.Type.String(), Ack: e.Ack, Timeout: e.Timeout, Description: e.Description, Tags: e.Tags,
	}
}

func newReceivedLine(m client.Message, problem error) envelopeLine {
	line := newEnvelopeLine(m.Sent())
	line.SequenceID = m.SequenceID
	data := m.Payload.Data
	if m.Unreadable != nil {
		line.Message, data = "", string(m.Unreadable)
	}
	if problem != nil {
		line.Problem, line.UnverifiedData = problem.Error(), jsonOrText(data)
	} else {
		line.Data = jsonOrText(data)
	}
	return line
}

// jsonOrText leaves an encrypted payload a string.
func jsonOrText(data string) any {
	if raw := json.RawMessage(data); json.Valid(raw) {
		return raw
	}
	return data
}
