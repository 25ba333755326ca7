package client

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptrace"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// Bounds on the body of an answer.
const (
	maxAnswerBytes = 1 << 20
	maxListBytes   = 64 << 20
)

var errTooLarge = errors.New("the answer is too large")

type request struct {
	path     string
	body     []byte // nil for GET
	wait     time.Duration
	maxBytes int
}

type answer struct {
	status int
	body   []byte
}

// call makes a request with a token, and once more with a new token if that
// one is not accepted. Any answer but 200 and 204 is an *Error.
func (c *Client) call(ctx context.Context, r request) (answer, error) {
	ctx, cancel := context.WithTimeout(ctx, c.config.Timeout+r.wait)
	defer cancel()
	var rejected *token
	for {
		token, err := c.token(ctx, rejected)
		if err != nil {
			return answer{}, err
		}
		a, err := c.exchange(ctx, r, token.authorization)
		switch {
		case err != nil:
			return answer{}, err
		case a.status == http.StatusOK, a.status == http.StatusNoContent:
			return a, nil
		case a.status != http.StatusUnauthorized, rejected != nil:
			return answer{}, a.unexpected()
		}
		rejected = token
	}
}

func (c *Client) exchange(ctx context.Context, r request, authorization string) (answer, error) {
	// Every request of UCRI2 may be repeated. The empty key, which is not sent, lets
	// net/http do so when the server has closed a connection that lay idle.
	header := http.Header{"Authorization": {authorization}, "Accept": {"application/json"}, "Idempotency-Key": nil}
	method := http.MethodGet
	if r.body != nil {
		method = http.MethodPost
		header.Set("Content-Type", "application/json")
	}
	var connecting, connected atomic.Bool
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
		GetConn: func(string) { connecting.Store(true) },
		GotConn: func(httptrace.GotConnInfo) { connected.Store(true) },
	})
	req, err := http.NewRequestWithContext(ctx, method, c.config.URL+r.path, bytes.NewReader(r.body))
	if err != nil {
		return answer{}, err
	}
	req.Header = header
	response, err := c.http.Do(req)
	if err != nil && connecting.Load() && !connected.Load() {
		return answer{}, &connectError{err}
	}
	if err != nil {
		return answer{}, err
	}
	defer response.Body.Close()
	body, err := readBody(response, int64(max(r.maxBytes, maxAnswerBytes)))
	if err != nil {
		return answer{}, fmt.Errorf("reading the answer of %s: %w", req.URL, err)
	}
	return answer{response.StatusCode, body}, nil
}

func readBody(response *http.Response, limit int64) (body []byte, err error) {
	switch length := response.ContentLength; {
	case length > limit:
	case 0 < length && length <= maxAnswerBytes:
		body = make([]byte, length)
		_, err = io.ReadFull(response.Body, body)
		return body, err
	default:
		if body, err = io.ReadAll(io.LimitReader(response.Body, limit+1)); int64(len(body)) <= limit {
			return body, err
		}
	}
	return nil, fmt.Errorf("%w: the limit is %d MiB", errTooLarge, limit>>20)
}

func (a answer) unexpected() *Error {
	return &Error{HTTPStatus: a.status, Cause: errorObject(a.body)}
}

// confirms reports whether the answer to a message or a commit says that the UCRM has taken
// it. A proxy's page or an error object does not, even under HTTP 200.
func (a answer) confirms() bool {
	var members map[string]jsontext.Value
	if !a.decodeLoosely(&members) || members == nil {
		return false
	}
	if members["payload"].Kind() == '{' {
		// It is the echo of the message, in which any other member is the sender's.
		return true
	}
	for name, value := range members {
		if reportsError(strings.ToLower(name), strings.ToLower(strings.Trim(string(value), `"`))) {
			return false
		}
	}
	return true
}

func (a answer) echoes(body []byte) bool { return len(body) > 0 && bytes.Equal(a.body, body) }

// reportsError knows the members by which UCRMs, web frameworks and API gateways report an error.
func reportsError(name, value string) bool {
	switch name {
	case "error", "errors", "errorcode", "errormessage", "fault":
		return !slices.Contains([]string{"", "null", "false", "0", "[]", "{}"}, value)
	case "code", "status", "statuscode":
		code, _ := strconv.ParseFloat(value, 64)
		return code >= http.StatusBadRequest || slices.Contains([]string{"error", "fail", "failed", "failure"}, value)
	case "ok", "success":
		return value == "false"
	default:
		return false
	}
}

// decode reports whether the answer is a 200 whose body fits target. The
// decoder's own error is dropped, because it can quote a payload.
func (a answer) decode(target any, options ...json.Options) bool {
	return a.status == http.StatusOK && json.Unmarshal(a.body, target, options...) == nil
}

// decodeLoosely is for lists of raw items, so that a bad item does not spoil the rest.
func (a answer) decodeLoosely(target any) bool {
	return a.decode(target, jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
}
