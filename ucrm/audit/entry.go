// Package audit holds the records that a UCRM keeps for its operator: the
// audit trail, which never holds a payload, and dead letters, which do.
package audit

import (
	"time"

	"ucrigw/ucrm/ucri"
)

// RouteKind says what kind of party a message comes from or goes to.
type RouteKind string

// The kinds of route.
const (
	Client  RouteKind = "client"  // a participant that uses the Client API
	Peer    RouteKind = "peer"    // another UCRM
	Hub     RouteKind = "hub"     // another UCRM, at which this one is a client
	Subtree RouteKind = "subtree" // an in-process client, such as a bridge
	Self    RouteKind = "ucrm"    // the UCRM itself, which makes receipts
)

// Route is where a message came from or goes to. OID names the peer or the
// root of the subtree, holds the name of a hub, and is empty for the other kinds.
type Route struct {
	Kind RouteKind `json:"kind"`
	OID  ucri.OID  `json:"oid,omitzero"`
}

// IsRemote reports whether the route leads to another UCRM.
func (r Route) IsRemote() bool { return r.Kind == Peer || r.Kind == Hub }

// Step is what happened.
type Step string

// The steps of a message. An accepted one ends in exactly one of Delivered,
// Expired and DeadLettered.
const (
	Accepted     Step = "accepted"
	Duplicate    Step = "duplicate"
	Retried      Step = "retried"   // its latest failed try; Trace shows it, but Observe does not see it
	Forwarded    Step = "forwarded" // a peer or a hub has it, and its receipt is awaited
	Delivered    Step = "delivered"
	Expired      Step = "expired"
	DeadLettered Step = "dead_letter"
	LateReceipt  Step = "late_receipt" // a peer reported on a message that had already ended
)

// The steps of a subtree in which its messages may have been lost before they reached the UCRM.
const (
	Gap         Step = "gap"          // a part of the traffic could not be heard
	SessionLost Step = "session_lost" // a broker forgot what it had queued
)

// The steps that people and accounts take.
const (
	Login       Step = "login"
	LoginFailed Step = "login_failed"
	Viewed      Step = "viewed"
	Replayed    Step = "replayed"
	Discarded   Step = "discarded"
	Handled     Step = "handled" // of a [Loss]
	BackedUp    Step = "backed_up"
	Captured    Step = "captured" // copies of a legacy network's payloads were taken
	Reloaded    Step = "reloaded"
)

// Subject identifies the message that a record is about, as far as it is known.
type Subject struct {
	MessageID string `json:"message_id,omitzero"`
	// RefMessageID is set on a receipt, and names the message that it is about.
	RefMessageID string   `json:"ref_message_id,omitzero"`
	Source       ucri.OID `json:"source,omitzero"`
	Destination  ucri.OID `json:"destination,omitzero"`
	// Message is the type, as app/version/schema.
	Message string `json:"message,omitzero"`
	// IncidentID is the message's sharedIncidentId.
	IncidentID string `json:"incident_id,omitzero"`
	// Reference is the id that an in-process client knows the message by. A message
	// from anyone else gets its internalId here once it expires or becomes a dead letter.
	Reference string `json:"reference,omitzero"`
	From      Route  `json:"from,omitzero"`
	To        Route  `json:"to,omitzero"`
}

// Entry is one line of the audit trail.
type Entry struct {
	Subject

	Time time.Time `json:"time"`
	Step Step      `json:"step"`
	// Rule names the rule by which an in-process client took this step.
	Rule string `json:"rule,omitzero"`
	// Actor is the account or administrator who took the step.
	Actor        string `json:"actor,omitzero"`
	DeadLetterID int64  `json:"dead_letter_id,omitzero"`
	Detail       string `json:"detail,omitzero"`
	// AcceptedAt is set on the step that ends a message.
	AcceptedAt time.Time `json:"accepted_at,omitzero"`
}
