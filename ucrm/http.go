package ucrm

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"runtime/debug"
	"strconv"

	"github.com/go-chi/chi/v5"
	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"ucrigw/ucrm/ucri"
)

// Boundary says which APIs a socket serves. A nil Gate leaves its API out.
type Boundary struct {
	Client, Peer *Gate
}

// Handler serves the APIs under their standard base paths. The caller brings
// TLS and timeouts; a long poll takes up to 30 seconds.
func (u *UCRM) Handler(boundary Boundary) http.Handler {
	router := chi.NewRouter()
	outside := &endpoints{ucrm: u, api: peerAPI}
	if boundary.Client != nil {
		outside.api = clientAPI
		router.Route(ucri.ClientBasePath, (&endpoints{ucrm: u, api: clientAPI, gate: *boundary.Client}).route)
	}
	if boundary.Peer != nil {
		router.Route(ucri.PeerBasePath, (&endpoints{ucrm: u, api: peerAPI, gate: *boundary.Peer}).route)
	}
	outside.refuseTheRest(router)
	return router
}

// endpoints is one API on one socket.
type endpoints struct {
	ucrm *UCRM
	api  api
	gate Gate
}

func (e *endpoints) route(router chi.Router) {
	router.Get("/token", e.serve(e.basicToken))
	router.Post("/token", e.serve(e.oauthToken))
	router.Get("/info", e.authorized(e.info))
	router.Get("/registry", e.authorized(e.registry))
	router.Post("/messaging/send", e.authorized(e.send))
	if e.api == clientAPI {
		router.Get("/registry/{id}", e.authorized(e.participant))
		router.Post("/messaging/receive", e.authorized(e.receive))
		router.Post("/messaging/commit", e.authorized(e.commit))
	}
	e.refuseTheRest(router)
}

func (e *endpoints) refuseTheRest(router chi.Router) {
	router.NotFound(func(w http.ResponseWriter, r *http.Request) {
		writeValue(w, http.StatusNotFound, ucri.Errorf(e.api.invalidRequest(), "the path %q is not served here; the APIs begin with %s and %s",
			shown(r.URL.Path), ucri.ClientBasePath, ucri.PeerBasePath))
	})
	router.MethodNotAllowed(func(w http.ResponseWriter, r *http.Request) {
		writeValue(w, http.StatusMethodNotAllowed, ucri.Errorf(e.api.invalidRequest(), "the method %q is not served on this path", shown(r.Method)))
	})
}

// serve turns each failure, a panic too, into a UCRI error object.
func (e *endpoints) serve(handle func(http.ResponseWriter, *http.Request) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		defer func() {
			// The value itself could hold a payload.
			if cause := recover(); cause != nil {
				e.ucrm.log.Error("a request panicked", "type", fmt.Sprintf("%T", cause), "stack", string(debug.Stack()))
				writeError(w, ucri.Errorf(ucri.CodeInternal, "the request could not be handled; the operator's log says why"))
			}
		}()
		err := handle(w, r)
		if err == nil {
			return
		}
		refusal, ok := errors.AsType[*ucri.Error](err)
		if !ok {
			if r.Context().Err() == nil && e.ucrm.StoreFailure() == nil {
				e.ucrm.log.Error("a request failed", "error", err)
			}
			refusal = ucri.Errorf(ucri.CodeInternal, "the UCRM cannot use its store; repeat the request later")
		}
		writeError(w, refusal)
	}
}

// readBody drops a byte-order mark, which some Windows libraries put before JSON.
func (e *endpoints) readBody(w http.ResponseWriter, r *http.Request, d *directory) ([]byte, error) {
	limit := int64(d.Limits.MaxRequestBytes)
	if r.ContentLength > limit {
		return nil, d.tooLarge(e.api)
	}
	body := bytes.NewBuffer(make([]byte, 0, max(r.ContentLength, 0)+bytes.MinRead))
	if _, err := body.ReadFrom(http.MaxBytesReader(w, r.Body, limit)); err != nil {
		if _, over := errors.AsType[*http.MaxBytesError](err); over {
			return nil, d.tooLarge(e.api)
		}
		// Not a 400, which a forwarding peer would take as final.
		return nil, ucri.Errorf(ucri.CodeInternal, "the request body did not arrive whole; repeat the request")
	}
	return bytes.TrimPrefix(body.Bytes(), []byte("\uFEFF")), nil
}

func (d *directory) tooLarge(on api) error {
	return ucri.Errorf(on.invalidRequest(), "the request body is larger than the limit of %d bytes", d.Limits.MaxRequestBytes)
}

func writeError(w http.ResponseWriter, refusal *ucri.Error) {
	writeValue(w, refusal.Code.HTTPStatus(), refusal)
}

func writeValue[T any](w http.ResponseWriter, status int, value T) {
	text, err := json.Marshal(value, jsontext.AllowInvalidUTF8(true))
	if err != nil {
		panic(err) // only our own plain types come here
	}
	writeJSON(w, status, text)
}

func writeJSON(w http.ResponseWriter, status int, text []byte) {
	header := w.Header()
	header.Set("Content-Type", "application/json")
	header.Set("Content-Length", strconv.Itoa(len(text)))
	header.Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	// A caller that has gone will ask again.
	_, _ = w.Write(text)
}
