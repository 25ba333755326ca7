package websocket

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/coder/websocket"

	"ucrigw/adapters/adapterkit"
)

const (
	// unknownVersion is a version of the protocol that does not exist. A server
	// must refuse it, with 400 or 426 (RFC 6455, 4.4).
	unknownVersion = "25"
	maxHeaderBytes = 256 << 10
	// forever stands for no deadline.
	forever = 100 * 365 * 24 * time.Hour
)

var errVersionRefused = errors.New("the server refuses this version of WebSocket")

// socket notes when the server was last heard. Its [adapterkit.Conn] never returns
// io.EOF, which the library would take for the end of a half-read message.
type socket struct {
	*adapterkit.Conn
	lastRead atomic.Int64
}

func (s *socket) Read(p []byte) (int, error) {
	n, err := s.Conn.Read(p)
	if n > 0 {
		s.lastRead.Store(time.Now().UnixNano())
	}
	return n, err
}

// dial opens a WebSocket. With withoutSession it asks for a version that no server
// speaks, and then expects errVersionRefused.
func (a *adapter) dial(ctx context.Context, withoutSession bool) (*connection, error) {
	e, s := a.endpoint, &a.settings
	conn, err := e.dialer.Dial(ctx, e.address(), e.url.Scheme == "https")
	if err != nil {
		return nil, err
	}
	// A live link brings a pong at least this often.
	if conn.IdleTimeout += s.PingEvery; s.NoPings {
		conn.IdleTimeout = forever
	}
	raw := &socket{Conn: conn}
	dialed := func(context.Context, string, string) (net.Conn, error) { return raw, nil }
	var transport http.RoundTripper = &http.Transport{DialContext: dialed, DialTLSContext: dialed, MaxResponseHeaderBytes: maxHeaderBytes}
	if withoutSession {
		transport = unknownVersionTransport{transport}
	}
	client := &http.Client{Transport: transport, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}

	ctx, cancel := context.WithTimeout(ctx, s.Connection.Timeout)
	defer cancel()
	options := &websocket.DialOptions{HTTPClient: client, HTTPHeader: e.headers, Subprotocols: s.Subprotocols}
	webSocket, response, err := websocket.Dial(ctx, e.url.String(), options) //nolint:bodyclose // Dial closes it.
	if err == nil {
		return newConnection(s, webSocket, raw), nil
	}
	_ = raw.Close()
	switch {
	case response == nil || response.StatusCode == http.StatusSwitchingProtocols:
		err = fmt.Errorf("%w; if that lasts, check the port, and whether it needs ws:// or wss://", explain(err))
	case withoutSession && (response.StatusCode == http.StatusBadRequest || response.StatusCode == http.StatusUpgradeRequired):
		err = errVersionRefused
	default:
		err = explainStatus(response.StatusCode)
	}
	return nil, fmt.Errorf("opening the WebSocket at %s: %w", e.address(), err)
}

type unknownVersionTransport struct{ next http.RoundTripper }

func (t unknownVersionTransport) RoundTrip(request *http.Request) (*http.Response, error) {
	request = request.Clone(request.Context())
	request.Header.Set("Sec-WebSocket-Version", unknownVersion)
	return t.next.RoundTrip(request)
}

func explainStatus(status int) error {
	remedy := "check the address's port and path"
	switch {
	case status == http.StatusUnauthorized, status == http.StatusForbidden:
		remedy = "check the credentials"
	case status/100 == 3:
		remedy = "redirects are not followed, so give the final address"
	case status/100 == 5, status == http.StatusTooManyRequests:
		remedy = "if that lasts, ask its operator"
	}
	return fmt.Errorf("the server answers %d %s; %s", status, http.StatusText(status), remedy)
}

// explain drops the library's wording, which can quote the address and the server's bytes.
func explain(err error) error {
	if code := websocket.CloseStatus(err); code != -1 {
		return fmt.Errorf("the server closed the connection with the code %d", int(code))
	}
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		return errno
	}
	if alert, ok := errors.AsType[*net.OpError](err); ok {
		return alert.Err
	}
	switch {
	case errors.Is(err, context.Canceled):
		return context.Canceled
	case errors.Is(err, adapterkit.ErrSilent), errors.Is(err, context.DeadlineExceeded):
		return adapterkit.ErrSilent
	case errors.Is(err, adapterkit.ErrHungUp), errors.Is(err, net.ErrClosed):
		return adapterkit.ErrHungUp
	}
	return errors.New("the other side does not speak WebSocket as expected")
}
