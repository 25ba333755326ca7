package audit

import (
	"time"

	"ucrigw/ucrm/ucri"
)

// MessageFilter selects messages, newest first. Zero fields select all.
type MessageFilter struct {
	// Term is a whole message id or incident id, or a part of a reference or of a linked number.
	Term string
	// TermParties widens Term: messages from or to these participants match too. A caller
	// puts here those whose name contains the term.
	TermParties []ucri.OID
	// State is the last step: [Accepted], [Forwarded], [Delivered], [Expired] or [DeadLettered].
	State Step
	// Since and Until bound the time of arrival. Until is not included.
	Since, Until          time.Time
	Sources, Destinations []ucri.OID
	// Via is the route by which a message came or went.
	Via Route
	// Before continues a list.
	Before Cursor
	Limit  int
}

// Cursor is a place in the list of messages, as [MessagePage.Next] gives it. It stays
// valid as new ones arrive. The zero value is the start.
type Cursor struct {
	Message, RawInput int64
}

// History is the steps of one attempt to deliver a message, oldest first. That of
// raw input which never became a message is the one step [DeadLettered].
type History []Entry

// MessagePage is a part of the list of messages.
type MessagePage struct {
	Histories []History
	// Next is zero on the last page.
	Next Cursor
}

// Traffic counts the messages that ended in a period. Receipts do not count.
type Traffic struct {
	Start                           time.Time
	Delivered, Expired, DeadLetters int64
	// TotalDelay and MaxDelay are about the time from acceptance to delivery.
	TotalDelay, MaxDelay time.Duration
}

// Add adds the counts of other to t, and leaves t.Start as it is.
func (t *Traffic) Add(other Traffic) {
	t.Delivered += other.Delivered
	t.Expired += other.Expired
	t.DeadLetters += other.DeadLetters
	t.TotalDelay += other.TotalDelay
	t.MaxDelay = max(t.MaxDelay, other.MaxDelay)
}
