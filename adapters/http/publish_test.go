package http

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
)

func startPublisher(t *testing.T, url, more string) *harness.Harness {
	return harness.Connect(t, Plugin(), fmt.Sprintf("publish: {url: %q, %s}", url, more))
}

func TestTheStatusDecidesWhatBecomesOfAMessage(t *testing.T) {
	m := startMock(t, nil)
	h := startPublisher(t, m.URL+"/hunter2?key=hunter2", "")
	for want, statuses := range map[string][]int{
		"delivered":   {200, 201, 202, 204},
		"retry":       {401, 408, 429, 500, 502, 503},
		"dead letter": {301, 302, 307, 400, 403, 404, 409, 413, 422},
	} {
		for _, status := range statuses {
			m.set(answering(status, "patient", "Location", "/elsewhere"))
			before := m.count()
			confirmed, err := h.Publish(t.Context(), []adapters.Message{harness.Message("alarm", "patient")})
			got := "retry"
			if err == nil && confirmed == 1 {
				got = "delivered"
			} else if harness.Refused(err) {
				got = "dead letter"
			}
			said := fmt.Sprint(err, h.State())
			if got != want || m.count() != before+1 || strings.Contains(said, "hunter2") || strings.Contains(said, "patient") {
				t.Errorf("%d gives %s after %d requests, want %s; it says %s", status, got, m.count()-before, want, said)
			}
			if warning := h.State().Warning; want == "retry" && !strings.Contains(warning, fmt.Sprint(status)) || want == "delivered" && warning != "" {
				t.Errorf("after %d the warning is %q", status, warning)
			}
		}
	}
}

func TestOnlyTheOperatorLearnsWhichHostRefused(t *testing.T) {
	m := startMock(t, answering(400, ""))
	_, err := startPublisher(t, m.URL, "").Publish(t.Context(), []adapters.Message{harness.Message("alarm", "x")})
	refusal, ok := errors.AsType[*adapters.RefusedError](err)
	if !ok || refusal.Reason != "the server answers 400 Bad Request" || !strings.Contains(err.Error(), strings.TrimPrefix(m.URL, "http://")) {
		t.Errorf("Publish gives %v, and the sender is told %v", err, refusal)
	}
}

func TestRetryAfterIsPassedOn(t *testing.T) {
	m := startMock(t, nil)
	h := startPublisher(t, m.URL, "")
	for value, want := range map[string]time.Duration{"7": 7 * time.Second, "Mon, 01 Jan 2001 00:01:00 GMT": time.Minute, "soon": 0, "-1": 0} {
		m.set(answering(429, "", "Retry-After", value, "Date", "Mon, 01 Jan 2001 00:00:00 GMT"))
		if got := retryAfter(h.MustFailForNow(harness.Message("alarm", ""))); got != want {
			t.Errorf("Retry-After: %s gives %v, want %v", value, got, want)
		}
	}
}

func TestAPostIsNotRepeatedUnaskedWhenAReusedConnectionDies(t *testing.T) {
	m := startMock(t, answering(200, ""))
	h := startPublisher(t, m.URL, "")
	message := adapters.Message{Topic: "alarm", Headers: map[string]string{"Idempotency-Key": "17"}, Payload: []byte("x")}
	h.MustPublish(message)
	m.set(func(_ http.ResponseWriter, r *http.Request) {
		if key := r.Header.Get("Idempotency-Key"); key != "17" {
			t.Errorf("the key is %q", key)
		}
		panic(http.ErrAbortHandler)
	})
	if err := h.MustFailForNow(message); m.count() != 2 || errors.Is(err, adapters.ErrNotConnected) {
		t.Errorf("two publications made %d requests, and the second, which may have arrived, gave: %v", m.count(), err)
	}
}

func TestAnAnswerThatBreaksOffAfterItsStatusCounts(t *testing.T) {
	m := startMock(t, answering(200, "o", "Content-Length", "2"))
	if confirmed, err := startPublisher(t, m.URL, "").Publish(t.Context(), []adapters.Message{harness.Message("alarm", "x")}); confirmed != 1 {
		t.Errorf("Publish = %d, %v", confirmed, err)
	}
}

func TestAMessageCannotSteerItsRequest(t *testing.T) {
	requests := make(chan string, 1)
	m := startMock(t, func(_ http.ResponseWriter, r *http.Request) {
		requests <- fmt.Sprint(r.Method, " ", r.RequestURI, " ", r.Header.Get("X-Key"))
	})
	h := startPublisher(t, m.URL+"/api/?v=1", "method: PUT, headers: {X-Key: ours}")
	for topic, want := range map[string]string{
		"alarm/Lübeck Süd": "/api/alarm/L%C3%BCbeck%20S%C3%BCd", "a?b#c%2e": "/api/a%3Fb%23c%252e", "/": "/api/", "alarm/": "/api/alarm/", "%2e%2e": "/api/%252e%252e",
	} {
		h.MustPublish(adapters.Message{Topic: topic, Headers: map[string]string{"x-key": "theirs"}})
		if got := <-requests; got != "PUT "+want+"?v=1 ours" {
			t.Errorf("%q gives %s", topic, got)
		}
	}
	for _, message := range []adapters.Message{
		{Topic: "../admin"}, {Topic: "a/..;/b"}, {Topic: "//host/a"}, {Topic: `..\a`}, {Topic: "a\r\nb"},
		{Topic: "a", Headers: map[string]string{"X-Note": "a\r\nX-More: b"}}, {Topic: "a", Headers: map[string]string{"host": "other"}},
	} {
		if _, err := h.Publish(t.Context(), []adapters.Message{message}); !harness.Refused(err) || len(requests) > 0 {
			t.Errorf("%+v gives %v", message, err)
		}
	}
}

func TestTheTokenGoesIntoTheBody(t *testing.T) {
	requests := make(chan string, 1)
	m := startMock(t, func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		requests <- r.Header.Get("Authorization") + r.Header.Get("Content-Type") + " " + string(body)
	})
	h := startPublisher(t, m.URL, `token: 's"', body_field: authorization`)
	for payload, want := range map[string]string{`{"type": "ALARM"}`: `{"authorization":"s\"","type": "ALARM"}`, " { }": `{"authorization":"s\"" }`} {
		h.MustPublish(harness.Message("alarm", payload))
		if got := <-requests; got != "application/json "+want {
			t.Errorf("%s gives %s", payload, got)
		}
	}
	for _, payload := range []string{"text", `{"authorization": "x"}`} {
		if _, err := h.Try(harness.Message("alarm", payload)); !harness.Refused(err) {
			t.Errorf("%s gives %v", payload, err)
		}
	}
}
