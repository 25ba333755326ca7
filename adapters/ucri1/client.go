package ucri1

import (
	"bytes"
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"

	"ucrigw/adapters"
	"ucrigw/internal/httpclient"
)

var errLoginRefused = errors.New("the login was refused")

// client calls one station. Where partners differ, it tries the official way
// first, then the others, and keeps to the one that has worked.
type client struct {
	http   *httpclient.Client
	base   *url.URL
	login  clientLogin
	logins singleflight.Group
	// knows11 is set while the station's home names version 1.1 or later.
	knows11 atomic.Bool

	mu    sync.Mutex
	token string
	// renewAt is zero for a token that serves until it is refused.
	renewAt time.Time
	// choices holds the index of what has worked, for each thing that has several spellings.
	choices map[string]int
}

// tryEach calls try with each of count spellings, until one is not wrong. If all are, it returns the first answer.
func (c *client) tryEach(what string, count int, isWrong func(status int) bool, try func(i int) (*httpclient.Answer, error)) (*httpclient.Answer, error) {
	c.mu.Lock()
	preferred := c.choices[what]
	c.mu.Unlock()
	var first *httpclient.Answer
	for offset := range count {
		i := (preferred + offset) % count
		answer, err := try(i)
		if err != nil {
			return nil, err
		}
		if !isWrong(answer.Status) {
			if answer.Status < http.StatusBadRequest {
				c.choose(what, i)
			}
			return answer, nil
		}
		first = cmp.Or(first, answer)
	}
	return first, nil
}

func (c *client) choose(what string, i int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.choices == nil {
		c.choices = map[string]int{}
	}
	c.choices[what] = i
}

func isWrongPath(status int) bool {
	return status == http.StatusNotFound || status == http.StatusMethodNotAllowed || status/100 == 3 && status != http.StatusNotModified
}

func isWrongType(status int) bool { return status == http.StatusUnsupportedMediaType }

func isWrongToken(status int) bool {
	return status == http.StatusUnauthorized || status == http.StatusForbidden
}

func isWrongLogin(status int) bool { return status == http.StatusBadRequest || isWrongToken(status) }

// send makes a call with the given headers, at whichever path and in whichever media type the station takes.
func (c *client) send(ctx context.Context, call call, header http.Header, body []byte) (*httpclient.Answer, error) {
	paths, types := call.paths(), []string{mediaType, jsonType}
	return c.tryEach(call.name, len(paths), isWrongPath, func(path int) (*httpclient.Answer, error) {
		if body == nil {
			return c.request(ctx, call.method, paths[path], header, nil)
		}
		return c.tryEach("media type", len(types), isWrongType, func(i int) (*httpclient.Answer, error) {
			header.Set("Content-Type", types[i])
			return c.request(ctx, call.method, paths[path], header, body)
		})
	})
}

func (c *client) request(ctx context.Context, method, path string, header http.Header, body []byte) (*httpclient.Answer, error) {
	target := *c.base
	target.RawPath = strings.TrimRight(target.EscapedPath(), "/") + path
	target.Path, _ = url.PathUnescape(target.RawPath) // Both parts were escaped by the url package.
	request, err := http.NewRequestWithContext(ctx, method, target.String(), bytes.NewReader(body))
	if err != nil {
		return nil, errors.New("no request can be made of the station's url")
	}
	request.Header = header.Clone()
	request.Header.Set("Accept", mediaType+", "+jsonType)
	answer, err := c.http.Do(request, maxBodyBytes)
	if answer != nil && method != http.MethodGet {
		// The status has confirmed the call, even if the rest of the answer broke off.
		return answer, nil
	}
	return answer, err
}

// call logs in where needed. Its errors are all transient; the answer may have any status.
func (c *client) call(ctx context.Context, call call, body []byte, etag string) (*httpclient.Answer, error) {
	for again := false; ; again = true {
		token, err := c.currentToken(ctx)
		if err != nil {
			return nil, err
		}
		header := http.Header{"Authorization": {"Bearer " + token}}
		if etag != "" {
			header.Set("If-None-Match", etag)
		}
		answer, err := c.send(ctx, call, header, body)
		if err != nil || !isWrongToken(answer.Status) || again {
			return answer, err
		}
		c.forget(token)
	}
}

