package adapters

import (
	"context"
	"errors"
	"time"
)

// Gateway is all that the gateway offers a running adapter. Only the gateway and
// the test suite implement it, and later releases may add methods. Those beyond
// [Receiver] are safe for concurrent use.
type Gateway interface {
	Receiver

	// Submit is Receive for a sender that waits for an answer. It tries once, and
	// returns a result for each delivery. After an error any of them may have been
	// stored, and the sender must be told to try again.
	Submit(ctx context.Context, deliveries []Delivery) ([]Result, error)

	// Checkpoint returns the value that this network last saved under key, or nil.
	Checkpoint(ctx context.Context, key string) ([]byte, error)
	// SaveCheckpoint returns once value is on disk. It is kept for the given time,
	// or with 0 until it is replaced. An empty value removes the key. A key has up
	// to 255 bytes, and a value up to 1 MiB. Within Run it fails once another node
	// has taken the network over.
	SaveCheckpoint(ctx context.Context, key string, value []byte, keep time.Duration) error
	// SwapCheckpoint is SaveCheckpoint for a value that several nodes change. It
	// saves only if the key still holds old, which is nil for a key without a value.
	SwapCheckpoint(ctx context.Context, key string, old, value []byte, keep time.Duration) (swapped bool, err error)

	// Notify records an event that an operator must learn of even after the
	// connection has recovered. It returns at once.
	Notify(notice Notice)
}

// Result is what became of a delivery.
type Result struct {
	Outcome Outcome
	// Reason says why, for every outcome but Accepted. It quotes no payload.
	Reason string
	// DeadLetterID is set for the outcome DeadLetter.
	DeadLetterID int64
}

// Outcome is the kind of a [Result]. A delivery that holds a list has the first
// of these that applies to any of its items: DeadLetter, Accepted, Duplicate, Ignored.
type Outcome string

// The outcomes of a delivery.
const (
	Accepted   Outcome = "accepted"
	Duplicate  Outcome = "duplicate"
	Ignored    Outcome = "ignored"
	DeadLetter Outcome = "dead_letter"
)

// Notice is an event in which messages may have been lost before they reached the gateway.
type Notice struct {
	Kind NoticeKind
	// Detail says what happened and what to do. It holds no secret and no payload.
	Detail string
}

// NoticeKind is the kind of a [Notice].
type NoticeKind string

// The kinds of notice.
const (
	// SessionLost says that the broker has forgotten the gateway, and what it had queued for it.
	SessionLost NoticeKind = "session_lost"
	// Gap says that the gateway could not hear a part of the traffic, which will not come again.
	Gap NoticeKind = "gap"
)

// GatewayOf returns the gateway behind the receiver that Run was given. A
// wrapper that hides the gateway still gets Receive and StateChanged, and the
// other methods then return [errors.ErrUnsupported] or do nothing.
func GatewayOf(receiver Receiver) Gateway {
	if gateway, ok := receiver.(Gateway); ok {
		return gateway
	}
	return receiverOnly{receiver}
}

type receiverOnly struct{ Receiver }

func (receiverOnly) Submit(context.Context, []Delivery) ([]Result, error) {
	return nil, errors.ErrUnsupported
}

func (receiverOnly) Checkpoint(context.Context, string) ([]byte, error) {
	return nil, errors.ErrUnsupported
}

func (receiverOnly) SaveCheckpoint(context.Context, string, []byte, time.Duration) error {
	return errors.ErrUnsupported
}

func (receiverOnly) SwapCheckpoint(context.Context, string, []byte, []byte, time.Duration) (bool, error) {
	return false, errors.ErrUnsupported
}

func (receiverOnly) Notify(Notice) {}
