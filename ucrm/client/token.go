package client

import (
	"context"
	"encoding/base64"
	"strings"
	"sync/atomic"
	"time"

	"github.com/go-json-experiment/json"
)

type token struct {
	authorization string
	renewAt       time.Time // zero if the token does not tell its lifetime
}

func (t *token) fresh() bool {
	return t != nil && (t.renewAt.IsZero() || time.Now().Before(t.renewAt))
}

type tokenStore struct {
	current   atomic.Pointer[token]
	loginLock chan struct{} // held during a login; unlike a mutex, it can be given up on
}

// token returns a token other than rejected. Concurrent callers share one login.
func (c *Client) token(ctx context.Context, rejected *token) (*token, error) {
	if rejected != nil {
		c.tokens.current.CompareAndSwap(rejected, nil)
	}
	if t := c.tokens.current.Load(); t.fresh() {
		return t, nil
	}
	select {
	case c.tokens.loginLock <- struct{}{}:
		defer func() { <-c.tokens.loginLock }()
	case <-ctx.Done():
		return nil, &loginError{c.config.Username, ctx.Err()}
	}
	if t := c.tokens.current.Load(); t.fresh() {
		return t, nil
	}
	t, err := c.login(ctx)
	if err != nil {
		// The certificate may be at fault, and only a new connection shows a corrected one.
		c.Close()
		return nil, &loginError{c.config.Username, err}
	}
	c.tokens.current.Store(t)
	return t, nil
}

func (c *Client) login(ctx context.Context) (*token, error) {
	credentials := base64.StdEncoding.EncodeToString([]byte(c.config.Username + ":" + c.config.Password))
	a, err := c.exchange(ctx, request{path: "/token"}, "Basic "+credentials)
	if err != nil {
		return nil, err
	}
	var body struct {
		Token string `json:"token"`
	}
	unfitForHeader := func(r rune) bool { return r <= ' ' || r > '~' }
	if !a.decode(&body) || body.Token == "" || strings.ContainsFunc(body.Token, unfitForHeader) {
		return nil, a.unexpected()
	}
	t := &token{authorization: "Bearer " + body.Token}
	if life, ok := lifetime(body.Token); ok {
		t.renewAt = time.Now().Add(life - life/10)
	}
	return t, nil
}

// lifetime takes both ends from the JWT, so that the two clocks need not agree.
func lifetime(jwt string) (time.Duration, bool) {
	const longest = 365 * 24 * time.Hour
	parts := strings.Split(jwt, ".")
	if len(parts) != 3 {
		return 0, false
	}
	var claims struct {
		IssuedAt float64 `json:"iat"`
		Expires  float64 `json:"exp"`
	}
	text, err := base64.RawURLEncoding.DecodeString(parts[1])
	if err != nil || json.Unmarshal(text, &claims) != nil {
		return 0, false
	}
	seconds := claims.Expires - claims.IssuedAt
	if seconds <= 0 || seconds > longest.Seconds() {
		return 0, false
	}
	return time.Duration(seconds * float64(time.Second)), true
}
