package http

import (
	"crypto/x509"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"

	"ucrigw/internal/display"
	"ucrigw/internal/login"
)

// caller is a sender that may post to the webhook. It must show all that it has
// here: a certificate, a secret, or both.
type caller struct {
	name        string
	paths       []string
	certificate string

	// secret is a password if there is a username, and otherwise a token.
	secret        login.Password
	username      string
	header, query string
	bodyField     *bodyField

	// lastAddress is where the caller last proved itself from.
	lastAddress atomic.Pointer[netip.Addr]
}

func (b *builder) callers(all []callerSettings, hasClientCA bool) []*caller {
	callers := make([]*caller, len(all))
	owners := map[[3]string]string{}
	for i := range all {
		prefix := fmt.Sprintf("callers.%d.", i)
		c := b.caller(prefix, &all[i])
		if c.certificate != "" && !hasClientCA {
			b.Failf(prefix+"certificate", "the listener asks for no certificates; add listen.tls.client_ca_file")
		}
		// One name may have several entries, for the time in which its token is replaced.
		credential := [3]string{c.certificate, c.username, c.secret.Plain}
		if owner, taken := owners[credential]; taken && owner != c.name && credential != [3]string{} {
			b.Failf(prefix+"name", "the caller %q has the same credential, so the two cannot be told apart; give each its own", owner)
		}
		callers[i], owners[credential] = c, c.name
	}
	return callers
}

func (b *builder) caller(prefix string, s *callerSettings) *caller {
	c := &caller{name: s.Name, certificate: s.Certificate, username: s.Basic.Username, header: s.Header, query: s.Query}
	if !display.IsPlain(s.Name) {
		b.Failf(prefix+"name", "the name holds a control character; remove it")
	}
	for _, path := range s.Paths {
		c.paths = append(c.paths, topicOf(path))
	}
	if s.BodyField != "" {
		c.bodyField = newBodyField(s.BodyField)
	}
	b.checkHeaderName(prefix+"header", s.Header)
	hasToken, hasPassword := s.Token.Given(), s.Basic.Password != "" || s.Basic.PasswordFile != ""
	b.Add(s.Basic.Resolve(b.Block, prefix))
	c.secret.Plain = b.token(prefix, s.Token) + s.Basic.Password

	switch places := countGiven(s.Header != "", s.Query != "", s.BodyField != ""); {
	case hasToken && c.username != "":
		b.Failf(prefix+"username", "the caller has both a token and a username; keep one of them")
	case places > 1:
		b.Failf(prefix+"token", "header, query and body_field each say where the token is; keep one of them")
	case places == 1 && !hasToken:
		b.Failf(prefix+"token", "the caller has a place for a token, but no token; add token or token_file")
	case c.username != "" && !hasPassword:
		b.Failf(prefix+"password", "the caller has no password; add password or password_file")
	case c.secret.Plain == "" && s.Token.File == "" && !hasPassword && (c.certificate == "" || hasToken):
		b.Failf(prefix+"token", "the caller has no credential; add token, username and password, or certificate")
	}
	return c
}

// matches reports whether r shows the caller's credentials. It leaves a token in the body unchecked.
func (c *caller) matches(r *http.Request) bool {
	if certificate := certificateOf(r); c.certificate != "" &&
		(certificate == nil || certificate.Subject.CommonName != c.certificate && !slices.Contains(certificate.DNSNames, c.certificate)) {
		return false
	}
	switch {
	case c.secret.Plain == "", c.bodyField != nil:
		return true
	case c.username != "":
		username, password, _ := r.BasicAuth()
		return c.secret.Matches(password) && username == c.username
	case c.query != "":
		return matchesEncoded(rawQueryValue(r.URL.RawQuery, c.query), c.secret.Matches)
	case c.header != "":
		return c.secret.Matches(r.Header.Get(c.header))
	}
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	return strings.EqualFold(scheme, "Bearer") && c.secret.Matches(strings.TrimSpace(token))
}

// certificateOf returns the sender's verified certificate, or nil.
func certificateOf(r *http.Request) *x509.Certificate {
	if r.TLS == nil || len(r.TLS.VerifiedChains) == 0 {
		return nil
	}
	return r.TLS.VerifiedChains[0][0]
}

// rawQueryValue returns the first value of key, still encoded.
func rawQueryValue(query, key string) string {
	for pair := range strings.SplitSeq(query, "&") {
		name, value, _ := strings.Cut(pair, "=")
		if name, _ = url.QueryUnescape(name); name == key {
			return value
		}
	}
	return ""
}

func (c *caller) mayPostTo(topic string) bool {
	return len(c.paths) == 0 || slices.ContainsFunc(c.paths, func(path string) bool {
		return path == "" || topic == path || strings.HasPrefix(topic, path+"/")
	})
}
