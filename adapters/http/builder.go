package http

import (
	"cmp"
	"net/http"
	"strings"
	"time"

	"golang.org/x/net/http/httpguts"

	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/credentials"
	"ucrigw/adapters/internal/validation"
	"ucrigw/internal/httpclient"
)

const (
	defaultInterval = 10 * time.Second
	minInterval     = 50 * time.Millisecond
)

// builder makes the adapter's parts from their settings, and gathers all problems.
// A prefix is the path of a block with a final dot, such as "poll.0.".
type builder struct {
	validation.Checker
	dialer *adapterkit.Dialer
	client *httpclient.Client
}

func (b *builder) token(prefix string, s credentials.Token) string {
	token, err := s.Read(b.Block, prefix)
	b.Add(err)
	return token
}

func (b *builder) interval(key string, value time.Duration) time.Duration {
	if value = cmp.Or(value, defaultInterval); value < minInterval {
		b.Failf(key, "this interval is too short; use %v or more", minInterval)
	}
	return value
}

// checkURL leaves a missing address to the decoder, which has reported it.
func (b *builder) checkURL(key, text string) {
	if _, err := httpclient.ParseURL(b.dialer, text); err != nil && text != "" {
		b.Failf(key, "%v", err)
	}
}

func (b *builder) checkHeaderName(key, name string) {
	if name != "" && !httpguts.ValidHeaderFieldName(name) {
		b.Failf(key, "this cannot be the name of a header; use letters, digits and hyphens, as in X-API-Key")
	}
}

func (b *builder) headers(prefix string, given map[string]string) http.Header {
	headers := http.Header{}
	for name, value := range given {
		value = strings.TrimSpace(value)
		if err := credentials.CheckHeader(name, value); err != nil {
			b.Failf(prefix+"headers."+name, "%v", err)
		}
		headers.Set(name, value)
	}
	return headers
}

// countGiven counts the alternatives that the settings have chosen.
func countGiven(alternatives ...bool) (count int) {
	for _, given := range alternatives {
		if given {
			count++
		}
	}
	return count
}
