package bridge

import (
	"fmt"
	"time"

	"github.com/go-json-experiment/json"

	"ucrigw/adapters"
	"ucrigw/ucrm/audit"
)

// savedInput is the Context of a dead letter. Keys and headers need not be
// text, so they are kept as bytes.
type savedInput struct {
	Topic      []byte      `json:"topic"`
	Key        []byte      `json:"key,omitempty"`
	Headers    [][2][]byte `json:"headers,omitempty"`
	Position   []byte      `json:"position,omitempty"`
	Received   time.Time   `json:"received"`
	Sent       time.Time   `json:"sent,omitzero"`
	Caller     []byte      `json:"caller,omitempty"`
	Unreadable []byte      `json:"unreadable,omitempty"`
	// Cut says that the dead letter holds only the start of the payload.
	Cut bool `json:"cut,omitzero"`
}

// maxKeptBytes bounds what a dead letter keeps of an oversize payload.
const maxKeptBytes = 16 << 20

// letter returns a dead letter that holds the input.
func (in *input) letter(rules *Rules) audit.DeadLetter {
	kept := min(len(in.Payload), max(maxKeptBytes, rules.MaxPayloadBytes))
	saved := savedInput{
		Topic: []byte(in.Topic), Key: []byte(in.Key), Position: []byte(in.Position), Received: in.received.UTC(),
		Caller: []byte(in.Caller), Unreadable: []byte(in.Unreadable), Cut: kept < len(in.Payload),
	}
	// JSON has no way to write other years.
	if year := in.Sent.UTC().Year(); year >= 0 && year <= 9999 {
		saved.Sent = in.Sent.UTC()
	}
	for name, value := range in.Headers {
		saved.Headers = append(saved.Headers, [2][]byte{[]byte(name), []byte(value)})
	}
	context, err := json.Marshal(saved)
	if err != nil {
		panic(err) // Bytes and such times always encode.
	}
	return audit.DeadLetter{Original: in.Payload[:kept], Context: context}
}

func restoreInput(letter *audit.DeadLetter) (in input, cut bool, err error) {
	var saved savedInput
	if letter.Form != audit.FormForeign || json.Unmarshal(letter.Context, &saved) != nil {
		return in, false, fmt.Errorf("dead letter %d holds no message from a legacy network", letter.ID)
	}
	in.Message = adapters.Message{Topic: string(saved.Topic), Key: string(saved.Key), Headers: map[string]string{}, Payload: letter.Original}
	in.Position, in.received = string(saved.Position), saved.Received
	in.Sent, in.Caller, in.Unreadable = saved.Sent, string(saved.Caller), string(saved.Unreadable)
	for _, header := range saved.Headers {
		in.Headers[string(header[0])] = string(header[1])
	}
	return in, saved.Cut, nil
}

// Original returns the legacy message in a dead letter of [audit.FormForeign],
// and when it was received.
func Original(letter *audit.DeadLetter) (adapters.Message, time.Time, error) {
	in, _, err := restoreInput(letter)
	return in.Message, in.received, err
}
