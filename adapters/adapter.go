// Package adapters is the contract between the gateway and the protocols of
// legacy networks. An adapter moves bytes, topics and headers, and knows
// nothing of UCRI.
package adapters

import (
	"context"
	"time"
)

// Message is what travels on a legacy network. A protocol without keys or
// headers leaves them out.
type Message struct {
	Topic   string
	Key     string
	Headers map[string]string
	Payload []byte
}

// Delivery is a message that came from the network.
type Delivery struct {
	Message

	// Position is the same each time this very message is delivered, and
	// differs for every other. It is empty where the protocol has no such thing.
	Position string
	// Tag and Redelivered serve in place of a position. The tag is a number that the
	// broker keeps when it delivers a message again, but also gives to later ones,
	// as with MQTT's packet identifier. Redelivered is set if the broker says that it
	// may have delivered this message before, as with MQTT's DUP flag.
	Tag         uint64
	Redelivered bool
	// Retained marks an old message that the broker repeats to each new subscription.
	Retained bool
	// Unchanged marks a polled answer that the gateway has stored before, with no
	// other in between. It keeps the items of a list in memory, and starts nothing new.
	Unchanged bool
	// Sent is when the message was sent, if the protocol tells. It is zero otherwise.
	Sent time.Time
	// Caller is the name under which the adapter has authenticated the sender, if it has.
	Caller string
	// Unreadable, if set, says why this is no whole message, as for an unfinished
	// frame. It becomes a dead letter with that reason, which must quote no
	// payload. Payload holds as much as was read.
	Unreadable string
}

// State is what an adapter knows of its connection.
type State struct {
	// Connected means that the adapter can hear and publish right now.
	Connected bool
	// Detail says why not, for an operator. It holds no secret and no payload.
	Detail string
	// Warning names a problem that an operator should see although messages flow.
	Warning string
	// Backlog counts the messages that the network holds and the gateway has not
	// yet taken. It is zero where the protocol does not tell.
	Backlog int64
}

// Receiver is the gateway's side of a running adapter. [GatewayOf] gives the
// rest of what the gateway offers.
type Receiver interface {
	// Receive takes all deliveries that are waiting, oldest first, and returns
	// once they are stored. Only then may the adapter acknowledge them to the
	// broker. It blocks for as long as the store cannot take them, and fails
	// only when ctx ends; then none may be acknowledged. The adapter makes one
	// call at a time.
	Receive(ctx context.Context, deliveries []Delivery) error

	// StateChanged reports the link's state. It returns at once.
	StateChanged(state State)
}

// Adapter connects one legacy network. Its constructor does no network I/O.
type Adapter interface {
	// Run connects, subscribes to topics and feeds receiver until ctx ends. It
	// reconnects without end, and leaves no goroutine behind when it returns.
	// It may be called again after that. With no topics it only serves Publish.
	Run(ctx context.Context, topics []string, receiver Receiver)

	// Publish sends messages and returns how many, counted from the first, the
	// broker has confirmed. If that is not all, the error is about the next
	// one: a [*RefusedError] if no retry can help, anything else if one can.
	// Later messages may have been sent too, but none overtakes an earlier one
	// with the same topic and key. Publish fails at once while the link is
	// down, takes a bounded time on one that hangs, and is safe for concurrent use.
	Publish(ctx context.Context, messages []Message) (confirmed int, err error)

	// Check tries the connection once and names the step that fails. It takes
	// no message and does not disturb a gateway that runs with the same settings.
	Check(ctx context.Context, topics []string) error
}
