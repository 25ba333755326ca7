package alert

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/url"

	"ucrigw/internal/httpclient"
)

// maxAnswerBytes is how much of an answer is read. Only its status counts.
const maxAnswerBytes = 4 << 10

// Endpoint is a web address that takes alerts, or the heartbeat.
type Endpoint struct {
	URL    *url.URL
	Header http.Header
	Client *httpclient.Client
}

// Send posts the alert as JSON.
func (e *Endpoint) Send(ctx context.Context, alert *Alert) error {
	body, err := json.Marshal(alert)
	if err != nil {
		return err
	}
	return e.call(ctx, http.MethodPost, bytes.NewReader(body))
}

// Ping calls the address with GET.
func (e *Endpoint) Ping(ctx context.Context) error { return e.call(ctx, http.MethodGet, nil) }

func (e *Endpoint) call(ctx context.Context, method string, body io.Reader) error {
	// The address is set afterwards, since an error about it would quote its secrets.
	request, err := http.NewRequestWithContext(ctx, method, "", body)
	if err != nil {
		return err
	}
	// Calls are rare, and a firewall may have forgotten an idle connection.
	request.URL, request.Header, request.Close = e.URL, e.Header.Clone(), true
	if body != nil {
		request.Header.Set("Content-Type", "application/json")
	}
	answer, err := e.Client.Do(request, maxAnswerBytes)
	if answer == nil {
		return err
	}
	return answer.Err()
}
