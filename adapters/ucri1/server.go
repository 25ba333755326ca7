package ucri1

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"

	"golang.org/x/time/rate"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/httpserver"
	"ucrigw/internal/login"
)

const (
	// storeTimeout is how long a station waits for the store before it is told to try again.
	storeTimeout = 20 * time.Second
	// maxBodyBytes bounds a request, and a station's answer.
	maxBodyBytes = 4 << 20
)

// server answers the stations' calls during one Serve. It keeps to the statuses
// that the OpenAPI file lists for an operation, since generated clients know no others.
type server struct {
	*adapter
	gateway  adapters.Gateway
	throttle login.Throttle
	asked    catalogueRequests
	// warnLimit makes most refusals debug lines, since anyone can cause them.
	warnLimit rate.Sometimes
}

func newServer(a *adapter, gateway adapters.Gateway) *server {
	return &server{adapter: a, gateway: gateway, warnLimit: rate.Sometimes{First: 10, Interval: 10 * time.Second}}
}

// reply is the answer to a call.
type reply struct {
	status int
	// body is JSON. Without one, reason is sent as text.
	body   []byte
	reason string
	etag   string
	// cause is for the log alone.
	cause error
	// onSent, if set, is called once the answer has left. sent is false if it could not.
	onSent func(sent bool)
}

func refuse(status int, format string, args ...any) reply {
	return reply{status: status, reason: fmt.Sprintf(format, args...)}
}

func unavailable(cause error) reply {
	return reply{status: http.StatusInternalServerError, reason: "the gateway cannot use its store now; send this again", cause: cause}
}

type link struct {
	Rel  string `json:"rel"`
	Href string `json:"href"`
	Name string `json:"name"`
}

// linkTo leads to an operation, at the address that the station has used.
func linkTo(r *http.Request, rel, name string) link {
	scheme := "http"
	if r.TLS != nil || r.Header.Get("X-Forwarded-Proto") == "https" {
		scheme = "https"
	}
	return link{Rel: rel, Href: fmt.Sprintf("%s://%s/api/%s/", scheme, r.Host, name), Name: name}
}

func unauthorized(r *http.Request, reason string) reply {
	body := encode(map[string]any{"message": reason, "authorizeLink": linkTo(r, authorizeName, authorizeName)})
	return reply{status: http.StatusUnauthorized, reason: reason, body: body}
}

func home(r *http.Request) reply {
	links := []link{linkTo(r, "self", homeName)}
	for _, name := range []string{authorizeName, "incidents", classificationsName, resourceTypesName} {
		links = append(links, linkTo(r, name, name))
	}
	version := map[string]string{"ucriVersion": "1.1", "applicationName": httpserver.Name}
	return reply{status: http.StatusOK, body: encode(map[string]any{"version": version, "links": links})}
}

func (s *server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	answer, from := s.answer(r)
	if answer.status >= http.StatusBadRequest && r.Method != http.MethodHead {
		s.logRefusal(r, from, &answer)
	}
	header := w.Header()
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Cache-Control", "no-store")
	if answer.etag != "" {
		header.Set("Cache-Control", "private, no-cache")
		header.Set("ETag", answer.etag)
	}
	if answer.status == http.StatusUnauthorized {
		header["Www-Authenticate"] = []string{"Bearer", `Basic realm="ucrigw"`}
	}
	switch accept := r.Header.Get("Accept"); {
	case answer.body != nil && strings.Contains(accept, jsonType) && !strings.Contains(accept, mediaType):
		header.Set("Content-Type", jsonType)
	case answer.body != nil:
		header.Set("Content-Type", mediaType)
	case answer.reason != "":
		header.Set("Content-Type", "text/plain; charset=utf-8")
		answer.body = []byte(answer.reason)
	}
	header.Set("Content-Length", strconv.Itoa(len(answer.body)))
	stillThere := r.Context().Err() == nil
	w.WriteHeader(answer.status)
	_, _ = w.Write(answer.body) // A station that has left will ask again.
	if answer.onSent != nil {
		answer.onSent(stillThere && http.NewResponseController(w).Flush() == nil)
	}
}

