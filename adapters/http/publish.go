package http

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"time"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/credentials"
	"ucrigw/adapters/internal/monitor"
	"ucrigw/adapters/internal/syncutil"
	"ucrigw/internal/display"
)

// maxDrainedBytes is what is read of an answer, so that its connection can be used again.
const maxDrainedBytes = 64 << 10

// publisher sends each message as one request, and the next only after the answer.
type publisher struct {
	endpoint   *endpoint
	method     string
	bodyField  string
	probeEvery time.Duration
	limits     *adapterkit.Settings

	// monitor is nil while the adapter does not run.
	monitor atomic.Pointer[monitor.Monitor]
}

func (b *builder) publisher(s *publishSettings, limits *adapterkit.Settings) *publisher {
	return &publisher{
		endpoint: b.endpoint("publish.", &s.Endpoint, s.BodyField != ""), method: cmp.Or(s.Method, http.MethodPost),
		bodyField: s.BodyField, probeEvery: b.interval("publish.probe_every", s.ProbeEvery), limits: limits,
	}
}

func (p *publisher) name() string { return "publishing" }

func (p *publisher) publish(ctx context.Context, messages []adapters.Message) (confirmed int, err error) {
	m := p.monitor.Load()
	if m == nil {
		return 0, adapters.ErrNotConnected
	}
	ctx, cancel := syncutil.MergeCancel(ctx, m.Running)
	defer cancel()
	messages, refusal := p.limits.Sendable(messages, checkTopic)
	for i := range messages {
		c, err := p.callFor(&messages[i])
		if err != nil {
			return i, &adapters.RefusedError{Reason: err.Error()}
		}
		if err := m.Outage(); err != nil {
			return i, err
		}
		answer, err := p.endpoint.do(ctx, c)
		if answer != nil {
			// The status decides, even if the rest of the answer broke off.
			err = answer.Err()
		} else {
			m.ProbeNow()
		}
		if ctx.Err() == nil && !errors.Is(err, adapters.ErrNotConnected) {
			m.NotePublication(err)
		}
		if err != nil {
			return i, err
		}
	}
	return len(messages), refusal
}

// checkTopic refuses a topic that would lead out of the configured address.
func checkTopic(topic string) error {
	climbs := slices.ContainsFunc(strings.Split(topic, "/"), func(segment string) bool {
		// Some servers drop what follows a semicolon.
		name, _, _ := strings.Cut(segment, ";")
		return name == "." || name == ".."
	})
	if climbs || strings.Contains(topic, "//") || strings.Contains(topic, `\`) || !display.IsPlain(topic) {
		return errors.New(`the topic cannot be a path: it has an empty part, a part "." or "..", a backslash or a control character`)
	}
	return nil
}

func (p *publisher) callFor(message *adapters.Message) (*call, error) {
	c := &call{method: p.method, headers: http.Header{}, limit: maxDrainedBytes}
	segments := strings.Split(strings.TrimPrefix(message.Topic, "/"), "/")
	for i, segment := range segments {
		segments[i] = url.PathEscape(segment)
	}
	c.path = strings.Join(segments, "/")

	c.headers.Set("Content-Type", contentTypeOf(message.Payload))
	for name, value := range message.Headers {
		if err := credentials.CheckHeader(name, value); err != nil {
			return nil, err
		}
		c.headers.Set(name, value)
	}

	c.body = func(string) []byte { return message.Payload }
	if p.bodyField != "" {
		if jsontext.Value(message.Payload).Kind() != '{' {
			return nil, errors.New("publish.body_field needs a body that is a JSON object")
		}
		if jsonField(message.Payload, p.bodyField) != "" {
			return nil, fmt.Errorf("the body has the field %q already, which publish.body_field adds; remove it from the mapping", p.bodyField)
		}
		c.body = func(token string) []byte { return withField(message.Payload, p.bodyField, token) }
	}
	return c, nil
}

// contentTypeOf guesses for a message whose rule names no Content-Type.
func contentTypeOf(payload []byte) string {
	text := bytes.TrimSpace(payload)
	switch kind := jsontext.Value(text).Kind(); {
	case (kind == '{' || kind == '[') && jsontext.Value(text).IsValid():
		return jsonType
	case bytes.HasPrefix(text, []byte("<")):
		return "application/xml"
	case utf8.Valid(text):
		return "text/plain; charset=utf-8"
	}
	return "application/octet-stream"
}
