package http

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"strings"

	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/credentials"
	"ucrigw/internal/httpclient"
)

// endpoint is an address of another system, with the credentials for it.
type endpoint struct {
	dialer *adapterkit.Dialer
	client *httpclient.Client
	// url and the values of headers may hold {token}.
	url     string
	headers http.Header
	// The token is fixedToken, unless there is a session.
	fixedToken string
	session    *session
}

// endpoint sends the token as Bearer, unless the settings place it or tokenInBody is set.
func (b *builder) endpoint(prefix string, s *endpointSettings, tokenInBody bool) *endpoint {
	e := &endpoint{dialer: b.dialer, client: b.client, url: s.URL, headers: b.headers(prefix, s.Headers), fixedToken: b.token(prefix, s.Token)}
	b.checkURL(prefix+"url", s.URL)
	if s.Login != nil {
		e.session = newSession(b.loginCall(prefix+"login.", s.Login).fetch)
	}
	if s.OAuth2 != nil {
		e.session = newSession(b.oauth2Client(prefix+"oauth2.", s.OAuth2).fetch)
	}
	b.Add(s.Basic.Resolve(b.Block, prefix))

	var authorizations []string
	if s.Basic.Username != "" {
		authorizations = append(authorizations, credentials.Basic(s.Basic.Username, s.Basic.Password))
	}
	placed := tokenInBody || credentials.Mentions(credentials.TokenPlaceholder, s.URL, s.Headers)
	switch sources := countGiven(s.Token.Given(), s.Login != nil, s.OAuth2 != nil); {
	case sources > 1:
		b.Failf(prefix+"token", "token, login and oauth2 each give the token; keep one of them")
	case sources == 0 && placed:
		b.Failf(prefix+"url", "{token} or body_field is used, but nothing gives a token; add token, token_file, login or oauth2")
	case sources == 1 && !placed:
		authorizations = append(authorizations, "Bearer "+credentials.TokenPlaceholder)
	}
	for _, authorization := range authorizations {
		if e.headers.Get("Authorization") != "" {
			b.Failf(prefix+"url", "two settings fill the header Authorization; keep one of username, the header and the token, or write {token} where the token belongs")
		}
		e.headers.Set("Authorization", authorization)
	}
	return e
}

// call is one request to an endpoint.
type call struct {
	method string
	// path is escaped, and is put below that of the endpoint.
	path string
	// headers give way to those of the endpoint.
	headers http.Header
	// body may be nil.
	body func(token string) []byte
	// limit bounds what is read of the answer.
	limit int
}

func (e *endpoint) token(ctx context.Context) (token string, fresh bool, err error) {
	if e.session == nil {
		return e.fixedToken, true, nil
	}
	return e.session.token(ctx)
}

// do makes the call. If the server no longer knows the session, it logs in and calls once more.
func (e *endpoint) do(ctx context.Context, c *call) (*httpclient.Answer, error) {
	for repeated := false; ; repeated = true {
		token, fresh, err := e.token(ctx)
		if err != nil {
			return nil, err
		}
		request, err := e.request(ctx, c, token)
		if err != nil {
			return nil, err
		}
		answer, err := e.client.Do(request, c.limit)
		if answer == nil || fresh || repeated || answer.Status != http.StatusUnauthorized && answer.Status != http.StatusForbidden {
			return answer, err
		}
		e.session.forget(token)
	}
}

func (e *endpoint) request(ctx context.Context, c *call, token string) (*http.Request, error) {
	address, err := httpclient.ParseURL(e.dialer, strings.ReplaceAll(e.url, credentials.TokenPlaceholder, credentials.Escape(token)))
	if err != nil {
		return nil, err
	}
	if c.path != "" {
		address = address.JoinPath(c.path)
	}
	var body []byte
	if c.body != nil {
		body = c.body(token)
	}
	request, err := newRequest(ctx, c.method, address, c.headers, body)
	if err != nil {
		return nil, err
	}
	for name := range e.headers {
		request.Header.Set(name, strings.ReplaceAll(e.headers.Get(name), credentials.TokenPlaceholder, token))
	}
	return request, nil
}

func newRequest(ctx context.Context, method string, address *url.URL, headers http.Header, body []byte) (*http.Request, error) {
	request, err := http.NewRequestWithContext(ctx, method, address.String(), bytes.NewReader(body))
	if err != nil {
		// The error would quote the address.
		return nil, fmt.Errorf("no request can be made of the address at %s", httpclient.HostPort(address))
	}
	maps.Copy(request.Header, headers)
	return request, nil
}
