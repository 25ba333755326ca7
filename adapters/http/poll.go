package http

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"net/http"
	"strings"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/monitor"
	"ucrigw/internal/backoff"
	"ucrigw/internal/display"
	"ucrigw/internal/httpclient"
)

const (
	// repeatInterval is how often the mapping gets an answer that has not changed. That
	// keeps its items in the gateway's memory, and resends those that did not arrive.
	repeatInterval = time.Minute
	// maxConditional is how many polls in a row may trust a 304.
	maxConditional = 9
	// settleTime is how old Last-Modified must be to be trusted. Many servers count in
	// whole seconds, and would answer 304 after another change in the same second.
	settleTime = 2 * time.Second
	// keepVersion is how long a checkpoint lasts, so that those of removed polls go away.
	keepVersion = 90 * 24 * time.Hour
	// storedMark follows the version in the checkpoint once its answer is stored.
	storedMark = " stored"
)

// poller fetches one address again and again.
type poller struct {
	endpoint *endpoint
	topic    string
	every    time.Duration
	limit    int
}

func (b *builder) poller(prefix string, s *pollSettings, limit int) *poller {
	if !display.IsPlain(s.Topic) || strings.ContainsAny(s.Topic, "+#*") {
		b.Failf(prefix+"topic", "this cannot be a topic; use a plain name such as alarms")
	}
	return &poller{endpoint: b.endpoint(prefix, &s.Endpoint, false), topic: s.Topic, every: b.interval(prefix+"every", s.Every), limit: limit}
}

func (p *poller) name() string { return "polling " + p.topic }

func (p *poller) check(ctx context.Context) error {
	_, err := p.fetch(ctx, nil)
	return err
}

// fetch returns a whole answer, or a 304 if there are conditions.
func (p *poller) fetch(ctx context.Context, conditions http.Header) (*httpclient.Answer, error) {
	answer, err := p.endpoint.do(ctx, &call{method: http.MethodGet, headers: conditions, limit: p.limit})
	switch {
	case err != nil:
		return nil, err
	case answer.Status == http.StatusNotModified && len(conditions) > 0:
		return answer, nil
	case answer.Err() != nil:
		return nil, answer.Err()
	case answer.Status == http.StatusAccepted || answer.Status == http.StatusPartialContent:
		return nil, fmt.Errorf("the server answers %d %s, which is not the whole list", answer.Status, http.StatusText(answer.Status))
	case answer.TooLarge:
		return nil, fmt.Errorf("the answer has more than %d bytes; raise max_message_bytes", p.limit)
	}
	return answer, nil
}

func (p *poller) run(ctx context.Context, gateway adapters.Gateway, status *adapterkit.Status) {
	r := &pollRun{poller: p, gateway: gateway}
	adapterkit.Poll(ctx, p.every, func() {
		answer, err := p.fetch(ctx, r.nextConditions())
		if ctx.Err() != nil {
			return
		}
		status.Set(p.name(), monitor.InPart(p.name(), err))
		if err != nil {
			backoff.Sleep(ctx, retryAfter(err))
		} else if answer.Status != http.StatusNotModified {
			status.Warn(p.name(), monitor.InPart(p.name(), r.take(ctx, answer)))
		}
	})
}

// pollRun is what a poller remembers during one Run.
type pollRun struct {
	*poller
	gateway adapters.Gateway

	// version names the last answer: its hash, and a random part, since
	// the same bytes are news again once others came in between. It is the delivery's position.
	version  string
	storedAt time.Time
	// stored says that the gateway has had this version, perhaps before a restart.
	stored bool
	// conditions ask whether that answer has changed, and conditional counts their uses.
	conditions  http.Header
	conditional int
}

func (r *pollRun) nextConditions() http.Header {
	if r.conditional++; r.conditional > maxConditional || time.Since(r.storedAt) >= repeatInterval {
		r.conditions, r.conditional = nil, 0
	}
	return r.conditions
}

// take hands an answer to the gateway, unless that has just had the same.
func (r *pollRun) take(ctx context.Context, answer *httpclient.Answer) (warning error) {
	hash := fmt.Sprintf("%x ", sha256.Sum256(answer.Body))
	changed := !strings.HasPrefix(r.version, hash)
	if changed {
		warning = r.advance(ctx, hash)
	}
	if changed || time.Since(r.storedAt) >= repeatInterval {
		// An empty answer is no list, not even an empty one.
		if len(bytes.TrimSpace(answer.Body)) > 0 {
			delivery := adapters.Delivery{Message: adapters.Message{Topic: r.topic, Payload: answer.Body}, Position: r.version, Unchanged: r.stored}
			if r.gateway.Receive(ctx, []adapters.Delivery{delivery}) != nil {
				return nil // The run has ended.
			}
			if !r.stored {
				r.stored = true
				warning = r.save(ctx, r.version+storedMark)
			}
		}
		r.storedAt = time.Now()
	}
	r.conditions = conditionsAfter(answer.Header)
	return warning
}

// advance sets the version of an answer that is new to this run. It is saved before the answer
// is stored, so that after a crash, or on another node, the same answer has the same position.
// An incident must not wait for that, so a failure is only a warning.
func (r *pollRun) advance(ctx context.Context, hash string) error {
	if r.version == "" {
		if saved, err := r.gateway.Checkpoint(ctx, r.checkpointKey()); err == nil && bytes.HasPrefix(saved, []byte(hash)) {
			r.version, r.stored = strings.CutSuffix(string(saved), storedMark)
			return nil
		}
	}
	r.version, r.stored = hash+rand.Text(), false
	return r.save(ctx, r.version)
}

func (p *poller) checkpointKey() string {
	return fmt.Sprintf("poll %x", sha256.Sum256([]byte(p.topic)))
}

func (r *pollRun) save(ctx context.Context, value string) error {
	if err := r.gateway.SaveCheckpoint(ctx, r.checkpointKey(), []byte(value), keepVersion); err != nil && ctx.Err() == nil {
		return fmt.Errorf("a restart may repeat the last answer, since it could not be noted: %w", err)
	}
	return nil
}

// conditionsAfter returns the headers that ask whether an answer has changed, if its own can be trusted.
func conditionsAfter(answer http.Header) http.Header {
	conditions := http.Header{}
	if modified, err := http.ParseTime(answer.Get("Last-Modified")); err == nil {
		if date, err := http.ParseTime(answer.Get("Date")); err != nil || date.Sub(modified) < settleTime {
			return nil
		}
		conditions.Set("If-Modified-Since", answer.Get("Last-Modified"))
	}
	if tag := answer.Get("Etag"); tag != "" {
		conditions.Set("If-None-Match", tag)
	}
	return conditions
}
