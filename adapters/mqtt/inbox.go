package mqtt

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/batching"
	"ucrigw/adapters/internal/syncutil"
)

const (
	// inboxBytes bounds memory where the broker's window does not: with QoS 0,
	// or with a broker that has no window.
	inboxBytes    = 64 << 20
	entryOverhead = 256
)

var errBacklog = errors.New("messages arrive but cannot be stored")

// publication is a message as a broker has sent it on one connection.
type publication struct {
	adapters.Delivery
	from      *connection
	id        uint16
	qos       byte
	duplicate bool
}

// ack does nothing once the connection has ended: the broker then sends the message again.
func (p publication) ack() {
	switch p.qos {
	case 1:
		_ = p.from.write(p.from.alive, ackPacket(typePuback, p.id))
	case 2:
		// Only a subscription that another client has left in the session brings this.
		_ = p.from.write(p.from.alive, ackPacket(typePubrec, p.id))
	}
}

// inbox holds messages between a connection's reader, which must not wait for
// the store, and the receiver. It outlasts connections, since what has arrived
// may be the only copy.
type inbox struct {
	// unwanted reports whether a topic's messages are only to be acknowledged.
	unwanted func(topic string) bool
	// filled and drained each wake the one goroutine that waits for it.
	filled, drained chan struct{}
	// closed is closed once nothing more will be stored or acknowledged.
	closed chan struct{}

	mu      sync.Mutex
	entries []*entry
	bytes   int
	// unacked holds, by packet id, what waits in entries or is being stored.
	unacked map[uint16]*entry
}

type entry struct {
	adapters.Delivery
	// latest is the copy to acknowledge.
	latest publication
}

func (e *entry) message() adapters.Message { return e.Message }

func (e *entry) size() int { return batching.Size(e.Message) + entryOverhead }

func newInbox(unwanted func(topic string) bool) *inbox {
	return &inbox{
		unwanted: unwanted, unacked: map[uint16]*entry{},
		filled: make(chan struct{}, 1), drained: make(chan struct{}, 1), closed: make(chan struct{}),
	}
}

// put queues a message, and waits while the inbox is full. Nothing is heard
// meanwhile, so a long wait ends the connection.
func (in *inbox) put(message publication) {
	from := message.from
	for !in.offer(message) {
		select {
		case <-in.drained:
		case <-time.After(from.timeout):
			from.abort(errBacklog)
			return
		case <-from.alive.Done():
			return
		case <-in.closed:
			return
		}
	}
}

func (in *inbox) offer(message publication) bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	// A resumed session repeats what was not acknowledged, unless the broker has
	// lost it in a crash. So the first copy keeps its place.
	if first := in.unacked[message.id]; first != nil && message.duplicate &&
		first.Topic == message.Topic && bytes.Equal(first.Payload, message.Payload) {
		first.latest = message
		return true
	}
	// Once one message of a connection is dropped, no later one may get in ahead of its next copy.
	if in.bytes >= inboxBytes || errors.Is(context.Cause(message.from.alive), errBacklog) {
		return false
	}
	e := &entry{Delivery: message.Delivery, latest: message}
	e.Tag, e.Redelivered = uint64(message.id), message.duplicate
	in.entries = append(in.entries, e)
	in.unacked[message.id] = e
	in.bytes += e.size()
	syncutil.Wake(in.filled)
	return true
}

func (in *inbox) take() []*entry {
	in.mu.Lock()
	defer in.mu.Unlock()
	n := batching.Fitting(in.entries, batching.MaxBytes, (*entry).message)
	batch := slices.Clone(in.entries[:n])
	clear(in.entries[:n])
	in.entries = in.entries[n:]
	for _, e := range batch {
		in.bytes -= e.size()
	}
	syncutil.Wake(in.drained)
	return batch
}

// feed stores and then acknowledges messages, in order, until ctx ends.
func (in *inbox) feed(ctx context.Context, receiver adapters.Receiver) {
	defer close(in.closed)
	for ctx.Err() == nil {
		batch := in.take()
		if len(batch) == 0 {
			select {
			case <-in.filled:
			case <-ctx.Done():
			}
			continue
		}
		if wanted := in.deliveries(batch); len(wanted) > 0 && receiver.Receive(ctx, wanted) != nil {
			return
		}
		for _, e := range batch {
			in.release(e).ack()
		}
	}
}

// release forgets e, and returns the copy of it to acknowledge.
func (in *inbox) release(e *entry) publication {
	in.mu.Lock()
	defer in.mu.Unlock()
	if id := e.latest.id; in.unacked[id] == e {
		delete(in.unacked, id)
	}
	return e.latest
}

func (in *inbox) deliveries(batch []*entry) []adapters.Delivery {
	deliveries := make([]adapters.Delivery, 0, len(batch))
	for _, e := range batch {
		if !in.unwanted(e.Topic) {
			deliveries = append(deliveries, e.Delivery)
		}
	}
	return deliveries
}