// probe learns the station's version, or why it cannot be called. A station need not have home.
func (c *client) probe(ctx context.Context) error {
	answer, err := c.call(ctx, callOf(homeName), nil, "")
	switch {
	case err != nil:
		return err
	case answer.Status == http.StatusUnauthorized:
		return fmt.Errorf("%w: the station does not take the token that it has just issued", errLoginRefused)
	case answer.Status >= http.StatusInternalServerError && answer.Status != http.StatusNotImplemented:
		return answer.Err()
	}
	c.knows11.Store(isVersion11OrLater(answer.Body))
	return nil
}

func (c *client) forget(token string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.token == token {
		c.token = ""
	}
}

func (c *client) currentToken(ctx context.Context) (string, error) {
	token, err, _ := c.logins.Do("", func() (any, error) {
		c.mu.Lock()
		token, renewAt := c.token, c.renewAt
		c.mu.Unlock()
		if token != "" && (renewAt.IsZero() || time.Now().Before(renewAt)) {
			return token, nil
		}
		token, renewAt, err := c.authorize(ctx)
		c.mu.Lock()
		defer c.mu.Unlock()
		c.token, c.renewAt = token, renewAt
		return token, err
	})
	if err != nil {
		return "", loginError{err}
	}
	return token.(string), nil
}

// loginError is a failure before a call was made, so nothing was sent.
type loginError struct{ error }

func (e loginError) Unwrap() []error { return []error{e.error, adapters.ErrNotConnected} }

func (c *client) authorize(ctx context.Context) (token string, renewAt time.Time, err error) {
	encoded := func(text string) string { return base64.StdEncoding.EncodeToString([]byte(text)) }
	basics := []string{c.login.Secret, c.login.ClientID + ":" + c.login.Secret}
	answer, err := c.tryEach("login", len(basics), isWrongLogin, func(i int) (*httpclient.Answer, error) {
		header := http.Header{"ClientId": {encoded(c.login.ClientID)}, "Authorization": {"Basic " + encoded(basics[i])}}
		return c.send(ctx, callOf(authorizeName), header, nil)
	})
	switch {
	case err != nil:
		return "", renewAt, err
	case isWrongLogin(answer.Status):
		return "", renewAt, fmt.Errorf("%w with %d; check client_id and secret under login", errLoginRefused, answer.Status)
	case answer.Err() != nil:
		// Only the text is kept: a wrong url is no reason to give a message up.
		return "", renewAt, fmt.Errorf("logging in: %s; check the url, which commonly ends in /api", answer.Err().Error())
	}
	fields, _, _ := readObject(answer.Body)
	if token = cmp.Or(fields.text("accessToken"), fields.text("access_token")); token == "" {
		return "", renewAt, errors.New("logging in: the answer holds no accessToken; check the url")
	}
	return token, renewalTime(cmp.Or(fields.text("expiresIn"), fields.text("expires_in")), time.Now()), nil
}

// renewalTime reads an expiry, which is seconds from now or a Unix time. It is zero
// if that is unreadable or, by a clock that differs, past.
func renewalTime(expiry string, now time.Time) time.Time {
	const firstUnixTime, firstUnixMilli = 1e9, 1e12
	const longest = 24 * time.Hour
	seconds, _ := strconv.ParseFloat(expiry, 64)
	if seconds >= firstUnixMilli {
		seconds /= 1000
	}
	if seconds >= firstUnixTime {
		seconds -= float64(now.Unix())
	}
	if seconds > 0 {
		lifetime := time.Duration(min(seconds, longest.Seconds()) * float64(time.Second))
		return now.Add(lifetime - lifetime/10)
	}
	return time.Time{}
}
