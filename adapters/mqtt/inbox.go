package mqtt

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/link"
)

const (
	// inboxBytes bounds memory where the broker's window does not: with QoS 0,
	// or with a broker that has no window.
	inboxBytes    = 64 << 20
	entryOverhead = 256
)

var errBacklog = errors.New("messages arrive but cannot be stored")

// inbox holds messages between paho, whose handler must not wait for the
// store, and the receiver. It outlasts connections, since what has arrived may
// be the only copy.
type inbox struct {
	filters filterSet
	// filled and drained each wake the one goroutine that waits for it.
	filled, drained chan struct{}
	// closed is closed once nothing more will be stored or acknowledged.
	closed chan struct{}

	mu      sync.Mutex
	entries []entry
	bytes   int
}

type entry struct {
	paho.Message
	from *connection
}

func (e entry) message() adapters.Message {
	return adapters.Message{Topic: e.Topic(), Payload: e.Payload()}
}

func (e entry) size() int { return link.Size(e.message()) + entryOverhead }

func newInbox(filters filterSet) *inbox {
	return &inbox{filters: filters, filled: make(chan struct{}, 1), drained: make(chan struct{}, 1), closed: make(chan struct{})}
}

// put queues a message, and waits while the inbox is full. Nothing is heard
// meanwhile, so a long wait ends the connection.
func (in *inbox) put(from *connection, message paho.Message) {
	for !in.offer(entry{message, from}) {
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

func (in *inbox) offer(e entry) bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	// Once one message of a connection is dropped, no later one may get in ahead of its next copy.
	if in.bytes >= inboxBytes || errors.Is(context.Cause(e.from.alive), errBacklog) {
		return false
	}
	in.entries = append(in.entries, e)
	in.bytes += e.size()
	link.Wake(in.filled)
	return true
}

// dropRepeated forgets the messages of earlier connections that the broker
// sends again, now that current has resumed the session.
func (in *inbox) dropRepeated(current *connection) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.entries = slices.DeleteFunc(in.entries, func(e entry) bool {
		repeated := e.from != current && e.Qos() > 0
		if repeated {
			in.bytes -= e.size()
		}
		return repeated
	})
	link.Wake(in.drained)
}

func (in *inbox) take() []entry {
	in.mu.Lock()
	defer in.mu.Unlock()
	n := link.Fitting(in.entries, link.BatchBytes, entry.message)
	batch := slices.Clone(in.entries[:n])
	clear(in.entries[:n])
	in.entries = in.entries[n:]
	for _, e := range batch {
		in.bytes -= e.size()
	}
	link.Wake(in.drained)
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
			e.Ack()
		}
	}
}

func (in *inbox) deliveries(batch []entry) []adapters.Delivery {
	deliveries := make([]adapters.Delivery, 0, len(batch))
	for _, e := range batch {
		if !in.filters.surplus(e.Topic()) {
			deliveries = append(deliveries, adapters.Delivery{Message: e.message(), Retained: e.Retained()})
		}
	}
	return deliveries
}
