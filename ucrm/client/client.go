// Package client talks to any UCRM, over its Client API or its P2P API. It
// fetches and renews tokens, signs what it sends, verifies what it receives,
// and has a receive loop, [Client.Consume], that survives outages.
package client

import (
	"cmp"
	"crypto/rsa"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"ucrigw/ucrm/ucri"
)

const (
	defaultTimeout     = 30 * time.Second
	connectTimeout     = 10 * time.Second
	idleTimeout        = 30 * time.Second
	maxIdleConnections = 32
	maxHeaderBytes     = 64 << 10
)

// Config says which UCRM to use, and as whom.
type Config struct {
	// URL is the base of an API, such as https://ucrm.example/ucrm/client/v0.
	URL      string
	Username string
	Password string

	// TLS holds the trusted CAs and the client certificate. Nil means the system's CAs.
	TLS *tls.Config
	// HTTPClient replaces the client's own connections, and with them TLS.
	// Redirects are still not followed.
	HTTPClient *http.Client
	// Timeout bounds a call, apart from the time that a receive call is asked
	// to wait. Zero means 30 seconds.
	Timeout time.Duration

	// Key signs every message that is sent. Without it they go as they are.
	Key   *rsa.PrivateKey
	Style ucri.SignatureStyle
}

// Client is safe for concurrent use.
type Client struct {
	config Config
	http   *http.Client
	tokens tokenStore
	keys   keyCache
}

// New checks config. It does not contact the UCRM.
func New(config Config) (*Client, error) {
	if err := checkURL(config.URL); err != nil {
		return nil, err
	}
	if strings.Contains(config.Username, ":") {
		return nil, errors.New("the username has a colon, which HTTP Basic cannot carry")
	}
	if style := config.Style; style != "" && style != ucri.StyleReference && style != ucri.StyleSpec {
		return nil, fmt.Errorf("%q is not a signature style; use %s or %s", style, ucri.StyleReference, ucri.StyleSpec)
	}
	config.URL = strings.TrimRight(config.URL, "/")
	config.Timeout = cmp.Or(config.Timeout, defaultTimeout)
	return &Client{config: config, http: newHTTPClient(config), tokens: tokenStore{loginLock: make(chan struct{}, 1)}}, nil
}

// checkURL never quotes the URL, which may hold a password.
func checkURL(text string) error {
	switch u, err := url.Parse(text); {
	case err != nil, u.Scheme != "http" && u.Scheme != "https", u.Hostname() == "":
		return errors.New("the URL is not of the form https://HOST:PORT" + ucri.ClientBasePath)
	case u.User != nil:
		return errors.New("the URL holds a username or password; give them separately")
	case strings.ContainsAny(text, "?#"):
		return errors.New("the URL has a part after ? or #; end it with the API's base path")
	}
	return nil
}

func newHTTPClient(config Config) *http.Client {
	var c http.Client
	if config.HTTPClient != nil {
		c = *config.HTTPClient
	} else {
		c.Transport = &http.Transport{
			DialContext:            (&net.Dialer{Timeout: connectTimeout}).DialContext,
			TLSClientConfig:        config.TLS.Clone(),
			TLSHandshakeTimeout:    connectTimeout,
			MaxIdleConnsPerHost:    maxIdleConnections,
			IdleConnTimeout:        idleTimeout,
			MaxResponseHeaderBytes: maxHeaderBytes,
			DisableCompression:     true,
		}
	}
	c.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return &c
}

// Close ends the client's idle connections. It leaves a [Config.HTTPClient] alone.
func (c *Client) Close() {
	if c.config.HTTPClient == nil {
		c.http.CloseIdleConnections()
	}
}
