//go:build linux

package e2e

import (
	"bytes"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"slices"
	"testing"
)

// poison is a message's text for which a site's firewall refuses it.
type poison string

const (
	// tooLarge is given up at once.
	tooLarge poison = "poison: too large"
	// forbidden is given up once it has been refused for 40 seconds.
	forbidden poison = "poison: forbidden"
)

// startFirewall returns the address of a reverse proxy that refuses poison messages.
func startFirewall(t *testing.T, address string) string {
	transport := &http.Transport{}
	forward := &httputil.ReverseProxy{
		Rewrite:   func(r *httputil.ProxyRequest) { r.SetURL(&url.URL{Scheme: "http", Host: address}) },
		Transport: transport, ErrorLog: slog.NewLogLogger(slog.DiscardHandler, slog.LevelError),
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		switch {
		case err != nil:
			w.WriteHeader(http.StatusRequestTimeout)
		case bytes.Contains(body, []byte(tooLarge)):
			w.WriteHeader(http.StatusRequestEntityTooLarge)
		case bytes.Contains(body, []byte(forbidden)):
			w.WriteHeader(http.StatusForbidden)
		default:
			r.Body = io.NopCloser(bytes.NewReader(body))
			forward.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
		transport.CloseIdleConnections()
	})
	return server.Listener.Addr().String()
}

// poison makes the next message of one lane between the peers a poison message.
// That lane too must carry a later one while the fault lasts.
func (w *world) poison(p poison) fault {
	candidates := slices.DeleteFunc(slices.Clone(w.lanes), func(l *lane) bool { return !betweenPeers(l) || l.to.absent })
	chosen := pick(w.random, candidates...)
	return downtime("poison message", func() {
		chosen.poison.Store(&p)
		w.releaseOn(1, func(l *lane) bool { return l == chosen })
	}, func() {}, nil)
}

func TestPoisonMessages(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	nord, sued := w.addSite("nord"), w.addSite("sued")
	w.makePeers(nord, sued)
	w.addLanes(w.addClient(nord, "essen"), w.addClient(sued, "ulm"))
	w.start()
	poisons := []poison{tooLarge, tooLarge, tooLarge}
	if *full {
		poisons = append(poisons, forbidden)
	}
	for _, p := range poisons {
		w.strike(w.poison(p), 5)
	}
	if figures := w.conclude(); figures.DeadLettered != len(poisons) {
		t.Errorf("%d poison messages made %d dead letters", len(poisons), figures.DeadLettered)
	}
}
