package http

import (
	"net/http"
	"net/netip"
	"slices"

	"ucrigw/internal/display"
)

// authenticate finds the caller. If its secret is in the body, that is read and the secret removed.
func (h *handler) authenticate(r *http.Request, address netip.Addr, topic string, body *requestBody) (*caller, *refusal) {
	if len(h.callers) == 0 {
		// The allow list or the handshake has admitted this sender.
		if certificate := certificateOf(r); certificate != nil {
			return &caller{name: display.Printable(certificate.Subject.CommonName)}, nil
		}
		return &caller{}, nil
	}
	sender, refused := h.identify(r, body)
	if refused != nil {
		return nil, refused
	}
	if sender == nil {
		body.release()
	} else if last := sender.lastAddress.Load(); last != nil && *last == address {
		// An alarm does not wait behind the failures of another program at its address.
		return sender, nil
	}
	username, _, _ := r.BasicAuth()
	switch proved, err := h.throttle.Try(r.Context(), address, username+" "+topic, func() bool { return sender != nil }); {
	case err != nil:
		return nil, &refusal{http.StatusTooManyRequests, "too many wrong credentials came from this address; wait and try again"}
	case !proved:
		return nil, &refusal{http.StatusUnauthorized, "the request has no credential of a caller"}
	}
	sender.lastAddress.Store(&address)
	return sender, nil
}

func (h *handler) identify(r *http.Request, body *requestBody) (*caller, *refusal) {
	for _, c := range h.callers {
		if c.bodyField == nil && c.matches(r) {
			return c, nil
		}
	}
	for _, c := range h.callers {
		if c.bodyField == nil || !c.matches(r) {
			continue
		}
		if refused := body.read(h.anonymousRoom); refused != nil {
			return nil, refused
		}
		if rest, found := c.bodyField.cut(body.bytes, c.secret.Matches); found {
			body.bytes = rest
			return c, nil
		}
	}
	return nil, nil
}

// challenges name Basic only where it can work, since some senders wait to be asked for it.
func (h *handler) challenges() []string {
	if slices.ContainsFunc(h.callers, func(c *caller) bool { return c.username != "" }) {
		return []string{`Basic realm="ucrigw", charset="UTF-8"`, "Bearer"}
	}
	return []string{"Bearer"}
}
