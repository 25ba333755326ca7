package ucrm

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"runtime/debug"

	"github.com/go-chi/chi/v5"

	"ucrigw/ucrm/internal/auth"
	"ucrigw/ucrm/internal/inflight"
	"ucrigw/ucrm/internal/wire"
	"ucrigw/ucrm/ucri"
)

// HandlerOptions says which APIs a socket serves. A nil policy leaves its API out.
type HandlerOptions struct {
	Client, Peer *AccessPolicy
}

// AccessPolicy is what an API asks of a caller beside its token.
type AccessPolicy struct {
	// RequireCertificate refuses a caller whose TLS connection has no verified
	// client certificate for an OID that its account may use.
	RequireCertificate bool
	// TrustedProxies are believed about a caller's address and role.
	TrustedProxies []netip.Prefix
	// RoleHeader names the header in which a trusted proxy says KT or UCRM. A
	// caller with the other API's role is refused. The header never replaces a token.
	RoleHeader string
}

// Boundary is the former name of [HandlerOptions].
//
// Deprecated: Use HandlerOptions.
type Boundary = HandlerOptions

// Gate is the former name of [AccessPolicy].
//
// Deprecated: Use AccessPolicy.
type Gate = AccessPolicy

// Handler serves the APIs under their standard base paths. The caller brings
// TLS and timeouts; a long poll takes up to 30 seconds.
func (u *UCRM) Handler(options HandlerOptions) http.Handler {
	router := chi.NewRouter()
	outside := &endpoints{ucrm: u, api: auth.PeerAPI}
	if options.Client != nil {
		outside.api = auth.ClientAPI
		router.Route(ucri.ClientBasePath, u.endpoints(auth.ClientAPI, options.Client).route)
	}
	if options.Peer != nil {
		router.Route(ucri.PeerBasePath, u.endpoints(auth.PeerAPI, options.Peer).route)
	}
	outside.refuseTheRest(router)
	return router
}

// endpoints is one API on one socket.
type endpoints struct {
	ucrm  *UCRM
	api   auth.API
	guard auth.Guard
}

func (u *UCRM) endpoints(api auth.API, policy *AccessPolicy) *endpoints {
	return &endpoints{ucrm: u, api: api, guard: auth.Guard{Authenticator: u.auth, API: api, Policy: auth.Policy(*policy)}}
}

func (e *endpoints) route(router chi.Router) {
	router.Get("/token", e.serve(e.basicToken))
	router.Post("/token", e.serve(e.oauthToken))
	router.Get("/info", e.authorized(e.info))
	router.Get("/registry", e.authorized(e.registry))
	router.Post("/messaging/send", e.authorized(e.send))
	if e.api == auth.ClientAPI {
		router.Get("/registry/{id}", e.authorized(e.participant))
		router.Post("/messaging/receive", e.authorized(e.receive))
		router.Post("/messaging/commit", e.authorized(e.commit))
	}
	e.refuseTheRest(router)
}

func (e *endpoints) refuseTheRest(router chi.Router) {
	router.NotFound(func(w http.ResponseWriter, r *http.Request) {
		wire.WriteValue(w, http.StatusNotFound, ucri.Errorf(e.api.InvalidRequest(), "the path %q is not served here; the APIs begin with %s and %s",
			shown(r.URL.Path), ucri.ClientBasePath, ucri.PeerBasePath))
	})
	router.MethodNotAllowed(func(w http.ResponseWriter, r *http.Request) {
		wire.WriteValue(w, http.StatusMethodNotAllowed, ucri.Errorf(e.api.InvalidRequest(), "the method %q is not served on this path", shown(r.Method)))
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
		refusal, ok := errors.AsType[*ucri.Error](e.ucrm.overloads.explain(err))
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
func (c *caller) readBody(r *http.Request) ([]byte, error) {
	body, err := c.exchange.ReadBody(r, c.directory.Limits.MaxRequestBytes)
	if _, over := errors.AsType[*http.MaxBytesError](err); over {
		return nil, c.directory.tooLarge(c.API)
	}
	if errors.Is(err, inflight.ErrBusy) {
		return nil, err
	}
	if err != nil {
		// Not a 400, which a forwarding peer would take as final.
		return nil, ucri.Errorf(ucri.CodeInternal, "the request body did not arrive whole; repeat the request")
	}
	return bytes.TrimPrefix(body, []byte("\uFEFF")), nil
}

func (d *directory) tooLarge(on auth.API) error {
	return ucri.Errorf(on.InvalidRequest(), "the request body is larger than the limit of %d bytes", d.Limits.MaxRequestBytes)
}

func writeError(w http.ResponseWriter, refusal *ucri.Error) {
	wire.WriteValue(w, refusal.Code.HTTPStatus(), refusal)
}
