package mappings

import (
	"cmp"
	"crypto/sha256"
	"time"

	"ucrigw/ucrm/ucri"
)

// Plan is what must be stored for an arrival, in this order: each step as a whole,
// the failures as dead letters, and the closing records together.
//
// If the UCRM refuses a step, or a record is no longer at its revision, note in the
// arrival what is settled and plan again. After a crash, just plan again.
type Plan struct {
	// Rule is the first that took the payload.
	Rule     string
	Steps    []Step
	Failures []Failure
	// Closing are the records that must wait for all steps and failures.
	Closing []Record
	// Repeats counts the messages that were sent before and have no step.
	Repeats int
	// StationToStation counts the messages that stay inside the network.
	StationToStation int
}

// Step is one message, or one station's presence.
type Step struct {
	// Key names the step in [Arrival.Settled].
	Key  string
	Rule string
	// Message is nil for presence. Its envelope has a MessageID if one can be derived.
	Message  *Message
	Presence ucri.AvailabilityUpdate
	// Links and Records are to be stored in the same transaction.
	Links   []IncidentLink
	Records []Record

	// repeat says that the message was accepted before under this id. The UCRM's
	// duplicate filter answers it, or tries again if the first has expired.
	repeat bool
}

// Failure is a part of a payload that becomes a dead letter.
type Failure struct {
	// Key names the failure in [Arrival.Settled].
	Key string
	// Err wraps the refusal from [Arrival.Settled], if that is the cause.
	Err *Error
	// Message is set if the rule made one, which was then held back or refused.
	Message *Message
	// Part is nil for the whole payload. Otherwise Fingerprint is the same each time that the part fails.
	Part        *Part
	Fingerprint string
	// Again says that the last list had this failure too.
	Again bool
}

// Memory is what earlier plans have had stored.
type Memory interface {
	// Records returns those of the keys' records that are stored.
	Records(group string, keys []string) ([]Record, error)
	// Listed returns the listed records of a group.
	Listed(group string) ([]Record, error)
	// Known reports whether a message with this id, source and destination was ever accepted.
	Known(envelope ucri.Envelope) (bool, error)
	// Expired returns those of the message ids that timed out before they were delivered.
	Expired(messageIDs []string) ([]string, error)
}

// Record is an entry of a [Memory]. What its group, key and value hold is private to this package.
type Record struct {
	Group, Key string
	// Revision counts the writes, and is 0 for a record that is not stored. A write
	// is valid only while the record has the revision that it names, unless that is negative.
	Revision int64
	// Listed says that [Memory.Listed] must return the record.
	Listed bool
	Value  []byte
	// Keep is for how long a write must be kept.
	Keep time.Duration
}

// Plan translates an arrival, and decides by memory what is new, what is a repeat
// and what has left its list. It stores nothing. Its error is an [*Error] if the
// payload as a whole is a dead letter, and else one of links or memory.
func (m *Mapping) Plan(in *Arrival, links Links, memory Memory) (*Plan, error) {
	p := &planner{translation: m.newTranslation(in, links), memory: memory, byKey: map[recordKey]*tracker{}}
	defer m.returnRun(p.run)
	if err := p.translate(); err != nil {
		return nil, err
	}
	p.plan.Rule, p.payloadHash = p.rules[0].name, sha256.Sum256(in.Payload)
	if err := p.recall(); err != nil {
		return nil, err
	}
	if err := p.findGone(); err != nil {
		return nil, cmp.Or(p.links.Err, err)
	}
	if err := cmp.Or(p.decideAll(), p.links.Err); err != nil {
		return nil, err
	}
	p.close()
	// The plan waits for the store. A pointer into the planner would keep the decoded payload in memory meanwhile.
	return new(p.plan), nil
}

// planner is the work on one plan.
type planner struct {
	*translation
	memory      Memory
	payloadHash [sha256.Size]byte
	plan        Plan

	trackers []*tracker
	byKey    map[recordKey]*tracker
	// redelivered says that this very delivery was stored before.
	redelivered bool
	// firstStored is when, if only its tag and bytes say so.
	firstStored time.Time
	expired     map[string]bool
}
