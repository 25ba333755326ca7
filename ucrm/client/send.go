package client

import (
	"context"
	"fmt"

	"github.com/go-json-experiment/json"
	"github.com/google/uuid"

	"ucrigw/ucrm/ucri"
)

// Send hands a message to the UCRM, signed if the client has a key, and returns
// it with the fields that the UCRM filled in.
//
// After an error that is no [Refusal], the UCRM may or may not have the message.
// Send then returns it as it went out, with a MessageID even if it had none.
// Send that envelope again: the id lets the UCRM tell a repeat from a new message.
func (c *Client) Send(ctx context.Context, envelope ucri.Envelope) (ucri.Envelope, error) {
	if envelope.MessageID == "" {
		envelope.MessageID = uuid.NewString()
	}
	if c.config.Key != nil {
		if err := envelope.Sign(c.config.Key, c.config.Style); err != nil {
			return envelope, err
		}
	}
	body, err := json.Marshal(&envelope)
	if err != nil {
		return envelope, fmt.Errorf("encoding the message: %w", err)
	}
	a, err := c.call(ctx, sendRequest(body))
	if err != nil {
		return envelope, err
	}
	// The rest of the answer is an echo, and not worth decoding.
	var filled struct {
		MessageID string       `json:"messageId"`
		SentDate  ucri.Time    `json:"sentDate"`
		Timeout   ucri.Seconds `json:"timeout"`
		Ack       ucri.Ack     `json:"ack"`
	}
	if !a.decode(&filled) || filled.MessageID == "" || !a.confirms() {
		return envelope, a.unexpected()
	}
	envelope.MessageID, envelope.SentDate = filled.MessageID, filled.SentDate
	envelope.Timeout, envelope.Ack = filled.Timeout, filled.Ack
	return envelope, nil
}

// Forward posts the JSON text of an envelope byte for byte, as one UCRM does to another.
func (c *Client) Forward(ctx context.Context, envelope []byte) error {
	a, err := c.call(ctx, sendRequest(envelope))
	// An exact echo says that it was taken, and need not be parsed.
	if err == nil && !a.echoes(envelope) && !a.confirms() {
		return a.unexpected()
	}
	return err
}

func sendRequest(body []byte) request {
	// The answer repeats the envelope, at worst with every byte escaped.
	return request{path: "/messaging/send", body: body, maxBytes: maxAnswerBytes + len(`\u0000`)*len(body)}
}
