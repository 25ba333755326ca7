// Package httpserver runs the listener of an adapter that takes HTTP requests.
package httpserver

import (
	"bufio"
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"slices"
	"sync"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/syncutil"
	"ucrigw/internal/listening"
)

const (
	// Name is in the Server header of each answer, by which Check knows a running gateway.
	Name = "ucrigw"
	// identifyTimeout is how long Check waits for whoever holds the port.
	identifyTimeout = 5 * time.Second
)

// Server is the listener of an [adapters.Server] that speaks HTTP. It is
// served on every node, and Report repeats its health where Run runs.
type Server struct {
	*adapterkit.Listener
	name string
	log  *slog.Logger

	mu      sync.Mutex
	problem error
	// changed tells Report of a new problem.
	changed chan struct{}
}

// New returns a server that goes by name in an [adapterkit.Status].
func New(l *adapterkit.Listener, name string, log *slog.Logger) *Server {
	return &Server{Listener: l, name: name, log: log, problem: adapterkit.ErrConnecting, changed: make(chan struct{}, 1)}
}

// Serve keeps trying to listen until ctx ends, since the port may be held by a gateway that is just stopping.
func (s *Server) Serve(ctx context.Context, gateway adapters.Gateway, handler http.Handler) {
	status := adapterkit.NewStatus(gateway)
	report := func(problem error) {
		status.Set(s.name, problem)
		s.setProblem(problem)
	}
	named := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Server", Name)
		handler.ServeHTTP(w, r)
	})
	defer s.setProblem(adapterkit.ErrConnecting)
	adapterkit.Retry(ctx, func() {
		socket, err := s.Open(ctx)
		if err == nil {
			report(nil)
			err = listening.ServeHTTP(ctx, socket, named, s.log)
		}
		if err != nil && ctx.Err() == nil {
			report(fmt.Errorf("%s: %w", s.name, err))
		}
	})
}

func (s *Server) setProblem(problem error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.problem = problem
	syncutil.Wake(s.changed)
}

// Report keeps status informed of the server's health until ctx ends.
func (s *Server) Report(ctx context.Context, status *adapterkit.Status) {
	for ctx.Err() == nil {
		s.mu.Lock()
		status.Set(s.name, s.problem)
		s.mu.Unlock()
		select {
		case <-s.changed:
		case <-ctx.Done():
		}
	}
}

// Check passes if the address is free, or held by a gateway.
func (s *Server) Check(ctx context.Context) error {
	socket, err := s.Open(ctx)
	if err == nil {
		return socket.Close()
	}
	if s.heldByGateway(ctx) {
		return nil
	}
	return err
}

func (s *Server) heldByGateway(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, identifyTimeout)
	defer cancel()
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", s.Address())
	if err != nil {
		return false
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	if s.TLS != nil {
		return showsOwnCertificate(ctx, conn, s.TLS)
	}
	request := &http.Request{Method: http.MethodHead, URL: &url.URL{Path: "/"}, Host: "localhost", Close: true}
	if request.Write(conn) != nil {
		return false
	}
	response, err := http.ReadResponse(bufio.NewReader(conn), request)
	if err != nil {
		return false
	}
	defer response.Body.Close()
	return response.Header.Get("Server") == Name
}

// showsOwnCertificate needs no finished handshake, for which it may lack a client certificate.
func showsOwnCertificate(ctx context.Context, conn net.Conn, own *tls.Config) (same bool) {
	pair, err := own.GetCertificate(nil)
	if err != nil {
		return false
	}
	// The certificate is compared with the file, and nothing is sent.
	_ = tls.Client(conn, &tls.Config{InsecureSkipVerify: true, VerifyConnection: func(state tls.ConnectionState) error {
		same = slices.Equal(state.PeerCertificates[0].Raw, pair.Certificate[0])
		return nil
	}}).HandshakeContext(ctx)
	return same
}
