package mqtt

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"sync"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
)

// unusedFilter is never subscribed to.
const unusedFilter = "ucrigw/unused"

// errIgnored is how RabbitMQ treats a message above its size limit, and every
// later one on that connection.
var errIgnored = errors.New("the broker answers pings but confirms nothing, as RabbitMQ does after a message above its max_message_size")

// requestTable holds the requests of a connection that the broker has yet to answer.
type requestTable struct {
	// slots holds a token for each of them, and so keeps to the broker's limit.
	slots chan struct{}

	mu      sync.Mutex
	lastID  uint16
	answers map[uint16]chan error
}

func newRequestTable(limit int) *requestTable {
	return &requestTable{
		slots: make(chan struct{}, cmp.Or(limit, math.MaxUint16)), answers: map[uint16]chan error{},
		// mochi fails a subscription whose packet id is that of an unacknowledged
		// delivery. Starting at 1, each new connection would run into the same one.
		lastID: uint16(rand.N(math.MaxUint16)),
	}
}

// add returns a free packet id, and the channel for its answer. The caller has taken a slot.
func (t *requestTable) add() (uint16, <-chan error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.lastID++
	for t.lastID == 0 || t.answers[t.lastID] != nil {
		t.lastID++
	}
	answer := make(chan error, 1)
	t.answers[t.lastID] = answer
	return t.lastID, answer
}

// finish ends a request with its result, and frees its slot.
func (t *requestTable) finish(id uint16, result error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if answer := t.answers[id]; answer != nil {
		delete(t.answers, id)
		answer <- result
		<-t.slots
	}
}

func (c *connection) onAnswer(id uint16, result error) { c.requests.finish(id, result) }

// encoder makes the packet of a request.
type encoder func(id uint16) ([]byte, error)

// request sends a packet and waits for its answer.
func (c *connection) request(ctx context.Context, encode encoder) error {
	answer, err := c.send(ctx, encode)
	if err != nil {
		return err
	}
	return c.await(ctx, answer)
}

// send queues a request, and returns the channel to [connection.await].
func (c *connection) send(ctx context.Context, encode encoder) (<-chan error, error) {
	if err := cmp.Or(context.Cause(ctx), context.Cause(c.alive)); err != nil {
		return nil, err
	}
	if err := enqueue(ctx, c, c.requests.slots, struct{}{}); err != nil {
		return nil, err
	}
	id, answer := c.requests.add()
	packet, err := encode(id)
	if err == nil && c.maxPacketBytes > 0 && len(packet) > c.maxPacketBytes {
		err = &adapters.RefusedError{Reason: fmt.Sprintf(
			"too large: the packet has %d bytes, and the broker's size limit is %d", len(packet), c.maxPacketBytes)}
	}
	if err == nil {
		err = enqueue(ctx, c, c.outgoing, packet)
	}
	if err != nil {
		c.requests.finish(id, err)
		return nil, err
	}
	return answer, nil
}

// enqueue puts item into one of c's queues. If that has no room in time, the connection is aborted.
func enqueue[T any](ctx context.Context, c *connection, queue chan<- T, item T) error {
	select {
	case queue <- item:
		return nil
	default:
	}
	stop := c.abortAfterTimeout()
	defer stop()
	select {
	case queue <- item:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-c.alive.Done():
		return context.Cause(c.alive)
	}
}

// await waits for the broker's answer. If none comes in time, the connection is aborted.
func (c *connection) await(ctx context.Context, answer <-chan error) error {
	if len(answer) == 0 {
		stop := c.abortAfterTimeout()
		defer stop()
		select {
		case result := <-answer:
			return result
		case <-c.alive.Done():
		case <-ctx.Done():
		}
	}
	select {
	case result := <-answer:
		return result
	default:
		return cmp.Or(context.Cause(ctx), context.Cause(c.alive))
	}
}

// abortAfterTimeout aborts the connection unless stop is called in time.
func (c *connection) abortAfterTimeout() (stop func() bool) {
	pongs := c.pongs.Load()
	return time.AfterFunc(c.timeout, func() {
		// These pings were sent after the request, so the broker has read it.
		if c.pongs.Load()-pongs > pingsPerTimeout/2 {
			c.abort(errIgnored)
		} else {
			c.abort(adapterkit.ErrSilent)
		}
	}).Stop
}

// roundTrip shows that the broker is there and has read all that was sent
// before. Unlike a ping, this request has an id. It changes nothing either.
func (c *connection) roundTrip(ctx context.Context) error {
	return c.request(ctx, func(id uint16) ([]byte, error) { return c.protocol.unsubscribe(id, unusedFilter) })
}
