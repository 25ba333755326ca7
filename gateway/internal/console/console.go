// Package console is the operator's web interface. The server renders every
// page, and all of them work without scripts.
package console

import (
	"crypto/subtle"
	"embed"
	"errors"
	"html/template"
	"net/http"
	"net/url"
	"strings"
	"sync"

	"github.com/go-chi/chi/v5"

	"ucrigw/gateway/internal/admin"
	"ucrigw/gateway/internal/sso"
	"ucrigw/internal/adminapi"
)

//go:embed pages static text.yaml
var files embed.FS

// maxFormBytes bounds every form but the playground's.
const maxFormBytes = 64 << 10

type console struct {
	service *admin.Service
	logins  *admin.Logins
	// pages returns the templates of each language. They are parsed at the first visit.
	pages func() (map[adminapi.Language]*template.Template, error)
}

// visit is one request.
type visit struct {
	w http.ResponseWriter
	r *http.Request
	// session is nil before the login.
	session *admin.Session
}

// Handler serves the console.
func Handler(service *admin.Service, logins *admin.Logins) http.Handler {
	c := &console{service, logins, sync.OnceValues(parsePages)}
	mux := chi.NewRouter()
	mux.Get("/static/{file}", http.FileServerFS(files).ServeHTTP)
	mux.Get("/login", c.open(c.loginForm))
	mux.Post("/login", c.open(c.login))
	mux.Get("/login/oidc", c.open(c.startOIDC))
	mux.Get(sso.CallbackPath, c.open(c.finishOIDC))
	mux.Post("/logout", c.guard(adminapi.Viewer, c.logout))
	mux.Get("/", c.guard(adminapi.Viewer, c.overview))
	mux.Get("/live", c.guard(adminapi.Viewer, c.live))
	mux.Get("/addresses", c.guard(adminapi.Viewer, c.addresses))
	mux.Get("/messages", c.guard(adminapi.Viewer, c.messages))
	mux.Get("/messages.csv", c.guard(adminapi.Viewer, c.export))
	mux.Get("/traffic", c.guard(adminapi.Viewer, c.graphs))
	mux.Get("/audit", c.guard(adminapi.Viewer, c.audit))
	mux.Get("/dead-letters", c.guard(adminapi.Viewer, c.letters))
	mux.Get("/dead-letters/{id}", c.guard(adminapi.Viewer, c.letter))
	mux.Get("/dead-letters/{id}/original", c.guard(adminapi.Operator, c.original))
	mux.Post("/dead-letters/replay", c.guard(adminapi.Operator, c.replay))
	mux.Post("/dead-letters/discard", c.guard(adminapi.Operator, c.discard))
	mux.Get("/losses", c.guard(adminapi.Viewer, c.losses))
	mux.Post("/losses", c.guard(adminapi.Operator, c.handleLosses))
	mux.Post("/reload", c.guard(adminapi.Admin, c.reload))
	mux.Get("/playground", c.guard(adminapi.Operator, c.playground))
	mux.Post("/playground", c.guard(adminapi.Operator, c.try))
	missing := c.guard(adminapi.Viewer, func(*visit) error { return &adminapi.Error{Code: adminapi.NotFound} })
	mux.NotFound(missing)
	mux.MethodNotAllowed(missing)
	return mux
}

// open serves a page to anyone, and shows its error.
func (c *console) open(page func(*visit) error) http.HandlerFunc {
	origins := http.NewCrossOriginProtection()
	return func(w http.ResponseWriter, r *http.Request) {
		v := &visit{w, r, c.logins.Session(r)}
		err := origins.Check(r)
		if err != nil {
			err = &adminapi.Error{Code: adminapi.Forbidden}
		} else if err = c.readForm(v); err == nil {
			err = page(v)
		}
		if code := adminapi.CodeOf(err); err != nil {
			c.render(v, code.HTTPStatus(), "error", adminapi.Error{Code: code, Message: err.Error()})
		}
	}
}

// guard serves a page to those with the rights of a role, and takes a form only with its session's token.
func (c *console) guard(needed adminapi.Role, page func(*visit) error) http.HandlerFunc {
	return c.open(func(v *visit) error {
		switch {
		case v.session == nil:
			return v.redirect("/login?" + url.Values{"next": {v.here()}}.Encode())
		case !v.session.May(needed):
			c.render(v, http.StatusForbidden, "denied", needed)
			return nil
		case v.r.Method == http.MethodPost && subtle.ConstantTimeCompare([]byte(v.r.PostFormValue("csrf")), []byte(v.session.CSRF)) != 1:
			return &adminapi.Error{Code: adminapi.Forbidden}
		default:
			return page(v)
		}
	})
}

func (c *console) readForm(v *visit) error {
	limit := int64(maxFormBytes)
	if v.session != nil && v.session.May(adminapi.Operator) && v.r.URL.Path == "/playground" {
		limit += playgroundBytes(c.service.Config())
	}
	v.r.Body = http.MaxBytesReader(v.w, v.r.Body, limit)
	err := v.r.ParseForm()
	if err == nil {
		// All of it stays in memory, so no payload reaches a temporary file.
		err = v.r.ParseMultipartForm(limit)
	}
	if err != nil && !errors.Is(err, http.ErrNotMultipart) {
		return adminapi.Errorf(adminapi.BadRequest, "the form is damaged, or larger than the limit of %d bytes", limit)
	}
	return nil
}

// here is the address that shows this page again, or the nearest that does.
func (v *visit) here() string {
	switch path := v.r.URL.Path; {
	case strings.HasPrefix(path, "/login/"):
		return "/login"
	case v.r.Method == http.MethodGet:
		query := v.r.URL.Query()
		query.Del("lang")
		query.Del("ticket")
		return (&url.URL{Path: path, RawQuery: query.Encode()}).String()
	case path == "/playground", path == "/losses":
		return path
	case strings.HasPrefix(path, "/dead-letters"):
		return "/dead-letters"
	default:
		return "/"
	}
}

func (v *visit) redirect(to string) error {
	http.Redirect(v.w, v.r, to, http.StatusSeeOther)
	return nil
}
