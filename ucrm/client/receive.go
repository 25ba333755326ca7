package client

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"ucrigw/ucrm/ucri"
)

// MaxWait is the longest that a UCRM holds a receive call.
const MaxWait = 30 * time.Second

// Query says what to receive.
type Query struct {
	Destinations []ucri.OID
	// MaxMessages is a total over all destinations. Zero leaves it to the UCRM.
	MaxMessages int
	// Wait is how long to wait for a first message, in whole seconds up to [MaxWait].
	Wait time.Duration
}

// Message is an item of a destination's queue.
type Message struct {
	ucri.Received

	// Unreadable is the item's JSON text if it is no valid envelope, and else nil.
	// Only Destination and SequenceID are then set, so that it can be committed.
	Unreadable []byte
}

// Receive returns the oldest waiting messages, unverified. They stay in the
// queue, and come again, until they are committed.
func (c *Client) Receive(ctx context.Context, q Query) ([]Message, error) {
	wait := min(max(q.Wait, 0), MaxWait)
	body, err := json.Marshal(struct {
		Destinations []ucri.OID `json:"destinations"`
		MaxMessages  int        `json:"maxMessages,omitzero"`
		MaxDelay     int        `json:"maxDelay"`
	}{q.Destinations, q.MaxMessages, int((wait + time.Second - 1) / time.Second)})
	if err != nil {
		return nil, fmt.Errorf("encoding the query: %w", err)
	}
	a, err := c.call(ctx, request{path: "/messaging/receive", body: body, wait: wait, maxBytes: maxListBytes})
	if err != nil || a.status == http.StatusNoContent {
		return nil, err
	}
	messages, ok := readMessages(a)
	if !ok {
		return nil, a.unexpected()
	}
	for _, m := range messages {
		if m.Destination == "" {
			return nil, errors.New("the UCRM handed out a message without a readable destination and sequenceId")
		}
	}
	return messages, nil
}

type list[T any] struct {
	Items []T `json:"messages"`
}

func readMessages(a answer) ([]Message, bool) {
	var clean list[ucri.Received]
	if a.decode(&clean) {
		messages := make([]Message, len(clean.Items))
		for i := range messages {
			messages[i].Received = clean.Items[i]
		}
		return messages, clean.Items != nil
	}
	// One bad message must not block the queue.
	var raw list[jsontext.Value]
	if !a.decodeLoosely(&raw) {
		return nil, false
	}
	messages := make([]Message, len(raw.Items))
	for i, item := range raw.Items {
		messages[i] = readMessage(item)
	}
	return messages, raw.Items != nil
}

func readMessage(item []byte) Message {
	var m Message
	if json.Unmarshal(item, &m.Received) == nil {
		return m
	}
	var at position
	if json.Unmarshal(item, &at, jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true)) != nil {
		return Message{}
	}
	return Message{Received: ucri.Received{Destination: at.Destination, SequenceID: at.SequenceID}, Unreadable: item}
}

type position struct {
	Destination ucri.OID `json:"destination"`
	SequenceID  int64    `json:"sequenceId"`
}

// Commit removes the destination's messages up to and including sequenceID,
// and so tells their senders that they were delivered.
func (c *Client) Commit(ctx context.Context, destination ucri.OID, sequenceID int64) error {
	body, err := json.Marshal(position{destination, sequenceID})
	if err != nil {
		return fmt.Errorf("encoding the commit: %w", err)
	}
	a, err := c.call(ctx, request{path: "/messaging/commit", body: body})
	if err == nil && a.status != http.StatusNoContent && !a.confirms() {
		return a.unexpected()
	}
	return err
}
