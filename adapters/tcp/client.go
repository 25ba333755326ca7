package tcp

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync/atomic"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/feed"
	"ucrigw/adapters/internal/syncutil"
	"ucrigw/internal/backoff"
)

// settleTime is how long a silent connection must last to count as up. A serial
// server that is busy accepts, and then hangs up.
const settleTime = 100 * time.Millisecond

// client is the side of the adapter that connects.
type client struct {
	*run
	link *feed.Link

	// current is the permanent connection, while it is up.
	current atomic.Pointer[connection]

	// sending is held while a message is sent on a connection of its own.
	sending chan struct{}
	// unreachable takes the error of such a connection that could not be opened.
	unreachable chan error
}

func (r *run) newClient() *client {
	return &client{
		run: r, link: r.feed.Link("connect", r.settings.Listen == nil),
		sending: make(chan struct{}, 1), unreachable: make(chan error, 1),
	}
}

func (c *client) serve(ctx context.Context) {
	switch {
	case c.settings.Lifetime == permanent:
		adapterkit.Retry(ctx, func() { c.stayConnected(ctx) })
	case !c.link.Inbound():
		adapterkit.Retry(ctx, func() { c.watchServer(ctx) })
	case c.request != nil:
		c.keepPolling(ctx)
	default:
		adapterkit.Retry(ctx, func() { c.receivePerConnection(ctx) })
	}
}

func (c *client) dial(ctx context.Context) (*connection, error) {
	s := &c.settings
	if s.udp() {
		socket, err := c.dialUDP(ctx)
		if err != nil {
			return nil, err
		}
		return c.newConnection(socket, socket, s.IdleTimeout), nil
	}
	conn, err := c.dialer.Dial(ctx, s.Connect, s.Connection.TLS != nil)
	if err != nil {
		return nil, err
	}
	return c.newConnection(conn.Conn, conn.Socket(), s.IdleTimeout), nil
}

func (c *client) ended(cause error) error {
	return fmt.Errorf("the connection to %s has ended: %w", c.settings.Connect, adapterkit.Explain(cause))
}

// stayConnected serves one permanent connection.
func (c *client) stayConnected(ctx context.Context) {
	conn, err := c.dial(ctx)
	if err != nil {
		c.link.Down(time.Now(), err)
		return
	}
	conn.start()
	up := func() {
		c.current.Store(conn)
		c.link.Up()
	}
	if c.request != nil && c.link.Inbound() {
		adapterkit.Poll(conn.alive, c.settings.Poll.Every, func() {
			if err := c.ask(conn); err != nil {
				conn.cancel(err)
			} else {
				up()
			}
		})
	} else if conn.settle() {
		up()
	}
	<-conn.readEnded
	c.current.Store(nil)
	c.link.Down(conn.lostAt(), c.ended(conn.readErr))
	<-conn.alive.Done()
	conn.close()
}

// ask sends the request, and waits for the first frame of its answer.
func (c *client) ask(conn *connection) error {
	select {
	case <-conn.heard:
	default:
	}
	if err := conn.write(c.request); err != nil {
		return err
	}
	return conn.await(conn.heard, c.timeout())
}

func (c *client) keepPolling(ctx context.Context) {
	var answered time.Time
	adapterkit.Poll(ctx, c.settings.Poll.Every, func() {
		if err := c.poll(ctx); err != nil {
			c.link.Down(answered, err)
			return
		}
		answered = time.Now()
		c.link.Up()
	})
}

// poll makes one request on a connection of its own.
func (c *client) poll(ctx context.Context) error {
	conn, err := c.dial(ctx)
	if err != nil {
		return err
	}
	conn.forPoll = true
	conn.start()
	defer conn.close()
	if err = c.ask(conn); err == nil {
		// The answer may have more frames, and the server need not close.
		err = conn.await(nil, min(defaultPause, c.settings.Poll.Every))
		if cause := adapterkit.Explain(err); errors.Is(cause, adapterkit.ErrHungUp) || errors.Is(cause, adapterkit.ErrSilent) {
			return nil
		}
	}
	return fmt.Errorf("polling %s: %w", c.settings.Connect, adapterkit.Explain(err))
}

// receivePerConnection is for a server that closes after each message. It connects
// again at once for as long as messages come, and such a close is no gap.
func (c *client) receivePerConnection(ctx context.Context) {
	for ctx.Err() == nil {
		conn, err := c.dial(ctx)
		if err != nil {
			c.link.Down(time.Now(), err)
			return
		}
		conn.start()
		c.link.Up()
		<-conn.alive.Done()
		conn.close()
		if !errors.Is(conn.readErr, io.EOF) {
			c.link.Down(conn.lostAt(), c.ended(conn.readErr))
			return
		}
		if conn.frames == 0 {
			return
		}
		backoff.Sleep(ctx, time.Millisecond)
	}
}

// watchServer gives the state of a client that connects only to send. It is up
// from a good probe until a connection cannot be opened.
func (c *client) watchServer(ctx context.Context) {
	err := c.probe(ctx)
	if err == nil {
		c.link.Up()
		select {
		case err = <-c.unreachable:
		case <-ctx.Done():
			return
		}
	}
	c.link.Down(time.Now(), err)
}

func (c *client) send(ctx context.Context, messages []outgoing) (confirmed int, err error) {
	if c.settings.Lifetime == permanent {
		if conn := c.current.Load(); conn != nil {
			return conn.send(ctx, messages)
		}
		return 0, adapters.ErrNotConnected
	}
	ctx, cancel := syncutil.MergeCancel(ctx, c.draining)
	defer cancel()
	for i := range messages {
		if err := c.sendAlone(ctx, messages[i]); err != nil {
			return i, err
		}
	}
	return len(messages), nil
}

// sendAlone sends a message on a connection of its own.
func (c *client) sendAlone(ctx context.Context, message outgoing) error {
	select {
	case c.sending <- struct{}{}:
		defer func() { <-c.sending }()
	case <-ctx.Done():
		return notSent(ctx.Err())
	}
	conn, err := c.dial(ctx)
	if err != nil {
		if ctx.Err() == nil {
			select {
			case c.unreachable <- err:
			default:
			}
		}
		return notSent(err)
	}
	conn.start()
	defer conn.close()
	if _, err := conn.send(ctx, []outgoing{message}); err != nil || c.settings.udp() {
		return err
	}
	// Closing outright could reset the connection before the server has read.
	conn.closeWrite()
	_ = conn.await(nil, defaultPause)
	return nil
}
