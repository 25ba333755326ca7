package mappings

import (
	"errors"
	"time"

	"ucrigw/ucrm/ucri"
)

// Legacy is a message as it travels on a legacy network.
type Legacy struct {
	Topic   string
	Key     string
	Headers map[string]string
	Payload []byte
}

// Message is a UCRI message that a legacy one became.
type Message struct {
	// Envelope has no MessageID, SentDate or Signature yet.
	Envelope ucri.Envelope
	// ID is the legacy message id, if the rule names one.
	ID string
	// Rule is set if another rule than the result's has made the message.
	Rule string
	// Sent is the time that the rule's sent gives, if any.
	Sent time.Time
	// Salvaged lists the faulty parts that did not stop the message.
	Salvaged []Salvage
}

// InboundResult is what a legacy message became.
type InboundResult struct {
	// Rule is the first that took the payload.
	Rule     string
	Messages []Message
	// Failures are the parts of the payload that became no message.
	Failures []*Error
	// Links are to be stored together with Messages.
	Links    []IncidentLink
	Presence []ucri.AvailabilityUpdate
	// Ignored says that the rule skips such messages on purpose.
	Ignored bool
	// StationToStation counts the messages that stay inside the network.
	StationToStation int
	// ReadsKey and ReadsHeaders say that the rule depends on these, so that
	// input which differs in them is another message.
	ReadsKey, ReadsHeaders bool
}

// Err joins the failures. It is nil if there are none.
func (r *InboundResult) Err() error {
	failures := make([]error, len(r.Failures))
	for i, failure := range r.Failures {
		failures[i] = failure
	}
	return errors.Join(failures...)
}

// OutboundResult is what a UCRI message became.
type OutboundResult struct {
	Rule   string
	Legacy Legacy
	// Links are to be stored once Legacy is published.
	Links []IncidentLink
	// Transliterated counts the characters that were replaced because the
	// charset or the format lacks them.
	Transliterated int
	// Salvaged lists the faulty parts that did not stop the message.
	Salvaged []Salvage
}

// IncidentLink ties a legacy incident number to a sharedIncidentId.
type IncidentLink struct {
	Number     string
	IncidentID string
}

// Link is the earlier name of [IncidentLink].
//
// Deprecated: Use [IncidentLink].
type Link = IncidentLink

// Links finds stored links. Where nil is passed for it, there are none.
type Links interface {
	IncidentID(number string) (id string, found bool, err error)
	Number(incidentID string) (number string, found bool, err error)
}
