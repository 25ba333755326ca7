package http

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"slices"
	"sync"
	"testing"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adaptertest"
	"ucrigw/internal/backoff"
	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/proxy"
)

const stationLimit = 100_000

// station is the other system of the suite: a server behind mutual TLS and OAuth2, and a sender of webhooks.
type station struct {
	t            *testing.T
	address      string
	certificates *testenv.Certificates
	server       *http.Server
	outbox       chan []adapters.Message

	mu       sync.Mutex
	received [][]byte
}

func (s *station) start() {
	socket, err := net.Listen("tcp", s.address)
	if err != nil {
		s.t.Fatal(err)
	}
	server := &http.Server{Handler: s, TLSConfig: s.certificates.Server.Clone(), ErrorLog: log.New(io.Discard, "", 0)}
	s.server = server
	go func() { _ = server.ServeTLS(socket, "", "") }()
}

func (s *station) stop() { _ = s.server.Close() }

func (s *station) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	_, secret, _ := r.BasicAuth()
	switch {
	case r.URL.Path == "/token" && secret == "right":
		fmt.Fprint(w, `{"access_token": "granted"}`)
	case err != nil || r.Header.Get("Authorization") != "Bearer granted":
		w.WriteHeader(http.StatusUnauthorized)
	case len(body) > stationLimit:
		w.WriteHeader(http.StatusRequestEntityTooLarge)
	default:
		s.mu.Lock()
		defer s.mu.Unlock()
		s.received = append(s.received, body)
	}
}

func (s *station) published() [][]byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.received)
}

// send posts each message until it is taken, as a careful sender does.
func (s *station) send(ctx context.Context, webhook string) {
	client := &http.Client{Transport: &http.Transport{}}
	defer client.CloseIdleConnections()
	post := func(message adapters.Message, id int) bool {
		request, _ := http.NewRequestWithContext(ctx, http.MethodPost, "http://"+webhook+"/"+message.Topic, bytes.NewReader(message.Payload))
		request.Header = http.Header{"Authorization": {"Bearer right"}, "Idempotency-Key": {fmt.Sprint(id)}}
		response, err := client.Do(request)
		if err != nil {
			return false
		}
		defer response.Body.Close()
		_, _ = io.Copy(io.Discard, response.Body)
		return response.StatusCode == http.StatusOK
	}
	for id := 0; ; {
		select {
		case messages := <-s.outbox:
			for _, message := range messages {
				for id++; !post(message, id); {
					if !backoff.Sleep(ctx, 10*time.Millisecond) {
						return
					}
				}
			}
		case <-ctx.Done():
			return
		}
	}
}

func TestSuite(t *testing.T) {
	t.Parallel()
	certificates := testenv.NewCertificates(t)
	adaptertest.RunParallel(t, Plugin(), func(t *testing.T) adaptertest.Network {
		s := &station{t: t, address: testenv.FreeAddress(t), certificates: certificates, outbox: make(chan []adapters.Message, 100)}
		s.start()
		t.Cleanup(s.stop)
		webhook, link := testenv.FreeAddress(t), proxy.Start(t, s.address)
		var sender sync.WaitGroup
		sender.Go(func() { s.send(t.Context(), webhook) })
		t.Cleanup(sender.Wait)

		settings := func(timeout time.Duration, secret string) string {
			return fmt.Sprintf(`
listen: {address: %q, plaintext: true}
callers: [{name: station, token: right}]
publish:
  url: https://%s/api/
  oauth2: {token_url: "https://%[2]s/token", client_id: gateway, client_secret: %s}
  probe_every: 50ms
tls: {ca_file: %q, cert_file: %q, key_file: %q}
timeout: %v`, webhook, link.Address, secret, certificates.CAFile, certificates.ClientCertFile, certificates.ClientKeyFile, timeout)
		}
		return adaptertest.Network{
			Settings: func(timeout time.Duration) string { return settings(timeout, "right") },
			Topic:    "alarm/kiel", Send: func(messages ...adapters.Message) { s.outbox <- messages }, Published: s.published,
			Link: link, Stop: s.stop, Start: s.start,
			WrongLogin: settings(time.Minute, "hunter2"), WrongPassword: "hunter2", TooLarge: stationLimit, Slow: true,
		}
	})
}
