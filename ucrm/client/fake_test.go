package client_test

import (
	"crypto/rand"
	"crypto/rsa"
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"

	"ucrigw/ucrm/client"
	"ucrigw/ucrm/ucri"
)

const (
	sender    ucri.OID = "1.2.3.1"
	recipient ucri.OID = "1.2.3.2"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newKey(t *testing.T) *rsa.PrivateKey {
	t.Helper()
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	check(t, err)
	return key
}

func note(text string) ucri.Envelope {
	data := `{"sharedIncidentId":"6f1c2b9e-3d47-4a58-9b0c-7e2d5a81f346","notifications":[{"timestamp":"2026-07-04T10:05:08Z","message":"` + text + `"}]}`
	return ucri.Envelope{
		Source: sender, Destinations: []ucri.OID{recipient},
		Payload: ucri.NewPayload(ucri.MessageType{App: "notification_text", Version: "1.0", Schema: "notification"}, data),
	}
}

// fakeUCRM answers each path as a test tells it to, and counts the requests.
type fakeUCRM struct {
	mu     sync.Mutex
	routes map[string]http.HandlerFunc
	calls  map[string]int
}

func newFake() *fakeUCRM {
	f := &fakeUCRM{routes: map[string]http.HandlerFunc{}, calls: map[string]int{}}
	f.on("/token", func(w http.ResponseWriter, _ *http.Request) {
		claims := base64.RawURLEncoding.EncodeToString([]byte(`{"iat":1000,"exp":4600}`))
		fmt.Fprintf(w, `{"token":"e30.%s.%d"}`, claims, f.count("/token"))
	})
	f.on("/info", reply(200, `{"apiVersion":"2.0.0","status":0}`))
	return f
}

func (f *fakeUCRM) on(path string, handler http.HandlerFunc) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.routes[path] = handler
}

func (f *fakeUCRM) count(path string) int {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.calls[path]
}

func (f *fakeUCRM) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	f.mu.Lock()
	f.calls[r.URL.Path]++
	handler := f.routes[r.URL.Path]
	f.mu.Unlock()
	if handler == nil {
		handler = reply(404, `{"code":470,"reason":"Unknown"}`)
	}
	handler(w, r)
}

// RoundTrip serves without a socket, which virtual time needs.
func (f *fakeUCRM) RoundTrip(r *http.Request) (*http.Response, error) {
	recorder := httptest.NewRecorder()
	f.ServeHTTP(recorder, r)
	if err := r.Context().Err(); err != nil {
		return nil, err
	}
	return recorder.Result(), nil
}

func (f *fakeUCRM) inMemory(t *testing.T) *client.Client {
	t.Helper()
	return connect(t, client.Config{URL: "http://ucrm.invalid", HTTPClient: &http.Client{Transport: f}})
}

func (f *fakeUCRM) onLoopback(t *testing.T) *client.Client {
	t.Helper()
	server := httptest.NewServer(f)
	t.Cleanup(server.Close)
	return connect(t, client.Config{URL: server.URL + "/"})
}

func connect(t *testing.T, config client.Config) *client.Client {
	t.Helper()
	c, err := client.New(config)
	check(t, err)
	t.Cleanup(c.Close)
	return c
}

func reply(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}
