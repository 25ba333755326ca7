package mappings

import (
	"fmt"
	"time"

	"ucrigw/ucrm/ucri"
)

// NoMaxAge is the MaxAge of an [Arrival] that lets a message of any age pass.
const NoMaxAge time.Duration = -1

// Arrival is a legacy message with all that is known of how it came. Only Legacy and Received are needed.
type Arrival struct {
	Legacy
	Received time.Time
	// Sent is when the message was sent, if the protocol tells.
	Sent time.Time
	// Caller is the name under which the sender has logged in, if it has.
	Caller string
	// Part, if set, limits the translation to what one [Failure] was about.
	Part *Part
	// Supports tells the rules whether a participant takes a message. If it is nil, all do.
	Supports func(participant ucri.OID, message ucri.MessageType) bool

	// The remaining fields matter only to [Mapping.Plan].

	// These tell a delivery that comes again from a new one. [ucrigw/adapters.Delivery] describes them.
	Position                         string
	Tag                              uint64
	Redelivered, Retained, Unchanged bool
	// MaxAge is how old a new message may be. Zero stands for the message's timeout.
	MaxAge time.Duration
	// Doubt, if set, is why each new message must wait for a person, as a [Failure].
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

// labelsFor is what a rule reads beside the topic and payload.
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
