package bridge

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"ucrigw/adapters"
	"ucrigw/internal/intake"
	"ucrigw/mappings"
	"ucrigw/ucrm"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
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
	// Part is set if the dead letter is about a part of the payload only.
	Part *mappings.Part `json:"part,omitzero"`
}

const (
	// maxKeptBytes bounds what a dead letter keeps of an oversize payload.
	maxKeptBytes = 16 << 20
	// maxCopiedBytes bounds the copies of a list that its bad items' dead letters
	// hold together. Further ones keep their item alone.
	maxCopiedBytes = 32 << 20
)

// rejections makes a dead letter of each failure.
func (in *input) rejections(rules *Rules, failures []*permanentError) []ucrm.Rejection {
	rejections := make([]ucrm.Rejection, len(failures))
	// Those that come again are mostly just counted, so they must not use up the room of new ones.
	copied := map[bool]int{}
	for i, f := range failures {
		part := f.part.Part
		if copied[f.part.Again] += len(in.Payload); part != nil && part.Item != "" && i > 0 && copied[f.part.Again] > maxCopiedBytes {
			part.Alone = true
		}
		letter := in.letter(rules, part)
		letter.Subject, letter.Rule, letter.Reason, letter.Cause = f.subject, f.rule, f.reason, f.cause
		letter.Deadline = in.deadline(cmp.Or(f.part.Message, &mappings.Message{}))
		if letter.MessageID == "" && part == nil {
			identity := intake.Identity{
				Subtree: rules.Mapping.Subtree(), LegacyID: letter.Reference, Position: in.Position,
				Topic: in.Topic, PayloadHash: sha256.Sum256(in.Payload),
			}
			letter.MessageID = identity.MessageID()
		}
		asked := f.ack == ucri.AckNegative || f.ack == ucri.AckAll
		repeatsUnasked := in.Retained || f.part.Again
		rejections[i] = ucrm.Rejection{
			Letter: letter,
			// The addresses may be in any of these, so input that differs in them is another message.
			Key:         fmt.Sprintf("%q %q %q", in.Topic, in.Key, in.Headers),
			Fingerprint: f.part.Fingerprint,
			Once:        repeatsUnasked,
			// A receipt for what may be an echo could come back as one too, without end.
			Receipt: asked && !repeatsUnasked && letter.Source != "" && in.echoMatch == noMatch && rules.relaysReceipts(),
			Refusal: f.refusal,
		}
	}
	return rejections
}

// letter returns a dead letter that holds the input, and names the part that it is about, if any.
func (in *input) letter(rules *Rules, part *mappings.Part) audit.DeadLetter {
	payload := in.Payload
	if part != nil && part.Alone {
		payload = []byte(part.Item)
	}
	kept := min(len(payload), max(maxKeptBytes, rules.MaxPayloadBytes))
	saved := savedInput{
		Topic: []byte(in.Topic), Key: []byte(in.Key), Position: []byte(in.Position), Received: in.received.UTC(),
		Caller: []byte(in.Caller), Unreadable: []byte(in.Unreadable), Cut: kept < len(payload), Part: part,
	}
	// JSON has no way to write other years.
	if year := in.Sent.UTC().Year(); year >= 0 && year <= 9999 {
		saved.Sent = in.Sent.UTC()
	}
	for name, value := range in.Headers {
		saved.Headers = append(saved.Headers, [2][]byte{[]byte(name), []byte(value)})
	}
	context, err := json.Marshal(saved, jsontext.AllowInvalidUTF8(true))
	if err != nil {
		panic(err) // Bytes, text and such times always encode.
	}
	return audit.DeadLetter{Original: payload[:kept], Context: context}
}

func restoreInput(letter *audit.DeadLetter) (in input, cut bool, err error) {
	var saved savedInput
	if letter.Form != audit.FormRawInput || json.Unmarshal(letter.Context, &saved) != nil {
		return in, false, fmt.Errorf("dead letter %d holds no message from a legacy network", letter.ID)
	}
	in.Message = adapters.Message{Topic: string(saved.Topic), Key: string(saved.Key), Headers: map[string]string{}, Payload: letter.Original}
	in.Position, in.received, in.part, in.replay = string(saved.Position), saved.Received, saved.Part, true
	in.Sent, in.Caller, in.Unreadable = saved.Sent, string(saved.Caller), string(saved.Unreadable)
	for _, header := range saved.Headers {
		in.Headers[string(header[0])] = string(header[1])
	}
	return in, saved.Cut, nil
}

// Original returns the legacy message in a dead letter of [audit.FormRawInput], as a replay sees it.
func Original(letter *audit.DeadLetter) (*mappings.Arrival, error) {
	in, _, err := restoreInput(letter)
	return in.arrival(&Rules{}), err
}
