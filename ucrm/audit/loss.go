package audit

import "time"

// Loss is an event in which messages were or may have been lost, and which left
// nothing to replay. It is open until a person marks it as handled.
type Loss struct {
	// Subject is the message that expired. For the other kinds it has only From.
	Subject

	ID   int64
	Time time.Time
	// Kind is Expired, Gap or SessionLost.
	Kind   Step
	Detail string

	HandledAt time.Time
	HandledBy string
	Note      string
}

// LossFilter selects losses, newest first. Zero fields select all.
type LossFilter struct {
	OnlyOpen bool
	Kind     Step
	// BeforeID continues a list after its last entry.
	BeforeID int64
	Limit    int
}

// Handling says who marks which losses as handled.
type Handling struct {
	IDs []int64
	// ThroughID also selects all losses up to this id.
	ThroughID int64
	Actor     string
	// Note says what was done.
	Note string
}

// WaitingMessage is a message that its destination has not taken yet.
type WaitingMessage struct {
	Subject

	// ID is greater for a message that was accepted later.
	ID         int64
	AcceptedAt time.Time
}
