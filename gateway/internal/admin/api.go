package admin

import (
	"encoding/json"
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"

	"github.com/go-chi/chi/v5"

	"ucrigw/internal/adminapi"
)

// maxBodyBytes has room for a note and some thousand ids.
const maxBodyBytes = 64 << 10

type api struct {
	service *Service
	logins  *Logins

	backingUp sync.Mutex
	capturing atomic.Int32
}

// Handler serves the admin listener: health and metrics to anyone, /api after
// a login, and all else through console.
func Handler(service *Service, logins *Logins, metrics, console http.Handler) http.Handler {
	a := &api{service: service, logins: logins}
	mux := chi.NewRouter()
	mux.Use(securityHeaders)
	mux.HandleFunc("/healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("/readyz", a.ready)
	mux.Handle("/metrics", metrics)
	mux.Route("/api", func(mux chi.Router) {
		mux.Get("/status", a.guard(adminapi.Viewer, a.status))
		mux.Get("/trace", a.guard(adminapi.Viewer, a.trace))
		mux.Get("/messages", a.guard(adminapi.Viewer, a.messages))
		mux.Get("/messages.csv", a.guard(adminapi.Viewer, a.export))
		mux.Get("/traffic", a.guard(adminapi.Viewer, a.history))
		mux.Get("/dead-letters", a.guard(adminapi.Viewer, a.deadLetters))
		mux.Get("/dead-letters/{id}", a.guard(adminapi.Operator, a.deadLetter))
		mux.Post("/dead-letters/{id}/replay", a.guard(adminapi.Operator, a.replay))
		mux.Post("/dead-letters/{id}/discard", a.guard(adminapi.Operator, a.discard))
		mux.Get("/losses", a.guard(adminapi.Viewer, a.losses))
		mux.Post("/losses/handle", a.guard(adminapi.Operator, a.handleLosses))
		mux.Post("/reload", a.guard(adminapi.Admin, a.reload))
		mux.Post("/backup", a.guard(adminapi.Admin, a.backup))
		mux.Post("/capture", a.guard(adminapi.Admin, a.capture))
		mux.NotFound(a.guard(adminapi.Viewer, unknownRoute))
		mux.MethodNotAllowed(a.guard(adminapi.Viewer, unknownRoute))
	})
	mux.Handle("/*", console)
	return mux
}

func securityHeaders(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; "+
			"form-action 'self'; base-uri 'none'; frame-ancestors 'none'")
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Referrer-Policy", "same-origin")
		h.Set("Cache-Control", "no-store")
		next.ServeHTTP(w, r)
	})
}

func (a *api) ready(w http.ResponseWriter, _ *http.Request) {
	if err := a.service.Ready(); err != nil {
		http.Error(w, "not ready: "+err.Error(), http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ready")
}

// guard lets only a caller with the rights of a role through, and writes the endpoint's error.
func (a *api) guard(needed adminapi.Role, endpoint func(w http.ResponseWriter, r *http.Request, actor string) error) http.HandlerFunc {
	origins := http.NewCrossOriginProtection()
	return func(w http.ResponseWriter, r *http.Request) {
		user, err := a.logins.caller(r)
		switch {
		case err != nil:
			// Not Basic, or a browser would ask for a password and keep it.
			w.Header().Set("WWW-Authenticate", `Bearer realm="ucrigw"`)
		case origins.Check(r) != nil:
			err = adminapi.Errorf(adminapi.Forbidden, "another web site may not use this API")
		case !user.Role.Includes(needed):
			err = adminapi.Errorf(adminapi.Forbidden, "this needs the role %s, and this login has the role %s; ask an administrator", needed, user.Role)
		default:
			err = endpoint(w, r, user.Name)
		}
		if code := adminapi.CodeOf(err); err != nil {
			w.Header().Set("Content-Type", "application/json")
			w.WriteHeader(code.HTTPStatus())
			_ = answer(w, adminapi.Error{Code: code, Message: err.Error()}, nil)
		}
	}
}

// readBody decodes a request's JSON, and refuses unknown keys.
func readBody(w http.ResponseWriter, r *http.Request, target any) error {
	body := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxBodyBytes))
	body.DisallowUnknownFields()
	return body.Decode(target)
}

// answer writes value, unless there is an error to return.
func answer(w http.ResponseWriter, value any, err error) error {
	if err == nil {
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(value) // The caller has hung up.
	}
	return err
}

func unknownRoute(_ http.ResponseWriter, r *http.Request, _ string) error {
	return adminapi.Errorf(adminapi.NotFound, "there is no %s %s; docs/admin-api.md lists the routes", r.Method, r.URL.Path)
}

func (a *api) status(w http.ResponseWriter, r *http.Request, _ string) error {
	return answer(w, a.service.Status(r.Context()), nil)
}

func (a *api) reload(w http.ResponseWriter, _ *http.Request, actor string) error {
	reload := a.service.Reload(actor)
	if reload.Error != "" {
		return adminapi.Errorf(adminapi.InvalidConfig, "the reload failed, so the running configuration stays:\n%s", reload.Error)
	}
	return answer(w, reload, nil)
}
