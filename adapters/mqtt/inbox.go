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

// publication is a message as a broker has sent it.
type publication struct {
	adapters.Delivery
	origin
}

// origin is what it takes to acknowledge one copy of a message.
type origin struct {
	from *connection
	id   uint16
	qos  byte
}

func (p *publication) message() adapters.Message { return p.Message }

func (p *publication) size() int { return batching.Size(p.Message) + entryOverhead }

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
	entries []*publication
	bytes   int
	// unacked holds, by packet id, what waits in entries or is being stored.
	unacked map[uint16]*publication
}

func newInbox(unwanted func(topic string) bool) *inbox {
	return &inbox{
		unwanted: unwanted, unacked: map[uint16]*publication{},
		filled: make(chan struct{}, 1), drained: make(chan struct{}, 1), closed: make(chan struct{}),
	}
}

// put queues a message, and waits while the inbox is full. Nothing is heard
// meanwhile, so a long wait ends the connection.
func (in *inbox) put(message *publication) {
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

func (in *inbox) offer(message *publication) bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	// A resumed session repeats what was not acknowledged, unless the broker has
	// lost it in a crash. So the first copy keeps its place.
	if first := in.unacked[message.id]; first != nil && message.Redelivered &&
		first.Topic == message.Topic && bytes.Equal(first.Payload, message.Payload) {
		first.origin = message.origin
		return true
	}
	// Once one message of a connection is dropped, no later one may get in ahead of its next copy.
	if in.bytes >= inboxBytes || errors.Is(context.Cause(message.from.alive), errBacklog) {
		return false
	}
	in.entries = append(in.entries, message)
	in.unacked[message.id] = message
	in.bytes += message.size()
	syncutil.Wake(in.filled)
	return true
}

func (in *inbox) take() []*publication {
	in.mu.Lock()
	defer in.mu.Unlock()
	n := batching.Fitting(in.entries, batching.MaxBytes, (*publication).message)
	batch := slices.Clone(in.entries[:n])
	clear(in.entries[:n])
	in.entries = in.entries[n:]
	for _, p := range batch {
		in.bytes -= p.size()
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
		// If a connection has ended, the broker sends its messages again.
		for c, acks := range in.release(batch) {
			c.write(acks)
		}
	}
}

// release forgets batch, and returns the acknowledgements for each connection in one piece.
func (in *inbox) release(batch []*publication) map[*connection][]byte {
	in.mu.Lock()
	defer in.mu.Unlock()
	acks := map[*connection][]byte{}
	for _, p := range batch {
		if in.unacked[p.id] == p {
			delete(in.unacked, p.id)
		}
		switch p.qos {
		case 1:
			acks[p.from] = appendAck(acks[p.from], typePuback, p.id)
		case 2:
			// Only a subscription that another client has left in the session brings this.
			acks[p.from] = appendAck(acks[p.from], typePubrec, p.id)
		}
	}
	return acks
}

func (in *inbox) deliveries(batch []*publication) []adapters.Delivery {
	deliveries := make([]adapters.Delivery, 0, len(batch))
	for _, p := range batch {
		if !in.unwanted(p.Topic) {
			deliveries = append(deliveries, p.Delivery)
		}
	}
	return deliveries
}
