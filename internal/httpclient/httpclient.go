// Package httpclient makes the HTTP requests of adapters and alerts, and keeps their secrets out of errors.
package httpclient

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
	"strings"
	"sync/atomic"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
)

const (
	idleTimeout        = 30 * time.Second
	maxIdleConnections = 8
	maxHeaderBytes     = 256 << 10
	// longestExchange ends an exchange that trickles without ever falling silent.
	longestExchange = 10 * time.Minute
)

// Client makes requests with an [adapterkit.Dialer]'s TLS settings and timeout. It follows
// no redirect, ignores proxy variables, keeps no cookies and never repeats a POST.
// Its errors name the host and the step, and nothing else of a request or an answer.
type Client struct {
	transport *http.Transport
	timeout   time.Duration
}

// New returns a client with connections of its own.
func New(d *adapterkit.Dialer) *Client {
	dial := func(encrypted bool) func(context.Context, string, string) (net.Conn, error) {
		return func(ctx context.Context, _, address string) (net.Conn, error) {
			conn, err := d.Dial(ctx, address, encrypted)
			if err != nil {
				return nil, err
			}
			return untimedConn{Conn: conn.Conn, closer: conn}, nil
		}
	}
	return &Client{timeout: d.Timeout(), transport: &http.Transport{
		DialContext:            dial(false),
		DialTLSContext:         dial(true),
		IdleConnTimeout:        idleTimeout,
		MaxIdleConnsPerHost:    maxIdleConnections,
		MaxResponseHeaderBytes: maxHeaderBytes,
	}}
}

// untimedConn is an [adapterkit.Conn] without its deadlines, which would also run between requests.
type untimedConn struct {
	net.Conn
	closer io.Closer
}

func (c untimedConn) Close() error { return c.closer.Close() }

// CloseIdle closes the connections that no request uses, and ends their goroutines.
// Call it before Run or Check returns. The client stays usable.
func (c *Client) CloseIdle() { c.transport.CloseIdleConnections() }

// Do sends request and reads up to limit bytes of the answer, whatever its status.
// It fails with [adapterkit.ErrSilent] once no byte has moved for the dialer's timeout. The
// error matches [adapters.ErrNotConnected] if nothing was sent. If only the answer's
// body broke off, Do returns the answer along with the error.
func (c *Client) Do(request *http.Request, limit int) (*Answer, error) {
	ctx, cancel := context.WithCancelCause(request.Context())
	defer cancel(nil)
	ctx, stop := context.WithTimeout(ctx, longestExchange)
	defer stop()
	// The dialer times the connecting, and names its step.
	watchdog := time.AfterFunc(longestExchange, func() { cancel(adapterkit.ErrSilent) })
	defer watchdog.Stop()
	progress := func() { watchdog.Reset(c.timeout) }
	var connected atomic.Bool
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) {
		connected.Store(true)
		progress()
	}})

	host := HostPort(request.URL)
	// Unlike http.Client, the transport follows no redirect and quotes no URL.
	response, err := c.transport.RoundTrip(prepareRequest(ctx, request, progress))
	switch {
	case err != nil && !connected.Load():
		return nil, adapters.NotSent(err)
	case err != nil:
		return nil, fmt.Errorf("asking %s: %w", host, exchangeError(ctx, err))
	}
	defer response.Body.Close()
	progress()
	answer := &Answer{Status: response.StatusCode, Header: response.Header, host: host}
	answer.Body, err = io.ReadAll(io.LimitReader(progressReader{response.Body, progress}, int64(limit)+1))
	if len(answer.Body) > limit {
		answer.Body, answer.TooLarge = answer.Body[:limit], true
	} else if err != nil {
		return answer, fmt.Errorf("reading the answer of %s: %w", host, exchangeError(ctx, err))
	}
	return answer, nil
}

func prepareRequest(ctx context.Context, original *http.Request, progress func()) *http.Request {
	request := original.Clone(ctx)
	if request.Body != nil && request.Body != http.NoBody {
		request.Body = progressReader{request.Body, progress}
	}
	if user := request.URL.User; user != nil && request.Header.Get("Authorization") == "" {
		password, _ := user.Password()
		request.SetBasicAuth(user.Username(), password)
	}
	if request.Header.Get("User-Agent") == "" {
		request.Header.Set("User-Agent", "ucrigw")
	}
	// net/http silently repeats a POST with one of these headers when a reused
	// connection dies. It does not look for them in lower case.
	for _, name := range []string{"Idempotency-Key", "X-Idempotency-Key"} {
		if values, found := request.Header[name]; found {
			delete(request.Header, name)
			request.Header[strings.ToLower(name)] = values
		}
	}
	return request
}

type progressReader struct {
	io.ReadCloser
	progress func()
}

func (r progressReader) Read(p []byte) (int, error) {
	n, err := r.ReadCloser.Read(p)
	if n > 0 {
		r.progress()
	}
	return n, err
}

func exchangeError(ctx context.Context, err error) error {
	switch text := err.Error(); {
	case ctx.Err() != nil:
		return adapterkit.Explain(context.Cause(ctx))
	case strings.Contains(text, `"`):
		// net/http quotes the bytes that it cannot parse.
		return errors.New("the answer is not valid HTTP; check the port, and whether the address must begin with https://")
	case strings.Contains(text, "server closed idle connection"):
		return adapterkit.ErrHungUp
	}
	return adapterkit.Explain(err)
}
