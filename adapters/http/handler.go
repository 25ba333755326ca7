package http

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/netip"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"golang.org/x/time/rate"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/internal/display"
	"ucrigw/internal/login"
)

const (
	// storeTimeout is how long a sender waits for the store before it is told to try again.
	storeTimeout  = 20 * time.Second
	maxTopicBytes = 1024
)

// handler answers the webhook's requests during one Serve.
type handler struct {
	*webhook
	gateway  adapters.Gateway
	throttle login.Throttle
	// Bodies that must be read to learn their caller have room of their own, so
	// that strangers cannot use up that of the callers who show a header.
	room, anonymousRoom bodyRoom
	// Anyone can cause refusals, so most are only debug lines.
	refusalWarnings, oversizeNotices rate.Sometimes
}

func newHandler(w *webhook, gateway adapters.Gateway) *handler {
	return &handler{
		webhook: w, gateway: gateway, room: newBodyRoom(w.limit), anonymousRoom: newBodyRoom(w.limit),
		refusalWarnings: rate.Sometimes{First: 10, Interval: 10 * time.Second}, oversizeNotices: rate.Sometimes{Interval: time.Minute},
	}
}

// reply is the body of each answer.
type reply struct {
	Outcome    adapters.Outcome `json:"outcome"`
	Reason     string           `json:"reason,omitempty"`
	DeadLetter int64            `json:"dead_letter,omitzero"`
}

// refusal is the answer to a request of which nothing is known to be stored.
type refusal struct {
	status int
	reason string
}

func (h *handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	address := h.listener.RemoteAddress(r)
	result, refused := h.take(r, address)
	status, answer := http.StatusOK, reply{result.Outcome, result.Reason, result.DeadLetterID}
	if result.Outcome == adapters.DeadLetter {
		status = http.StatusUnprocessableEntity
	}
	if refused != nil {
		status, answer = refused.status, reply{Outcome: "refused", Reason: refused.reason}
		write := h.log.Debug
		if r.Method != http.MethodHead {
			h.refusalWarnings.Do(func() { write = h.log.Warn })
		}
		// The path is left out, since a sender may have put its secret there.
		write("a webhook was refused", "from", address, "status", status, "reason", refused.reason)
	}
	header := w.Header()
	switch status {
	case http.StatusUnauthorized:
		header["Www-Authenticate"] = h.challenges()
	case http.StatusMethodNotAllowed:
		header.Set("Allow", "POST, PUT")
	case http.StatusTooManyRequests, http.StatusServiceUnavailable:
		header.Set("Retry-After", "1")
	}
	header.Set("Content-Type", jsonType)
	header.Set("X-Content-Type-Options", "nosniff")
	// Text and numbers always encode, and a sender that has left will ask again.
	body, _ := json.Marshal(answer, jsontext.AllowInvalidUTF8(true))
	body = append(body, '\n')
	if status == http.StatusRequestEntityTooLarge || status == http.StatusServiceUnavailable {
		answerAndDiscard(w, r, status, body)
		return
	}
	w.WriteHeader(status)
	_, _ = w.Write(body)
}

// take returns once the request is stored or refused.
func (h *handler) take(r *http.Request, address netip.Addr) (result adapters.Result, refused *refusal) {
	topic := topicOf(r.URL.Path)
	switch {
	case r.Method != http.MethodPost && r.Method != http.MethodPut:
		return result, &refusal{http.StatusMethodNotAllowed, "send the message with POST or PUT"}
	case len(h.allow) > 0 && !slices.ContainsFunc(h.allow, func(p adapterkit.Prefix) bool { return netip.Prefix(p).Contains(address) }):
		return result, &refusal{http.StatusForbidden, "this address is not listed under allow"}
	case len(topic) > maxTopicBytes || !display.IsPlain(topic):
		return result, &refusal{http.StatusBadRequest, fmt.Sprintf("the path must be printable UTF-8 of up to %d bytes", maxTopicBytes)}
	}

	body := &requestBody{request: r, limit: h.limit}
	defer body.release()
	sender, refused := h.authenticate(r, address, topic, body)
	if refused != nil {
		return result, refused
	}
	if !sender.mayPostTo(topic) {
		return result, &refusal{http.StatusForbidden, fmt.Sprintf("the caller %q may not post to this path", sender.name)}
	}
	if refused = body.read(h.room); refused != nil {
		if refused.status == http.StatusRequestEntityTooLarge {
			h.noteOversize(cmp.Or(sender.name, address.String()))
		}
		return result, refused
	}

	delivery := adapters.Delivery{
		Message: adapters.Message{Topic: topic, Headers: h.headersFor(r, sender), Payload: body.bytes},
		Caller:  sender.name, Position: h.positionOf(r, sender),
	}
	ctx, cancel := context.WithTimeout(r.Context(), storeTimeout)
	defer cancel()
	results, err := h.gateway.Submit(ctx, []adapters.Delivery{delivery})
	if err != nil {
		return result, &refusal{http.StatusServiceUnavailable, "the gateway cannot store the message now; send it again"}
	}
	return results[0], nil
}

// topicOf returns a path without its outer slashes, and with any dots resolved.
func topicOf(urlPath string) string { return path.Clean("/" + urlPath)[1:] }

func (h *handler) noteOversize(sender string) {
	h.oversizeNotices.Do(func() {
		h.gateway.Notify(adapters.Notice{Kind: adapters.Gap, Detail: fmt.Sprintf(
			"a webhook from %s had more than %d bytes, and was answered with 413; raise max_body_bytes, and have it sent again", sender, h.limit)})
	})
}

// positionOf returns the id under which the sender would repeat this request, or "".
func (h *handler) positionOf(r *http.Request, sender *caller) string {
	for _, name := range h.idHeaders {
		if id := r.Header.Get(name); id != "" {
			return fmt.Sprintf("%q %q", sender.name, id)
		}
	}
	return ""
}

// headersFor returns the headers that the mapping sees and a dead letter keeps. It
// leaves out credentials, and those that differ when a request is repeated.
func (h *handler) headersFor(r *http.Request, sender *caller) map[string]string {
	headers := map[string]string{}
	for name, values := range r.Header {
		value := strings.Join(values, ", ")
		isCredential := slices.ContainsFunc(h.callers, func(c *caller) bool { return strings.EqualFold(c.header, name) }) ||
			// A proxy may pass on the address that it was asked for.
			sender.query != "" && strings.Contains(value, sender.query+"=")
		if !isCredential && !isTransportHeader(name) {
			headers[name] = value
		}
	}
	return headers
}

func isTransportHeader(name string) bool {
	switch name {
	case "Authorization", "Cookie", "Connection", "Keep-Alive", "Content-Length", "Accept-Encoding", "Expect", "Te", "Date",
		"Via", "Forwarded", "X-Real-Ip", "X-Request-Id", "Request-Id", "Traceparent", "Tracestate":
		return true
	}
	return strings.HasPrefix(name, "X-Forwarded-") || strings.HasPrefix(name, "Proxy-")
}