// logRefusal always warns of a station's call, which may be one that a dispatcher waits for.
func (s *server) logRefusal(r *http.Request, from *station, answer *reply) {
	write, fields := s.log.Debug, []any{"from", s.listener.RemoteAddress(r), "status", answer.status, "reason", answer.reason}
	if answer.cause != nil {
		fields = append(fields, "error", answer.cause)
	}
	if from != nil {
		write, fields = s.log.Warn, append(fields, "station", from.address)
	} else {
		s.warnLimit.Do(func() { write = s.log.Warn })
	}
	write("a UCRI 1 call was refused", fields...)
}

// answer also returns the station that has called, once that is known.
func (s *server) answer(r *http.Request) (reply, *station) {
	c, found := parseCall(r.URL.EscapedPath())
	if !found {
		return refuse(http.StatusNotFound, "there is no such operation; /api/home lists them"), nil
	}
	// A station that confuses POST and PUT can mean only one thing.
	writes := r.Method == http.MethodPost || r.Method == http.MethodPut
	if r.Method != c.method && (c.method == http.MethodGet || !writes) {
		return refuse(http.StatusMethodNotAllowed, "call %s with %s", c.name, c.method), nil
	}
	ctx, cancel := context.WithTimeout(r.Context(), storeTimeout)
	defer cancel()
	if c.kind == authorizeKind {
		return s.authorize(ctx, r), nil
	}
	from, err := s.authenticate(ctx, r)
	switch {
	case err != nil:
		return unavailable(err), nil
	case from == nil:
		return unauthorized(r, "the token is missing, wrong or expired; fetch a new one"), nil
	case c.kind == homeKind:
		return home(r), from
	case c.kind == catalogueKind:
		return s.catalogue(ctx, from, c.name, r.Header.Get("If-None-Match")), from
	}
	return s.take(r, from, c), from
}

// take returns once a call with a body is stored or refused.
func (s *server) take(r *http.Request, from *station, c call) reply {
	body, err := io.ReadAll(io.LimitReader(r.Body, maxBodyBytes+1))
	if err != nil {
		return refuse(http.StatusInternalServerError, "the body broke off; send it again")
	}
	// What was begun is finished even if the station hangs up, so that records and messages agree.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(r.Context()), storeTimeout)
	defer cancel()
	if len(body) > maxBodyBytes {
		return s.reject(ctx, from, c, body, fmt.Sprintf("the body has more than the limit of %d bytes", maxBodyBytes))
	}
	fields, payload, err := readObject(body)
	switch {
	case err != nil:
		return s.reject(ctx, from, c, body, err.Error())
	case c.kind == incidentKind:
		return s.takeIncident(ctx, from, c, fields, payload)
	}
	return s.takeFollowUp(ctx, from, c, payload)
}

// reject keeps a call that cannot pass as a dead letter, so that the operator learns of it too.
func (s *server) reject(ctx context.Context, from *station, c call, body []byte, reason string) reply {
	delivery := from.delivery(c.name, nil, body)
	delivery.Unreadable = reason
	return s.submit(ctx, c, delivery)
}

func (s *server) submit(ctx context.Context, c call, deliveries ...adapters.Delivery) reply {
	results, err := s.gateway.Submit(ctx, deliveries)
	if err != nil {
		return unavailable(err)
	}
	for _, result := range results {
		// No broker carries an ignored incident, so the station must not think that it was handed over.
		if result.Outcome == adapters.DeadLetter || result.Outcome == adapters.Ignored && c.kind == incidentKind {
			return refuse(http.StatusBadRequest, "%s", result.Reason)
		}
	}
	return reply{status: c.success}
}
