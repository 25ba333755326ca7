package tcp

import (
	"context"
	"errors"
	"fmt"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/batching"
	"ucrigw/internal/backoff"
)

// datagramPause leaves time for the news that nobody listens, and spares the receiver's buffer.
const datagramPause = 20 * time.Millisecond

var (
	errNoReply     = errors.New("the expected reply did not come in time; if that happens to all, check expect")
	errStoreBehind = errors.New("no reply can be read while inbound messages wait for the store")
)

// outgoing is a message that is ready to be written.
type outgoing struct {
	frame []byte
	// expected is nil if no reply is.
	expected *expectation
}

// awaitedReply is the reply that the message under way waits for.
type awaitedReply struct {
	*expectation
	rejected chan bool
}

// prepare returns the messages before the first that cannot be sent, and the refusal of that one.
func (a *adapter) prepare(messages []adapters.Message) ([]outgoing, error) {
	messages, refusal := a.settings.Connection.Sendable(messages, func(string) error { return a.checkCanPublish() })
	prepared := make([]outgoing, len(messages))
	for i, message := range messages {
		var err error
		if prepared[i].frame, err = a.framing.encode(message.Payload); err == nil {
			prepared[i].expected, err = a.replies.expectationFor(message.Payload)
		}
		if err != nil {
			return prepared[:i], &adapters.RefusedError{Reason: err.Error()}
		}
	}
	return prepared, refusal
}

func notSent(cause error) error {
	return fmt.Errorf("%w: %w", adapters.ErrNotConnected, adapterkit.Explain(cause))
}

// send is Publish on one connection. Callers take turns, so that none gets another's reply.
func (c *connection) send(ctx context.Context, messages []outgoing) (confirmed int, err error) {
	select {
	case c.sending <- struct{}{}:
		defer func() { <-c.sending }()
	case <-ctx.Done():
		return 0, notSent(ctx.Err())
	}
	for confirmed < len(messages) {
		select {
		case <-ctx.Done():
			return confirmed, notSent(ctx.Err())
		case <-c.alive.Done():
			return confirmed, notSent(context.Cause(c.alive))
		case <-c.readEnded:
			return confirmed, notSent(c.readErr)
		default:
		}
		count := 1
		if next := messages[confirmed]; next.expected != nil {
			err = c.exchange(next)
		} else {
			count, err = c.writeSome(messages[confirmed:])
		}
		if err != nil {
			return confirmed, err
		}
		confirmed += count
	}
	return confirmed, nil
}

// writeSome is for messages that expect no reply. It writes as many of the first as can share one write.
func (c *connection) writeSome(messages []outgoing) (count int, err error) {
	var data []byte
	// Only frames that show their own end can share a write.
	joinable := len(c.framing.end) > 0 || c.framing.kind == lengthFraming
	for ; count == 0 || joinable && count < len(messages) && len(data) < batching.WindowBytes; count++ {
		data = append(data, messages[count].frame...)
	}
	if err := c.write(data); err != nil {
		return 0, err
	}
	if c.framing.kind != datagramFraming {
		return count, c.awaitAcknowledgement()
	}
	select {
	case <-c.readEnded:
		return 0, adapterkit.Explain(c.readErr)
	case <-time.After(datagramPause):
		return count, nil
	}
}

// awaitAcknowledgement waits until the other machine has acknowledged all that was
// written. A write alone succeeds even if that machine has closed or vanished.
func (c *connection) awaitAcknowledgement() error {
	ctx, cancel := context.WithTimeoutCause(c.alive, c.timeout(), adapterkit.ErrSilent)
	defer cancel()
	pause := backoff.New(200*time.Microsecond, 20*time.Millisecond)
	for {
		pending, err := unacknowledged(c.socket)
		if !pending || err != nil {
			return err
		}
		if !pause.Wait(ctx) {
			c.cancel(context.Cause(ctx))
			return adapterkit.Explain(context.Cause(ctx))
		}
	}
}

// exchange writes one message and waits for its reply.
func (c *connection) exchange(message outgoing) error {
	if c.feed.Full() {
		return notSent(errStoreBehind)
	}
	awaited := &awaitedReply{expectation: message.expected, rejected: make(chan bool, 1)}
	c.awaited.Store(awaited)
	defer c.awaited.Store(nil)
	if err := c.write(message.frame); err != nil {
		return err
	}
	timeout := c.timeout()
	switch c.framing.kind {
	case closeFraming:
		c.closeWrite()
	case pauseFraming:
		// Each side knows only after a pause that the other has finished.
		timeout += 2 * c.framing.pause
	}
	var rejected bool
	select {
	case rejected = <-awaited.rejected:
	case <-c.readEnded:
		if len(awaited.rejected) == 0 {
			return fmt.Errorf("waiting for the reply: %w", adapterkit.Explain(c.readErr))
		}
		rejected = <-awaited.rejected
	case <-c.alive.Done():
		return adapterkit.Explain(context.Cause(c.alive))
	case <-time.After(timeout):
		// On this connection, a late reply could be taken for that of the next message.
		c.cancel(errNoReply)
		return errNoReply
	}
	if rejected {
		return &adapters.RefusedError{Reason: "the other side has rejected the message: its reply matches expect_reject"}
	}
	return nil
}

// resolveAwaited hands reply to the message that waits for it, and reports whether there is one.
func (c *connection) resolveAwaited(reply []byte) bool {
	awaited := c.awaited.Load()
	if awaited == nil {
		return false
	}
	matches, rejected := awaited.match(reply)
	if !matches || !c.awaited.CompareAndSwap(awaited, nil) {
		return false
	}
	awaited.rejected <- rejected
	return true
}
