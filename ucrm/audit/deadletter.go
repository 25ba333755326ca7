package audit

import (
	"errors"
	"time"
)

// Errors of the operations on dead letters.
var (
	ErrNoDeadLetter = errors.New("there is no dead letter with this id")
	ErrClosed       = errors.New("this dead letter was already replayed or discarded")
	ErrDamaged      = errors.New("it was damaged in the store; ask its sender to send it again, and discard it")
)

// Form says what the original of a dead letter is.
type Form string

const (
	// FormEnvelope is a UCRI envelope that was accepted and could not be delivered.
	FormEnvelope Form = "envelope"
	// FormRawInput is input of an in-process client that never became a message.
	FormRawInput Form = "foreign"
	// FormForeign is the former name of FormRawInput.
	//
	// Deprecated: Use [FormRawInput].
	FormForeign = FormRawInput
)

// State says whether someone has dealt with a dead letter.
type State string

// The states of a dead letter. It leaves StateOpen at most once.
const (
	StateOpen      State = "open"
	StateReplayed  State = "replayed"
	StateDiscarded State = "discarded"
)

// DeadLetter is a message that failed for good, with its cause.
type DeadLetter struct {
	Subject

	ID    int64
	Time  time.Time
	Form  Form
	State State
	Rule  string
	// Reason says what went wrong without quoting the payload. It goes into
	// the audit trail, the log and the sender's receipt.
	Reason string
	// Cause is the whole explanation, and may quote the payload.
	Cause string
	// Deadline is when the message's timeout ran, or runs, out.
	Deadline time.Time
	// Repeats counts identical raw input that came after the first.
	Repeats int
	// SenderTold says that a receipt with status 502 has gone, or is going, to the sender.
	SenderTold bool

	// Original is the envelope or the raw input. Lists leave it out.
	Original []byte
	// Context is what else an in-process client needs for a replay, such as a
	// topic and headers. The UCRM does not read it. Lists leave it out.
	Context []byte

	ClosedAt time.Time
	ClosedBy string
}

// DeadLetterFilter selects dead letters, newest first. Zero fields select all.
type DeadLetterFilter struct {
	State State
	// BeforeID continues a list after its last entry.
	BeforeID int64
	Limit    int
}

// DeadLetterCount is the number of open dead letters for one pair of routes.
type DeadLetterCount struct {
	From, To Route
	Open     int
}
