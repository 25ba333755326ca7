package websocket

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/coder/websocket"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/feed"
	"ucrigw/internal/backoff"
)

// closeTimeout bounds each step of the closing handshake.
const closeTimeout = 250 * time.Millisecond

var errStoreBehind = errors.New("nothing can be confirmed while inbound messages wait for the store")

// connection is one open WebSocket.
type connection struct {
	settings  *settings
	webSocket *websocket.Conn
	socket    *socket
	// feed is set before the connection is used for messages.
	feed *feed.Feed

	// alive ends when the connection does, with the reason as its cause.
	alive  context.Context
	cancel context.CancelCauseFunc
	// sending is held from a write until its pong, since a server may answer only the latest of several pings.
	sending chan struct{}
}

func newConnection(s *settings, webSocket *websocket.Conn, raw *socket) *connection {
	// At the library's own limit it would close the connection, and lose what follows.
	webSocket.SetReadLimit(-1)
	c := &connection{settings: s, webSocket: webSocket, socket: raw, sending: make(chan struct{}, 1)}
	c.alive, c.cancel = context.WithCancelCause(context.Background())
	return c
}

// fail ends the connection at once, and returns the first reason that was given for that.
func (c *connection) fail(cause error) error {
	c.cancel(cause)
	_ = c.socket.Close()
	_ = c.webSocket.CloseNow()
	return context.Cause(c.alive)
}

// close ends the connection with the closing handshake.
func (c *connection) close() {
	forceClose := time.AfterFunc(closeTimeout, func() { _ = c.socket.Close() })
	defer forceClose.Stop()
	_ = c.webSocket.Close(websocket.StatusNormalClosure, "")
	_ = c.fail(adapterkit.ErrStopped)
}

func (c *connection) lastHeard() time.Time { return time.Unix(0, c.socket.lastRead.Load()) }

// receive reads until the connection ends, and says why it has.
func (c *connection) receive() error {
	for {
		if err := c.receiveMessage(); err != nil {
			return c.fail(explain(err))
		}
	}
}

func (c *connection) receiveMessage() error {
	_, message, err := c.webSocket.Reader(context.Background())
	if err != nil {
		return err
	}
	limit := c.settings.Connection.MaxMessageBytes
	var delivery adapters.Delivery
	delivery.Payload, err = io.ReadAll(io.LimitReader(message, int64(limit)+1))
	switch {
	case len(delivery.Payload) == 0:
		// Some servers send empty messages as a sign of life.
		return err
	case len(delivery.Payload) > limit:
		delivery.Payload = delivery.Payload[:limit]
		delivery.Unreadable = fmt.Sprintf("the message has more than the %d bytes that max_message_bytes allows", limit)
		c.feed.Put(delivery)
		_, err = io.Copy(io.Discard, message)
		return err
	case err != nil:
		delivery.Unreadable = "the message is unfinished: the connection ended in the middle of it"
	}
	c.feed.Put(delivery)
	return err
}

// keepPinging makes a live server say something. The socket's deadline judges
// the silence, and does not run while the reader waits for the store.
func (c *connection) keepPinging() {
	for backoff.Sleep(c.alive, c.settings.PingEvery) {
		select {
		case c.sending <- struct{}{}:
			_ = c.ping(c.settings.Connection.Timeout)
			<-c.sending
		case <-c.alive.Done():
		}
	}
}

func (c *connection) ping(timeout time.Duration) error {
	ctx, cancel := context.WithTimeout(c.alive, timeout)
	defer cancel()
	return c.webSocket.Ping(ctx)
}

// write ends the connection if it fails, also through ctx.
func (c *connection) write(ctx context.Context, kind websocket.MessageType, payload []byte) error {
	ctx, cancel := context.WithTimeout(ctx, c.settings.Connection.Timeout)
	defer cancel()
	if err := c.webSocket.Write(ctx, kind, payload); err != nil {
		return c.fail(explain(err))
	}
	return nil
}

// send writes messages and then a ping. Its pong shows that the server has read them all.
func (c *connection) send(ctx context.Context, messages []adapters.Message) error {
	select {
	case c.sending <- struct{}{}:
		defer func() { <-c.sending }()
	case <-c.alive.Done():
	case <-ctx.Done():
	}
	if err := cmp.Or(ctx.Err(), context.Cause(c.alive)); err != nil {
		return fmt.Errorf("%w: %w", adapters.ErrNotConnected, err)
	}
	if c.feed.Full() && !c.settings.NoPings {
		return fmt.Errorf("%w: %w", adapters.ErrNotConnected, errStoreBehind)
	}
	kind := websocket.MessageText
	if c.settings.Binary {
		kind = websocket.MessageBinary
	}
	for _, message := range messages {
		if err := c.write(c.alive, kind, message.Payload); err != nil {
			return err
		}
	}
	if c.settings.NoPings {
		return nil
	}
	switch err := c.ping(c.settings.Connection.Timeout); {
	case err == nil:
		return nil
	case c.feed.Full():
		// The pong may be behind unread messages, which closing would lose.
		return errStoreBehind
	default:
		return c.fail(explain(err))
	}
}
