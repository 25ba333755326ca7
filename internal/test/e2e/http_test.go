//go:build linux

package e2e

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"

	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/proxy"
)

// addHTTP adds a network whose stations call a webhook, and share a server that the gateway posts to.
func (w *world) addHTTP(s *site, name string) *network {
	server := httptest.NewServer(http.HandlerFunc(func(answer http.ResponseWriter, r *http.Request) {
		if body, err := io.ReadAll(r.Body); err != nil {
			answer.WriteHeader(http.StatusRequestTimeout)
		} else {
			w.hear(body)
		}
	}))
	w.t.Cleanup(server.Close)
	link, webhook := proxy.Start(w.t, server.Listener.Addr().String()), testenv.FreeAddress(w.t)
	n := s.addNetwork(name, "http", link)
	n.down, n.up = link.Cut, link.Heal
	n.Settings = fmt.Sprintf(`listen: {address: %q, plaintext: true}, callers: [{name: stations, token: %s}], publish: {url: "http://%s/"}`,
		webhook, webhookToken, link.Address)

	caller := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 8}, Timeout: testenv.Patience}
	w.t.Cleanup(caller.CloseIdleConnections)
	n.publish = func(ctx context.Context, _ int, payload []byte) error {
		return callWebhook(ctx, caller, "http://"+webhook+"/"+n.ToGateway, payload)
	}
	return n
}

const webhookToken = "the-token-of-all-stations"

// callWebhook returns nil for the two answers that say "stored": as a message, or as a dead letter.
func callWebhook(ctx context.Context, caller *http.Client, url string, payload []byte) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, url, bytes.NewReader(payload))
	if err != nil {
		return err
	}
	request.Header.Set("Authorization", "Bearer "+webhookToken)
	response, err := caller.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	answer, _ := io.ReadAll(response.Body)
	if response.StatusCode != http.StatusOK && response.StatusCode != http.StatusUnprocessableEntity {
		return fmt.Errorf("the webhook answered %d: %s", response.StatusCode, answer)
	}
	return nil
}
