package http

import (
	"cmp"
	"net/http"
	"strings"
	"time"

	"golang.org/x/net/http/httpguts"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/internal/secret"
)

const (
	defaultInterval = 10 * time.Second
	minInterval     = 50 * time.Millisecond
)

// builder makes the adapter's parts from their settings, and gathers all problems.
// A prefix is the path of a block with a final dot, such as "poll.0.".
type builder struct {
	block    adapters.Settings
	dialer   *adapterkit.Dialer
	client   *adapterkit.HTTPClient
	problems []error
}

func (b *builder) add(problem error) { b.problems = append(b.problems, problem) }

func (b *builder) failf(key, format string, args ...any) { b.add(b.block.Errorf(key, format, args...)) }

// secret returns what the key name gives, or else name_file.
func (b *builder) secret(prefix, name, value, file string) string {
	if value != "" && file != "" {
		b.failf(prefix+name+"_file", "%s and %[1]s_file are both given; keep one of them", name)
		return value
	}
	value, err := secret.Resolve(value, b.block.Path(file))
	if err != nil {
		b.failf(prefix+name+"_file", "%v", err)
	}
	if value = strings.TrimSpace(value); !httpguts.ValidHeaderFieldValue(value) {
		b.failf(prefix+name, "the %s holds a line break or another control character; remove it", name)
	}
	return value
}

func (b *builder) token(prefix string, s tokenSettings) string {
	return b.secret(prefix, "token", s.Token, s.TokenFile)
}

func (b *builder) interval(key string, value time.Duration) time.Duration {
	if value = cmp.Or(value, defaultInterval); value < minInterval {
		b.failf(key, "this interval is too short; use %v or more", minInterval)
	}
	return value
}

// checkURL leaves a missing address to the decoder, which has reported it.
func (b *builder) checkURL(key, text string) {
	if _, err := b.dialer.ParseURL(text); err != nil && text != "" {
		b.failf(key, "%v", err)
	}
}

func (b *builder) checkHeaderName(key, name string) {
	if name != "" && !httpguts.ValidHeaderFieldName(name) {
		b.failf(key, "this cannot be the name of a header; use letters, digits and hyphens, as in X-API-Key")
	}
}

func (b *builder) headers(prefix string, given map[string]string) http.Header {
	headers := http.Header{}
	for name, value := range given {
		value = strings.TrimSpace(value)
		if err := checkHeader(name, value); err != nil {
			b.failf(prefix+"headers."+name, "%v", err)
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
