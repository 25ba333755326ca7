package mqtt

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/internal/backoff"
)

const (
	// keepAliveTimeouts is how long the broker should wait for the gateway, in timeouts.
	keepAliveTimeouts = 6
	pingsPerTimeout   = 5

	bufferBytes   = 32 << 10
	queuedPackets = 64
	// disconnectWait bounds the wait for DISCONNECT to be written.
	disconnectWait = 500 * time.Millisecond
)

var (
	errLoginRefused    = errors.New("the broker refuses the login; check username and password")
	errClientIDRefused = errors.New("the broker refuses the client id; try a shorter client_id")
	errNotMQTT         = errors.New("the answer is not MQTT; check the port, and whether it needs ssl:// or ws://")
)

// connection is one network connection to a broker. It never reconnects and
// never repeats a packet: the broker and the gateway's store keep the copies.
type connection struct {
	connack
	protocol protocol
	broker   broker
	timeout  time.Duration

	// alive ends, with the cause, when the connection is lost or aborted.
	alive   context.Context
	abort   context.CancelCauseFunc
	workers sync.WaitGroup

	reader *bufio.Reader
	// outgoing holds the packets to write.
	outgoing chan []byte
	requests *requestTable
	pongs    atomic.Int64
	// handle takes each message that arrives. If it is nil, they stay unacknowledged.
	handle func(*publication)
}

// connect returns a connection that is ready for requests and takes no messages.
func (a *adapter) connect(ctx context.Context, b broker, options connectOptions) (*connection, error) {
	c, err := a.login(ctx, b, options)
	if err == nil {
		c.start(nil)
	}
	return c, err
}

// login returns a connection that reads nothing more until [connection.start].
func (a *adapter) login(ctx context.Context, b broker, options connectOptions) (*connection, error) {
	timeout := a.settings.Connection.Timeout
	stream, err := a.dial(ctx, b, timeout+timeout/pingsPerTimeout)
	if err != nil {
		return nil, err
	}
	c := &connection{
		protocol: a.protocol, broker: b, timeout: timeout,
		reader: bufio.NewReaderSize(stream, bufferBytes), outgoing: make(chan []byte, queuedPackets),
	}
	c.alive, c.abort = context.WithCancelCause(context.Background())
	c.workers.Go(func() {
		<-c.alive.Done()
		_ = stream.Close()
	})
	c.workers.Go(func() { c.writeLoop(stream) })

	options.username, options.password = a.settings.Login.Username, a.settings.Login.Password
	options.keepAlive = timeout * keepAliveTimeouts
	if err := c.handshake(ctx, options); err != nil {
		c.abort(err)
		c.workers.Wait()
		if errors.Is(err, adapterkit.ErrHungUp) {
			err = fmt.Errorf("%w; if that lasts, check the port, and whether it needs ssl://, ws:// or a client certificate", err)
		}
		return nil, fmt.Errorf("logging in to %s: %w", b.address, err)
	}
	c.requests = newRequestTable(c.maxUnanswered)
	return c, nil
}

func (c *connection) handshake(ctx context.Context, options connectOptions) error {
	ctx, cancel := context.WithTimeoutCause(ctx, c.timeout, adapterkit.ErrSilent)
	defer cancel()
	stop := context.AfterFunc(ctx, func() { c.abort(context.Cause(ctx)) })
	defer stop()
	packet, err := c.protocol.connect(options)
	if err != nil {
		return err
	}
	c.outgoing <- packet
	// The answer of a web server would pass for a packet of some other type.
	if first, err := c.reader.Peek(1); err == nil && first[0] != typeConnack {
		return errNotMQTT
	} else if err != nil && !errors.Is(simplify(err), adapterkit.ErrHungUp) {
		return cmp.Or(context.Cause(c.alive), simplify(err))
	}
	c.connack, err = c.protocol.readConnack(c.reader)
	return cmp.Or(context.Cause(c.alive), err)
}

// start begins to read. A resumed session delivers at once, before any subscription.
func (c *connection) start(handle func(*publication)) {
	c.handle = handle
	c.workers.Go(c.readLoop)
	c.workers.Go(c.pingLoop)
}

func (c *connection) readLoop() {
	for c.alive.Err() == nil {
		if err := c.protocol.read(c.reader, c); err != nil {
			c.abort(simplify(err))
		}
	}
}

func (c *connection) writeLoop(stream io.Writer) {
	writer := bufio.NewWriterSize(stream, bufferBytes)
	for {
		select {
		case <-c.alive.Done():
			return
		case packet := <-c.outgoing:
			last := packet[0] == typeDisconnect
			_, err := writer.Write(packet)
			if last || len(c.outgoing) == 0 {
				err = writer.Flush()
			}
			// Any other failure is left to the reader, which first takes all that the broker has still sent.
			if errors.Is(err, adapterkit.ErrSilent) {
				c.abort(adapterkit.ErrSilent)
			} else if last {
				c.abort(adapterkit.ErrStopped)
			}
		}
	}
}

// pingLoop makes a live broker speak, so that silence means a hanging connection.
func (c *connection) pingLoop() {
	interval := min(c.timeout, cmp.Or(c.keepAlive, c.timeout)) / pingsPerTimeout
	for backoff.Sleep(c.alive, interval) {
		c.write(emptyPacket(typePingreq))
	}
}

// write queues packets that get no answer. Packets leave in the order in which they are queued.
func (c *connection) write(packets []byte) { _ = enqueue(c.alive, c, c.outgoing, packets) }

func (c *connection) onPublish(delivery adapters.Delivery, id uint16, qos byte) {
	if c.handle != nil {
		delivery.Tag = uint64(id)
		c.handle(&publication{delivery, origin{from: c, id: id, qos: qos}})
	}
}

func (c *connection) onPubrel(id uint16) { c.write(appendAck(nil, typePubcomp, id)) }

func (c *connection) onPong() { c.pongs.Add(1) }

// loss says why the connection has ended.
func (c *connection) loss() error {
	return fmt.Errorf("lost the connection to %s: %w", c.broker.address, context.Cause(c.alive))
}

// close disconnects, and returns once the connection's goroutines have ended.
func (c *connection) close() {
	timer := time.AfterFunc(disconnectWait, func() { c.abort(adapterkit.ErrStopped) })
	defer timer.Stop()
	c.write(emptyPacket(typeDisconnect))
	c.workers.Wait()
}

// simplify strips what the layers below add to a failure, so that it reads the
// same over TCP and WebSocket.
func simplify(err error) error {
	_, explained := errors.AsType[disconnectError](err)
	switch {
	case explained:
		return err
	case errors.Is(err, adapterkit.ErrSilent):
		return adapterkit.ErrSilent
	case errors.Is(err, adapterkit.ErrHungUp), errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF),
		errors.Is(err, net.ErrClosed), isWebSocketClose(err):
		return adapterkit.ErrHungUp
	}
	return err
}
