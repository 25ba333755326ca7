package websocket

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/credentials"
	"ucrigw/adapters/internal/validation"
	"ucrigw/internal/httpclient"
	"ucrigw/internal/secret"
)

// endpoint is the server's address, with the credentials in their places.
type endpoint struct {
	dialer *adapterkit.Dialer
	// url begins with http or https. Only its host and port may be shown.
	url            *url.URL
	headers        http.Header
	openingMessage string
}

func (e *endpoint) address() string { return httpclient.HostPort(e.url) }

func newEndpoint(c *validation.Checker, s *settings) *endpoint {
	dialer, err := s.Connection.Dialer(c.Block)
	c.Add(err)
	dialer.Target = "server"
	token, err := s.Token.Read(c.Block, "")
	c.Add(err)
	c.FailIf(!s.Token.Given() && s.placesToken(), "token", "{token} is used, but nothing gives a token; add token or token_file")
	c.Add(s.Login.Resolve(c.Block, ""))
	e := &endpoint{dialer: dialer, headers: http.Header{}, openingMessage: strings.ReplaceAll(s.OpeningMessage, credentials.TokenPlaceholder, token)}
	err = e.parseURL(s, token)
	// The decoder has reported a missing address.
	c.FailIf(err != nil && s.URL != "", "url", "%v", err)
	e.fillHeaders(c, s, token)
	return e
}

func (s *settings) placesToken() bool {
	return credentials.Mentions(credentials.TokenPlaceholder, s.URL+" "+s.OpeningMessage, s.Headers)
}

func (e *endpoint) parseURL(s *settings, token string) (err error) {
	scheme, rest, _ := strings.Cut(strings.ReplaceAll(strings.TrimSpace(s.URL), credentials.TokenPlaceholder, credentials.Escape(token)), "://")
	switch strings.ToLower(scheme) {
	case "wss":
		scheme = "https"
	case "ws":
		scheme = "http"
		if s.Connection.TLS != nil {
			return errors.New("this address is unencrypted although `tls` is given; begin it with wss://, or remove `tls`")
		}
	default:
		return errors.New("this is no WebSocket address; write it as wss://host/path")
	}
	if e.url, err = httpclient.ParseURL(e.dialer, scheme+"://"+rest); err != nil {
		return errors.New(strings.Replace(err.Error(), "https://", "wss://", 1))
	}
	return nil
}

func (e *endpoint) fillHeaders(c *validation.Checker, s *settings, token string) {
	add := func(key, name, value string) {
		err := e.addHeader(name, strings.TrimSpace(value))
		c.FailIf(err != nil, key, "%v", err)
	}
	for _, name := range slices.Sorted(maps.Keys(s.Headers)) {
		add("headers."+name, name, strings.ReplaceAll(s.Headers[name], credentials.TokenPlaceholder, token))
	}
	for _, name := range slices.Sorted(maps.Keys(s.HeaderFiles)) {
		value, err := secret.Resolve("value", "", c.Block.Path(s.HeaderFiles[name]))
		c.FailIf(err != nil, "header_files."+name, "%v", err)
		add("header_files."+name, name, value)
	}
	if s.Login.Username != "" {
		add("username", "Authorization", credentials.Basic(s.Login.Username, s.Login.Password))
	}
	if token != "" && !s.placesToken() {
		add("token", "Authorization", "Bearer "+token)
	}
	for i, name := range s.Subprotocols {
		c.FailIf(!httpguts.ValidHeaderFieldName(name), fmt.Sprint("subprotocols.", i), "this cannot be a subprotocol; give one name, without spaces or commas")
	}
	if e.headers.Get("User-Agent") == "" {
		e.headers.Set("User-Agent", "ucrigw")
	}
}

// addHeader keeps the name's letter case, on which some servers insist.
func (e *endpoint) addHeader(name, value string) error {
	if err := credentials.CheckHeader(name, value); err != nil {
		return err
	}
	switch canonical := http.CanonicalHeaderKey(name); {
	case strings.HasPrefix(canonical, "Sec-Websocket-"):
		return fmt.Errorf("the gateway sets the header %s itself; remove it", name)
	case slices.ContainsFunc(slices.Collect(maps.Keys(e.headers)), func(other string) bool { return strings.EqualFold(other, name) }):
		return fmt.Errorf("two settings fill the header %s; keep one of them", name)
	case canonical == "User-Agent", canonical == "Authorization":
		// net/http adds its own unless it finds them in this spelling.
		name = canonical
	}
	e.headers[name] = []string{value}
	return nil
}
