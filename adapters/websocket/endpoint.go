package websocket

import (
	"encoding/base64"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/internal/secret"
)

// tokenPlaceholder marks where the settings want the token.
const tokenPlaceholder = "{token}"

// endpoint is the server's address, with the credentials in their places.
type endpoint struct {
	dialer *adapterkit.Dialer
	// url begins with http or https. Only its host and port may be shown.
	url            *url.URL
	headers        http.Header
	openingMessage string
}

func (e *endpoint) address() string { return adapterkit.HostPort(e.url) }

func newEndpoint(block adapters.Settings, s *settings) (*endpoint, error) {
	dialer, dialerErr := s.Connection.Dialer(block)
	dialer.Target = "server"
	token, tokenErr := readToken(block, s)
	e := &endpoint{dialer: dialer, headers: http.Header{}, openingMessage: strings.ReplaceAll(s.OpeningMessage, tokenPlaceholder, token)}
	problems := []error{dialerErr, tokenErr, s.Login.Resolve(block, "")}
	// The decoder has reported a missing address.
	if err := e.parseURL(s, token); err != nil && s.URL != "" {
		problems = append(problems, block.Errorf("url", "%v", err))
	}
	return e, errors.Join(append(problems, e.fillHeaders(block, s, token))...)
}

func readToken(block adapters.Settings, s *settings) (string, error) {
	switch {
	case s.Token != "" && s.TokenFile != "":
		return "", block.Errorf("token_file", "token and token_file are both given; keep one of them")
	case s.Token == "" && s.TokenFile == "" && s.placesToken():
		return "", block.Errorf("token", "{token} is used, but nothing gives a token; add token or token_file")
	}
	token, err := secret.Resolve(s.Token, block.Path(s.TokenFile))
	if err != nil {
		return "", block.Errorf("token_file", "%v", err)
	}
	return strings.TrimSpace(token), nil
}

func (s *settings) placesToken() bool {
	texts := slices.AppendSeq([]string{s.URL, s.OpeningMessage}, maps.Values(s.Headers))
	return slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(text, tokenPlaceholder) })
}

func (e *endpoint) parseURL(s *settings, token string) (err error) {
	escaped := strings.ReplaceAll(url.QueryEscape(token), "+", "%20")
	scheme, rest, _ := strings.Cut(strings.ReplaceAll(strings.TrimSpace(s.URL), tokenPlaceholder, escaped), "://")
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
	if e.url, err = e.dialer.ParseURL(scheme + "://" + rest); err != nil {
		return errors.New(strings.Replace(err.Error(), "https://", "wss://", 1))
	}
	return nil
}

func (e *endpoint) fillHeaders(block adapters.Settings, s *settings, token string) error {
	var problems []error
	add := func(key, name, value string) {
		if err := e.addHeader(name, strings.TrimSpace(value)); err != nil {
			problems = append(problems, block.Errorf(key, "%v", err))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(s.Headers)) {
		add("headers."+name, name, strings.ReplaceAll(s.Headers[name], tokenPlaceholder, token))
	}
	for _, name := range slices.Sorted(maps.Keys(s.HeaderFiles)) {
		value, err := secret.Resolve("", block.Path(s.HeaderFiles[name]))
		if err != nil {
			problems = append(problems, block.Errorf("header_files."+name, "%v", err))
		}
		add("header_files."+name, name, value)
	}
	if s.Login.Username != "" {
		add("username", "Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte(s.Login.Username+":"+s.Login.Password)))
	}
	if token != "" && !s.placesToken() {
		add("token", "Authorization", "Bearer "+token)
	}
	for i, name := range s.Subprotocols {
		if !httpguts.ValidHeaderFieldName(name) {
			problems = append(problems, block.Errorf(fmt.Sprint("subprotocols.", i), "this cannot be a subprotocol; give one name, without spaces or commas"))
		}
	}
	if e.headers.Get("User-Agent") == "" {
		e.headers.Set("User-Agent", "ucrigw")
	}
	return errors.Join(problems...)
}

// addHeader keeps the name's letter case, on which some servers insist.
func (e *endpoint) addHeader(name, value string) error {
	canonical := http.CanonicalHeaderKey(name)
	switch {
	case !httpguts.ValidHeaderFieldName(name):
		return errors.New("a header's name may hold only letters, digits and hyphens")
	case !httpguts.ValidHeaderFieldValue(value):
		return fmt.Errorf("the header %s holds a line break or another control character; remove it", name)
	case strings.HasPrefix(canonical, "Sec-Websocket-"), slices.Contains([]string{"Host", "Connection", "Upgrade", "Content-Length", "Transfer-Encoding"}, canonical):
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
