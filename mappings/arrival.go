package mappings

import (
	"crypto/sha256"
	"fmt"
	"time"

	"github.com/google/uuid"

	"ucrigw/ucrm/ucri"
)

// NoMaxAge is the MaxAge of an [Arrival] that lets a message of any age pass.
const NoMaxAge time.Duration = -1

// Arrival is a legacy message with all that is known of how it came.
type Arrival struct {
	Legacy
	Received time.Time
	// Sent and Caller are as in an adapter's delivery.
	Sent   time.Time
	Caller string
	// Part, if set, limits the translation to what one dead letter is about.
	Part *Part
	// Supports tells the rules whether a participant takes a message. If it is nil, all do.
	Supports func(participant ucri.OID, message ucri.MessageType) bool

	// The remaining fields matter only to [Mapping.Plan]. These are as in an adapter's delivery.
	Position              string
	Tag                   uint64
	Redelivered, Retained bool
	Unchanged             bool

	// MaxAge is how old a new message may be. Zero stands for the message's timeout.
	MaxAge time.Duration
	// Doubt, if set, is why each new message must wait for a person, as a dead letter.
	Doubt string
	// Replay says that a person sends this again. It may be out of date, so it
	// tells nothing of what has left a list.
	Replay bool
	// Settled holds the steps and failures of earlier plans for this arrival, by
	// key: nil for one that is stored, or else why the UCRM refused it.
	Settled map[string]error

	// typed says that the payload was typed into a test, and so has no charset.
	typed bool
}

// Part names a part of a payload: one item of a list, or all that one rule makes of it.
// Dead letters store it as JSON.
type Part struct {
	Rule string `json:"rule"`
	// Item is the item as JSON. It is empty for all of a rule.
	Item string `json:"item,omitzero"`
	ID   string `json:"id,omitzero"`
	// Gone says that the item is one that had left the list.
	Gone bool `json:"gone,omitzero"`
	// Alone says that the item is all that was kept, so that msg is missing.
	Alone bool `json:"alone,omitzero"`
}

// MessageID is the id for a dead letter that holds this arrival. It is empty where
// nothing tells a repetition from a new message.
func (a *Arrival) MessageID(subtree ucri.OID, legacyID string) string {
	return a.messageID(subtree, legacyID, sha256.Sum256(a.Payload), 0, "")
}

// messageID is the same each time these bytes arrive. The first release filtered
// duplicates by it alone, so changing it would let those through after an upgrade.
// labels is what the rule has read beside the topic and payload.
func (a *Arrival) messageID(subtree ucri.OID, legacyID string, payload [sha256.Size]byte, index int, labels string) string {
	identity := "id " + legacyID
	if legacyID == "" {
		if a.Position == "" {
			return ""
		}
		identity = "position " + a.Position
	}
	return derivedID("%s %x %x %x %d%s", subtree, identity, a.Topic, payload, index, labels)
}

func derivedID(format string, args ...any) string {
	return uuid.NewSHA1(uuid.NameSpaceOID, fmt.Appendf(nil, format, args...)).String()
}

func (a *Arrival) labelsFor(r *inboundRule) (labels string) {
	if r.scope.Uses("key") {
		labels = fmt.Sprintf(" key %x", a.Key)
	}
	if r.scope.Uses("headers") {
		labels += fmt.Sprintf(" headers %x", a.Headers)
	}
	if r.scope.Uses("caller") && a.Caller != "" {
		labels += fmt.Sprintf(" caller %x", a.Caller)
	}
	return labels
}
