package tcp

import (
	"context"
	"errors"
	"io"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/syncutil"
	"ucrigw/internal/backoff"
)

// keepAliveProbes is how many of TCP's keep-alives may go unanswered.
const keepAliveProbes = 3

// connection is one TCP connection, accepted or dialled, or a dialled UDP socket.
// It always has a reader, so that it learns at once when the other side closes.
type connection struct {
	*run
	// stream is socket, or TLS on top of it.
	stream, socket net.Conn
	reader         *frameReader
	intake         *intake

	// caller and forPoll may be set before start. forPoll says that the connection
	// serves one request, so that a broken answer fails the poll and is no dead letter.
	caller  string
	forPoll bool

	// alive ends when the connection does, with the reason as its cause. The socket is then closed.
	alive  context.Context
	cancel context.CancelCauseFunc
	tasks  sync.WaitGroup

	// heard is woken by each frame.
	heard chan struct{}
	// readEnded is closed once readErr and frames are final.
	readEnded chan struct{}
	readErr   error
	frames    int

	// sending is held from the write of a message until its confirmation.
	sending chan struct{}
	awaited atomic.Pointer[awaitedReply]

	writing   sync.Mutex
	lastWrite time.Time
}

func (r *run) newConnection(stream, socket net.Conn, idleTimeout time.Duration) *connection {
	if tcp, ok := socket.(*net.TCPConn); ok {
		// Where this fails, Go's own keep-alives stay, which are only slower.
		_ = tcp.SetKeepAliveConfig(net.KeepAliveConfig{Enable: true, Idle: r.timeout(), Interval: r.timeout(), Count: keepAliveProbes})
	}
	c := &connection{
		run: r, stream: stream, socket: socket, reader: newFrameReader(stream, r.framing, r.timeout(), idleTimeout),
		heard: make(chan struct{}, 1), readEnded: make(chan struct{}), sending: make(chan struct{}, 1),
	}
	c.alive, c.cancel = context.WithCancelCause(r.draining)
	c.intake = r.startIntake(c.alive)
	return c
}

// start begins to read. Every connection is started, and closed in the end.
func (c *connection) start() {
	c.tasks.Go(func() {
		<-c.alive.Done()
		if errors.Is(context.Cause(c.alive), io.EOF) {
			c.closeWrite()
		}
		_ = c.socket.Close()
	})
	c.tasks.Go(func() {
		c.readErr = c.receive()
		if c.alive.Err() != nil {
			c.readErr = context.Cause(c.alive)
		}
		close(c.readEnded)
		// A sender may close its half and still wait for replies, and a message
		// that is under way may have arrived.
		c.intake.close()
		c.sending <- struct{}{}
		c.cancel(c.readErr)
		<-c.sending
	})
}

// close ends the connection, and returns once all that it has read is in the feed.
func (c *connection) close() {
	c.cancel(net.ErrClosed)
	c.tasks.Wait()
}

func (c *connection) receive() error {
	for {
		f, err := c.reader.next()
		if err != nil {
			return err
		}
		if c.forPoll && f.unreadable != "" {
			return errors.New(f.unreadable)
		}
		c.frames++
		c.handle(f)
		syncutil.Wake(c.heard)
	}
}

func (c *connection) handle(f frame) {
	if expected := c.replies.anyExpected; expected != nil && f.unreadable == "" {
		if isReply, _ := expected.match(f.payload); isReply {
			// One that nobody waits for may be a message after all. It gets no reply,
			// or two sides could answer each other without end.
			if !c.resolveAwaited(f.payload) && c.feed.Wanted() {
				c.intake.take(f, c.caller, nil)
			}
			return
		}
	}
	// If the reply cannot be written, the sender repeats its message.
	c.intake.take(f, c.caller, func(reply []byte) { _ = c.write(reply) })
}

// write does not end a connection that the other side has reset, since the reader may still find frames in it.
func (c *connection) write(data []byte) error {
	c.writing.Lock()
	defer c.writing.Unlock()
	if c.framing.kind == pauseFraming {
		backoff.Sleep(c.alive, time.Until(c.lastWrite.Add(2*c.framing.pause)))
	}
	_ = c.stream.SetWriteDeadline(time.Now().Add(c.timeout()))
	_, err := c.stream.Write(data)
	c.lastWrite = time.Now()
	if errors.Is(err, os.ErrDeadlineExceeded) {
		c.cancel(adapterkit.ErrSilent)
	}
	return adapterkit.Explain(err)
}

// closeWrite tells the other side that nothing more will come.
func (c *connection) closeWrite() {
	// The closing message of TLS would wait on a link that hangs.
	forceClose := time.AfterFunc(time.Second, func() { _ = c.socket.Close() })
	defer forceClose.Stop()
	if stream, ok := c.stream.(interface{ CloseWrite() error }); ok {
		_ = stream.CloseWrite()
	}
}

// idleFor returns how long the connection has had nothing to read, store or answer.
func (c *connection) idleFor() time.Duration {
	if c.intake.unanswered.Load() > 0 {
		return 0
	}
	return c.reader.idleFor()
}

// await waits for an event. It fails when the connection ends, and with
// [adapterkit.ErrSilent] when it is idle once timeout has passed.
func (c *connection) await(event <-chan struct{}, timeout time.Duration) error {
	ticker := time.NewTicker(timeout)
	defer ticker.Stop()
	for {
		select {
		case <-event:
			return nil
		case <-c.alive.Done():
			if len(event) > 0 {
				return nil
			}
			return context.Cause(c.alive)
		case <-ticker.C:
			if c.idleFor() >= timeout/2 {
				return adapterkit.ErrSilent
			}
		}
	}
}

// lostAt returns when a connection that is closed was last known to work.
func (c *connection) lostAt() time.Time {
	now := time.Now()
	if errors.Is(c.readErr, io.EOF) || errors.Is(c.readErr, context.Canceled) {
		return now
	}
	// Until then, keep-alives were answered.
	probed := now.Add(-(keepAliveProbes + 1) * c.timeout())
	if errors.Is(c.readErr, errIdle) || c.reader.lastRead.After(probed) {
		return c.reader.lastRead
	}
	return probed
}

// settle reports whether a new connection brings a frame or lasts a moment.
func (c *connection) settle() bool {
	select {
	case <-c.readEnded:
		return c.frames > 0
	case <-c.heard:
	case <-time.After(settleTime):
	}
	return true
}
