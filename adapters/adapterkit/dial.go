package adapterkit

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strconv"
	"strings"
	"time"

	"ucrigw/internal/errno"
	"ucrigw/internal/tlsconfig"
)

var (
	// ErrSilent is the error of a connection that hangs without closing.
	ErrSilent = errors.New("the other side does not answer")
	// ErrHungUp is the error of a connection that the other side has closed.
	ErrHungUp = errors.New("the other side closed the connection")
)

// Dialer opens connections. [Settings.Dialer] makes one.
type Dialer struct {
	// Target is what errors call the other side. It starts as "broker".
	Target string

	tls       *tls.Config
	plaintext bool
	timeout   time.Duration
}

// Timeout returns how long the other side may owe an answer.
func (d *Dialer) Timeout() time.Duration { return d.timeout }

// Permit returns an error unless address is a host:port that may be used with or without TLS, as encrypted says.
func (d *Dialer) Permit(address string, encrypted bool) error {
	host, port, err := net.SplitHostPort(address)
	number, portErr := strconv.ParseUint(port, 10, 16)
	if err != nil || portErr != nil || number == 0 || host == "" || strings.ContainsAny(host, "/@, ") {
		return fmt.Errorf("this is no %s address; give one host and its port, from 1 to 65535", d.Target)
	}
	if !encrypted && !d.plaintext && !tlsconfig.IsLoopback(host) {
		return fmt.Errorf("messages to %s would cross the network unencrypted; use TLS, or set `plaintext: true`", address)
	}
	return nil
}

// Dial connects to address. Its error names the step that failed.
func (d *Dialer) Dial(ctx context.Context, address string, encrypted bool) (*Conn, error) {
	// Brokers may name further brokers, which no check of the settings has seen.
	if err := d.Permit(address, encrypted); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, d.timeout)
	defer cancel()
	socket, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("connecting to %s: %w", address, Explain(err))
	}
	conn := &Conn{Conn: socket, socket: socket, IdleTimeout: d.timeout}
	if !encrypted {
		return conn, nil
	}
	secured := tls.Client(socket, d.tlsFor(address))
	if err := secured.HandshakeContext(ctx); err != nil {
		_ = socket.Close()
		return nil, fmt.Errorf("TLS handshake with %s: %w", address, Explain(err))
	}
	conn.Conn = secured
	return conn, nil
}

// DialStartTLS connects for a protocol that begins in plain text and then turns
// to TLS. The caller must do that, with the returned settings, before it sends
// anything of worth.
func (d *Dialer) DialStartTLS(ctx context.Context, address string) (*Conn, *tls.Config, error) {
	permissive := *d
	permissive.plaintext = true
	conn, err := permissive.Dial(ctx, address, false)
	return conn, d.tlsFor(address), err
}

func (d *Dialer) tlsFor(address string) *tls.Config {
	config := d.tls.Clone()
	if config.ServerName == "" {
		config.ServerName, _, _ = net.SplitHostPort(address)
	}
	return config
}

// Conn fails with [ErrSilent] once no byte has moved for IdleTimeout. Unlike a
// deadline, that lets a large message cross a slow link.
type Conn struct {
	net.Conn
	IdleTimeout time.Duration
	socket      net.Conn
}

// Read replaces any read deadline by IdleTimeout. Its error has passed [Explain],
// so the end of the stream is [ErrHungUp] and not [io.EOF].
func (c *Conn) Read(p []byte) (int, error) {
	_ = c.SetReadDeadline(time.Now().Add(c.IdleTimeout))
	n, err := c.Conn.Read(p)
	return n, Explain(err)
}

// Write replaces any write deadline by IdleTimeout, within which all of p must go out.
func (c *Conn) Write(p []byte) (int, error) {
	_ = c.SetWriteDeadline(time.Now().Add(c.IdleTimeout))
	n, err := c.Conn.Write(p)
	return n, Explain(err)
}

// Close skips the closing message of TLS, which would wait on a link that hangs.
func (c *Conn) Close() error { return c.socket.Close() }

// Socket returns the TCP connection, which lies beneath any TLS.
func (c *Conn) Socket() net.Conn { return c.socket }

// Explain words a network error for an operator, and drops the local port, so
// that the same fault reads the same each time.
func Explain(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, os.ErrDeadlineExceeded), errors.Is(err, context.DeadlineExceeded):
		return ErrSilent
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, errno.ErrReset), errors.Is(err, errno.ErrBrokenPipe):
		return ErrHungUp
	}
	if failure, ok := errors.AsType[*net.OpError](err); ok {
		return failure.Err
	}
	return err
}
