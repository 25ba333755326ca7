package http

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
	"ucrigw/internal/httpclient"
	"ucrigw/internal/test/testenv"
)

// mock is a server whose behaviour a test can replace.
type mock struct {
	*httptest.Server
	t *testing.T

	mu       sync.Mutex
	handler  http.HandlerFunc
	requests int
}

func startMock(t *testing.T, handler http.HandlerFunc) *mock {
	m := &mock{t: t, handler: handler}
	m.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		m.mu.Lock()
		defer m.mu.Unlock()
		m.requests++
		m.handler(w, r)
	}))
	t.Cleanup(m.Close)
	return m
}

func (m *mock) set(handler http.HandlerFunc) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.handler = handler
}

func (m *mock) count() int {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.requests
}

func (m *mock) awaitRequests(more int) {
	m.t.Helper()
	want := m.count() + more
	testenv.Eventually(m.t, "more requests come", func() bool { return m.count() >= want })
}

func answering(status int, body string, headers ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		for i := 0; i < len(headers); i += 2 {
			w.Header().Set(headers[i], headers[i+1])
		}
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

func pollBlock(url, more string) string {
	return fmt.Sprintf("poll: [{url: %q, every: 50ms, topic: alarms, %s}]\nmax_message_bytes: 1000", url, more)
}

func list(payload string) adapters.Message { return harness.Message("alarms", payload) }

func TestAnAnswerIsDeliveredWhenItChangesAndKeepsItsPositionOverARestart(t *testing.T) {
	t.Parallel()
	m := startMock(t, answering(200, "A"))
	h := harness.Connect(t, Plugin(), pollBlock(m.URL, ""), "alarms")
	m.awaitRequests(3)
	first := h.Expect(list("A"))[0]
	m.set(answering(200, "B"))
	h.Expect(list("B"))
	m.set(answering(200, "A"))
	back := h.Expect(list("A"))[0]
	m.awaitRequests(2)
	h.Stop()

	next := harness.Prepare(t, Plugin(), pollBlock(m.URL, ""), "alarms")
	next.Checkpoints = h.Checkpoints
	next.Start()
	again := next.Expect(list("A"))[0]
	if first.Unchanged || back.Unchanged || !again.Unchanged {
		t.Errorf("unchanged is %t, %t when it came back, and %t after the restart", first.Unchanged, back.Unchanged, again.Unchanged)
	}
	if first.Topic != "alarms" || back.Position == first.Position || again.Position != back.Position {
		t.Errorf("on %q, the positions are %q, %q when it came back, and %q after the restart", first.Topic, first.Position, back.Position, again.Position)
	}
}

// The gateway would forget the items of a list that it never sees again.
func TestAnUnchangedAnswerIsRepeatedNowAndThen(t *testing.T) {
	h := harness.Prepare(t, Plugin(), pollBlock("http://127.0.0.1:9", ""))
	r := &pollRun{poller: h.Adapter.(*adapter).pollers[0], gateway: h.Store}
	answer := &httpclient.Answer{Header: http.Header{"Etag": {`"1"`}}, Body: []byte("A")}
	_ = r.take(t.Context(), answer)
	_ = r.take(t.Context(), answer)
	first := h.Expect(list("A"))[0]
	if r.storedAt = r.storedAt.Add(-repeatInterval); r.nextConditions() != nil {
		t.Error("the poll that must fetch the list again is conditional")
	}
	_ = r.take(t.Context(), answer)
	if again := h.Expect(list("A"))[0]; again.Position != first.Position || !again.Unchanged {
		t.Errorf("the position was %q, and now is %q; unchanged is %t", first.Position, again.Position, again.Unchanged)
	}
}

func TestAFailedPollIsAStateAndNoDelivery(t *testing.T) {
	t.Parallel()
	elsewhere := startMock(t, answering(200, "[]"))
	m := startMock(t, answering(http.StatusNoContent, ""))
	h := harness.Connect(t, Plugin(), pollBlock(m.URL+"/hunter2?key=hunter2", ""), "alarms")
	for want, handler := range map[string]http.HandlerFunc{
		"answers 500":                answering(500, "hunter2"),
		"check the credentials":      answering(401, "[]"),
		"answers 304":                answering(304, ""),
		"not the whole list":         answering(206, "["),
		"redirects are not followed": answering(302, "", "Location", elsewhere.URL+"/hunter2"),
		"closed the connection":      answering(200, "[1,", "Content-Length", "100"),
		"max_message_bytes":          answering(200, strings.Repeat("x", 1001)),
		"not valid HTTP": func(w http.ResponseWriter, _ *http.Request) {
			conn, _, _ := http.NewResponseController(w).Hijack()
			fmt.Fprint(conn, "hunter2\r\n\r\n")
			_ = conn.Close()
		},
	} {
		m.set(handler)
		h.AwaitDown(want)
		harness.MustContain(t, h.Check(t.Context(), []string{"alarms"}), want)
	}
	m.set(answering(200, "[1]"))
	h.Expect(list("[1]"))
	h.AwaitConnected()
	if strings.Contains(h.Journal(), "hunter2") || elsewhere.count() > 0 {
		t.Errorf("%d redirects were followed, and the log is:\n%s", elsewhere.count(), h.Journal())
	}
}

func TestPollingHonoursRetryAfter(t *testing.T) {
	t.Parallel()
	times := make(chan time.Time, 100)
	m := startMock(t, func(w http.ResponseWriter, r *http.Request) {
		times <- time.Now()
		answering(429, "", "Retry-After", "1")(w, r)
	})
	harness.Prepare(t, Plugin(), pollBlock(m.URL, ""), "alarms").Start()
	if first, second := <-times, <-times; second.Sub(first) < time.Second {
		t.Errorf("the next poll came after %v", second.Sub(first))
	}
}

func TestAnEndedSessionIsRenewedWithoutAFailedPoll(t *testing.T) {
	t.Parallel()
	var logins, session atomic.Int32
	m := startMock(t, func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		switch {
		case r.URL.Path == "/login" && string(body) == `{"customerId":"007","password":"hunter2\"","username":"gw"}`:
			session.Store(logins.Add(1))
			fmt.Fprintf(w, `{"success": true, "id": "no", "data": {"id": "s/%d"}}`, session.Load())
		case r.URL.EscapedPath() == fmt.Sprintf("/dashboard/s%%2F%d", session.Load()) && r.Header.Get("Authorization") == "":
			fmt.Fprint(w, "list ", session.Load())
		default:
			w.WriteHeader(http.StatusUnauthorized)
		}
	})
	login := fmt.Sprintf(`login: {url: "%s/login", json: {customerId: 007, username: "{username}", password: "{password}"}, username: gw, password: 'hunter2"', field: data.id}`, m.URL)
	h := harness.Connect(t, Plugin(), pollBlock(m.URL+"/dashboard/{token}", login), "alarms")
	h.Expect(list("list 1"))
	m.awaitRequests(2)
	session.Store(-1)
	h.Expect(list("list 2"))
	if strings.Contains(h.Journal(), "401") {
		t.Errorf("the state showed a failure:\n%s", h.Journal())
	}
}

