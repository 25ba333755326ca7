package ucrm

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"runtime/debug"
	"slices"
	"strings"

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

// Handler serves the APIs under their standard base paths, and /token at the
// root too, where clients generated from the OpenAPI files look. The caller brings
// TLS and timeouts; a long poll takes up to 30 seconds.
func (u *UCRM) Handler(options HandlerOptions) http.Handler {
	router := chi.NewRouter()
	var served []*endpoints
	mount := func(basePath string, api auth.API, policy *AccessPolicy) {
		if policy != nil {
			e := u.endpoints(api, policy)
			router.Route(basePath, e.route)
			served = append(served, e)
		}
	}
	mount(ucri.ClientBasePath, auth.ClientAPI, options.Client)
	mount(ucri.PeerBasePath, auth.PeerAPI, options.Peer)
	if len(served) == 0 {
		refuseTheRest(router, auth.PeerAPI)
		return router
	}
	router.Get("/token", forAccount(served, (*endpoints).basicToken))
	router.Post("/token", forAccount(served, (*endpoints).oauthToken))
	refuseTheRest(router, served[0].api)
	return router
}

// forAccount hands a login to the first API that has an account of that name.
func forAccount(served []*endpoints, logIn func(*endpoints, http.ResponseWriter, *http.Request) error) http.HandlerFunc {
	return served[0].serve(func(w http.ResponseWriter, r *http.Request) error {
		for _, e := range served {
			if e.guard.HasAccountFor(w, r, e.ucrm.directory.Load().accounts) {
				return logIn(e, w, r)
			}
		}
		return logIn(served[0], w, r)
	})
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
	refuseTheRest(router, e.api)
}

func refuseTheRest(router chi.Router, api auth.API) {
	router.NotFound(func(w http.ResponseWriter, r *http.Request) {
		wire.WriteValue(w, http.StatusNotFound, ucri.Errorf(api.InvalidRequest(), "the path %q is not served here; the APIs begin with %s and %s",
			shown(r.URL.Path), ucri.ClientBasePath, ucri.PeerBasePath))
	})
	router.MethodNotAllowed(func(w http.ResponseWriter, r *http.Request) {
		allowed := slices.DeleteFunc([]string{http.MethodGet, http.MethodPost}, func(method string) bool {
			return !chi.RouteContext(r.Context()).Routes.Match(chi.NewRouteContext(), method, r.URL.Path)
		})
		w.Header().Set("Allow", strings.Join(allowed, ", "))
		wire.WriteValue(w, http.StatusMethodNotAllowed, ucri.Errorf(api.InvalidRequest(), "the method %q is not served on this path", shown(r.Method)))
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
