package listening

import (
	"bytes"
	"crypto/tls"
	"errors"
	"io"
	"log"
	"net"
	"net/http"
	"sync/atomic"
	"time"
)

// meteredListener charges its connections, and the headers that they read, to a capacity.
type meteredListener struct {
	net.Listener

	capacity *capacity
	errorLog *log.Logger
}

func (l *meteredListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	metered := &meteredConn{Conn: conn, capacity: l.capacity}
	if secured, ok := conn.(*tls.Conn); ok {
		// Closing the TLS connection itself could wait for the caller.
		metered.slot = l.capacity.admit(secured.NetConn())
		return &meteredTLSConn{metered, secured, l.errorLog}, nil
	}
	metered.slot = l.capacity.admit(conn)
	return metered, nil
}

type meteredConn struct {
	net.Conn

	capacity *capacity
	slot     *slot
	// serving copies slot.serving, so that a read needs no lock.
	serving atomic.Bool
}

// followState is the server's ConnState hook. A connection becomes active once its header is read.
func followState(conn net.Conn, state http.ConnState) {
	if metered, ok := conn.(interface{ setServing(bool) }); ok && (state == http.StateActive || state == http.StateIdle) {
		metered.setServing(state == http.StateActive)
	}
}

func (c *meteredConn) setServing(serving bool) {
	c.serving.Store(serving)
	c.capacity.setServing(c.slot, serving)
}

func (c *meteredConn) Read(buffer []byte) (int, error) {
	size, err := c.Conn.Read(buffer)
	if size > 0 && !c.serving.Load() {
		c.capacity.charge(c.slot, size*headerByteCost+bytes.Count(buffer[:size], []byte("\n"))*headerLineCost)
	}
	return size, err
}

func (c *meteredConn) Close() error {
	defer c.capacity.release(c.slot)
	return c.Conn.Close()
}

// CloseWrite lets net/http get a refusal through to a caller that is still sending.
func (c *meteredConn) CloseWrite() error {
	if conn, ok := c.Conn.(interface{ CloseWrite() error }); ok {
		return conn.CloseWrite()
	}
	return nil
}

// meteredTLSConn does the handshake, which net/http does only for a bare [tls.Conn].
type meteredTLSConn struct {
	*meteredConn

	secured  *tls.Conn
	errorLog *log.Logger
}

// ConnectionState is called by net/http once, before it reads. After a failed handshake, that read fails too.
func (c *meteredTLSConn) ConnectionState() tls.ConnectionState {
	_ = c.SetDeadline(time.Now().Add(headerTimeout))
	err := c.secured.Handshake() //nolint:noctx // The deadline bounds it, and the server closes the connection when it stops.
	if notTLS, ok := errors.AsType[tls.RecordHeaderError](err); ok && notTLS.Conn != nil && looksLikeHTTP(notTLS.RecordHeader[:]) {
		_, _ = io.WriteString(notTLS.Conn, "HTTP/1.0 400 Bad Request\r\n\r\nClient sent an HTTP request to an HTTPS server.\n")
		err = errors.New("client sent an HTTP request to an HTTPS server")
	}
	if err != nil {
		c.errorLog.Printf("TLS handshake error from %s: %v", c.RemoteAddr(), err)
	}
	_ = c.SetDeadline(time.Time{})
	return c.secured.ConnectionState()
}

// looksLikeHTTP reports whether the first bytes begin like a method. A TLS record begins with a control character.
func looksLikeHTTP(first []byte) bool { return 'A' <= first[0] && first[0] <= 'Z' }
