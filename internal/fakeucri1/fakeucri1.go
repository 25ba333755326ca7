// Package fakeucri1 is a small UCRI 1 control room, for the demo and for tests.
// It takes every call of a partner that has logged in, and makes calls of its own.
package fakeucri1

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"path"
	"strings"
	"sync"
	"time"
)

// MediaType is that of UCRI 1's bodies.
const MediaType = "application/vnd.simplemedia+json"

// Login is a client id with its secret.
type Login struct{ ClientID, Secret string }

func (l Login) header() http.Header {
	encode := base64.StdEncoding.EncodeToString
	return http.Header{"Clientid": {encode([]byte(l.ClientID))}, "Authorization": {"Basic " + encode([]byte(l.Secret))}}
}

// Options describe a room.
type Options struct {
	// Address is where it listens. The default is a free port on loopback.
	Address string
	// Account is the partner's login here.
	Account Login
	// PartnerURL ends in /api, and Login is the room's own there.
	PartnerURL string
	Login      Login
	// OnCall, if set, gets each call with a body in place of [Room.Next], before it is confirmed.
	OnCall func(Call)
	// Wrap, if set, stands before the room's handler, to watch it or to add faults.
	Wrap func(http.Handler) http.Handler
}

// Call is a request with a body that the room has taken.
type Call struct {
	Method string
	// Path is what follows /api/.
	Path string
	Body string
}

// Room is a running control room. It is safe for concurrent use.
type Room struct {
	// URL ends in /api.
	URL string

	options Options
	server  *http.Server
	serving sync.WaitGroup
	client  *http.Client
	issued  string
	calls   chan Call

	mu    sync.Mutex
	token string
}

// Start listens, and serves until Close.
func Start(ctx context.Context, options Options) (*Room, error) {
	const waitingCalls, patience = 1000, 30 * time.Second
	socket, err := new(net.ListenConfig).Listen(ctx, "tcp", cmp.Or(options.Address, "127.0.0.1:0"))
	if err != nil {
		return nil, err
	}
	r := &Room{
		URL: "http://" + socket.Addr().String() + "/api", options: options, issued: rand.Text(), calls: make(chan Call, waitingCalls),
		client: &http.Client{Transport: &http.Transport{}, Timeout: patience},
	}
	r.server = &http.Server{Handler: http.HandlerFunc(r.serve), ReadHeaderTimeout: patience}
	if options.Wrap != nil {
		r.server.Handler = options.Wrap(r.server.Handler)
	}
	r.serving.Go(func() { _ = r.server.Serve(socket) })
	return r, nil
}

// Close ends the room. It may be called again.
func (r *Room) Close() {
	_ = r.server.Close()
	r.serving.Wait()
	r.client.CloseIdleConnections()
}

func (r *Room) serve(w http.ResponseWriter, request *http.Request) {
	answer := func(status int, body string) {
		w.Header().Set("Content-Type", MediaType)
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
	name, want := strings.TrimPrefix(request.URL.Path, "/api/"), http.Header{"Authorization": {"Bearer " + r.issued}}
	if name == "authorize" {
		want = r.options.Account.header()
	}
	for key := range want {
		if request.Header.Get(key) != want.Get(key) {
			answer(http.StatusUnauthorized, `{"message": "log in", "authorizeLink": {"href": "`+r.URL+`/authorize/"}}`)
			return
		}
	}
	switch name {
	case "authorize":
		answer(http.StatusOK, fmt.Sprintf(`{"accessToken": %q, "expiresIn": %d, "tokenType": "Bearer"}`, r.issued, time.Now().Add(time.Hour).Unix()))
	case "home":
		answer(http.StatusOK, `{"version": {"ucriVersion": "1.1"}}`)
	case "classifications":
		answer(http.StatusOK, `[{"abbreviation": "B3", "description": "Großbrand", "classificationGroup": "Brand"}]`)
	case "resourceTypes":
		answer(http.StatusOK, `[{"abbreviation": "RTW", "description": "Rettungswagen"}]`)
	default:
		w.WriteHeader(r.take(request, name))
	}
}

func (r *Room) take(request *http.Request, name string) (status int) {
	switch path.Base(name) {
	case "incidents":
		status = http.StatusCreated
	case "messages", "retrieved", "confirm":
		status = http.StatusOK
	case "acceptTemporary", "accept", "reject", "confirmTurnOut":
		status = http.StatusAccepted
	default:
		return http.StatusNotFound
	}
	body, err := io.ReadAll(request.Body)
	if err != nil || !json.Valid(body) {
		return http.StatusBadRequest
	}
	call := Call{Method: request.Method, Path: name, Body: string(body)}
	if r.options.OnCall != nil {
		r.options.OnCall(call)
		return status
	}
	select {
	case r.calls <- call:
		return status
	default:
		return http.StatusInternalServerError
	}
}

// Next waits for the oldest call that it has not yet returned.
func (r *Room) Next(ctx context.Context) (Call, error) {
	select {
	case call := <-r.calls:
		return call, nil
	case <-ctx.Done():
		return Call{}, fmt.Errorf("waiting for a UCRI 1 call: %w", ctx.Err())
	}
}

// Answer is what the partner has said to a call.
type Answer struct {
	Status int
	Header http.Header
	Body   string
}

// Send calls the partner once, at a path below /api/, and logs in if it must.
func (r *Room) Send(ctx context.Context, method, path, body string) (Answer, error) {
	for again := false; ; again = true {
		token, err := r.logIn(ctx, again)
		if err != nil {
			return Answer{}, err
		}
		answer, err := r.Request(ctx, method, path, http.Header{"Authorization": {"Bearer " + token}, "Content-Type": {MediaType}}, body)
		if err != nil || answer.Status != http.StatusUnauthorized || again {
			return answer, err
		}
	}
}

// Token returns the room's token at the partner, for which it logs in the first time.
func (r *Room) Token(ctx context.Context) (string, error) { return r.logIn(ctx, false) }

func (r *Room) logIn(ctx context.Context, anew bool) (string, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.token != "" && !anew {
		return r.token, nil
	}
	answer, err := r.Request(ctx, http.MethodGet, "authorize", r.options.Login.header(), "")
	if err != nil {
		return "", err
	}
	var issued struct{ AccessToken string }
	if json.Unmarshal([]byte(answer.Body), &issued) != nil || issued.AccessToken == "" {
		return "", fmt.Errorf("the login was answered with %d: %s", answer.Status, answer.Body)
	}
	r.token = issued.AccessToken
	return r.token, nil
}

// Request calls the partner with just these headers.
func (r *Room) Request(ctx context.Context, method, path string, header http.Header, body string) (Answer, error) {
	request, err := http.NewRequestWithContext(ctx, method, r.options.PartnerURL+"/"+path, strings.NewReader(body))
	if err != nil {
		return Answer{}, err
	}
	request.Header = header
	response, err := r.client.Do(request)
	if err != nil {
		return Answer{}, err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	return Answer{Status: response.StatusCode, Header: response.Header, Body: string(text)}, err
}