func TestEachWayToShowACredentialToAServer(t *testing.T) {
	m := startMock(t, func(w http.ResponseWriter, r *http.Request) {
		user, password, _ := r.BasicAuth()
		switch {
		case r.URL.Path == "/plain" && user+password == "gwpw":
			fmt.Fprintln(w, "from-body")
		case r.URL.Path == "/cookie" && r.PostFormValue("pass") == "p&w":
			http.SetCookie(w, &http.Cookie{Name: "sid", Value: "from-cookie"})
		case r.URL.Path == "/token" && r.PostFormValue("client_secret") == "pw" && r.PostFormValue("scope") == "a b":
			fmt.Fprint(w, `{"access_token": "from-oauth2", "expires_in": "3600"}`)
		case r.URL.Path == "/list":
			fmt.Fprint(w, r.URL.RawQuery, r.Header.Get("Authorization"), r.Header.Get("X-Key"))
		default:
			w.WriteHeader(http.StatusBadRequest)
		}
	})
	for _, c := range []struct{ query, more, want string }{
		{"", "token: t", "Bearer t"},
		{"?accesskey={token}", "token: a+b c", "accesskey=a%2Bb%20c"},
		{"", "token: t, headers: {x-key: 'Key {token}'}", "Key t"},
		{"", "username: gw, password: pw", "Basic Z3c6cHc="},
		{"", "login: {url: 'URL/plain', method: GET, username: gw, password: pw}", "Bearer from-body"},
		{"", "login: {url: 'URL/cookie', form: {pass: p&w}, cookie: sid}, headers: {X-Key: '{token}'}", "from-cookie"},
		{"", "oauth2: {token_url: 'URL/token', client_id: gw, client_secret: pw, scopes: [a, b]}", "Bearer from-oauth2"},
	} {
		h := harness.Prepare(t, Plugin(), pollBlock(m.URL+"/list"+c.query, strings.ReplaceAll(c.more, "URL", m.URL)), "alarms")
		h.Start()
		h.Expect(list(c.want))
		h.Stop()
	}
}
