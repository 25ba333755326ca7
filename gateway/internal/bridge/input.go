package bridge

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"time"

	"github.com/google/uuid"

	"ucrigw/adapters"
	"ucrigw/mappings"
	"ucrigw/ucrm"
	"ucrigw/ucrm/ucri"
)

// input is a message from the network.
type input struct {
	adapters.Delivery
	received time.Time
	likeness likeness
	// result is where the input's fate is noted for the adapter.
	result *adapters.Result
}

// failsAsEcho reports whether a failure shows the input to be the bridge's own
// after all. One that may be a station's must be kept.
func (in *input) failsAsEcho(f *fault) bool {
	return in.likeness == furtherCopy && f.subject.Source == "" || in.likeness == sameBytes && errors.Is(f.err, mappings.ErrNotAStation)
}

// labels is what a rule has read of the input beside its topic and payload.
func (in *input) labels(result *mappings.InboundResult) (labels string) {
	if result.ReadsKey {
		labels = fmt.Sprintf(" key %x", in.Key)
	}
	if result.ReadsHeaders {
		labels += fmt.Sprintf(" headers %x", in.Headers)
	}
	return labels
}

// messageID is the same each time this input arrives, and empty where nothing
// tells a repetition from a new message. Changing it would let duplicates
// through after an upgrade.
func (in *input) messageID(subtree ucri.OID, legacyID, labels string, index int) string {
	identity := "id " + legacyID
	if legacyID == "" {
		if in.Position == "" {
			return ""
		}
		identity = "position " + in.Position
	}
	name := fmt.Appendf(nil, "%s %x %x %x %d%s", subtree, identity, in.Topic, sha256.Sum256(in.Payload), index, labels)
	return uuid.NewSHA1(uuid.NameSpaceOID, name).String()
}

func (in *input) deadline(timeout ucri.Seconds) time.Time {
	return in.received.Add(cmp.Or(timeout, ucri.DefaultTimeout).Duration())
}

// translate maps the input. A lasting failure is a *fault.
func (in *input) translate(rules *Rules, links *batchLinks) (result mappings.InboundResult, submission ucrm.Submission, err error) {
	if in.Unreadable != "" {
		return result, submission, lasting("%s", in.Unreadable)
	}
	if len(in.Payload) > rules.MaxPayloadBytes {
		return result, submission, lasting("the payload has %d bytes, more than the limit of %d", len(in.Payload), rules.MaxPayloadBytes)
	}
	result, err = guarded(func() (mappings.InboundResult, error) {
		return rules.Mapping.Inbound(mappings.Legacy(in.Message), in.received, links)
	})
	if err != nil {
		links.finish(nil)
		return result, submission, err
	}
	submission = ucrm.Submission{Rule: result.Rule, Presence: result.Presence, Links: links.finish(result.Links)}
	for i, message := range result.Messages {
		message.Envelope.MessageID = in.messageID(rules.Mapping.Subtree(), message.ID, in.labels(&result), i)
		submission.Messages = append(submission.Messages, ucrm.Outgoing{Envelope: message.Envelope, Reference: message.ID, Remark: salvageNote(message.Salvaged)})
	}
	return result, submission, nil
}
