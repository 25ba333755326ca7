package websocket

import (
	"fmt"
	"net"
	"net/http"
	"slices"
	"sync"
	"testing"

	gorilla "github.com/gorilla/websocket"

	"ucrigw/adapters"
	"ucrigw/internal/test/testenv"
)

// server is built on gorilla/websocket, and so shares no code with the adapter.
type server struct {
	t       *testing.T
	address string
	// admit, if set, answers a request itself and returns false to refuse it.
	admit func(http.ResponseWriter, *http.Request) bool
	// prepare, if set, is given each new session.
	prepare func(*gorilla.Conn)
	// wrap, if set, may add TLS.
	wrap func(net.Listener) net.Listener

	http *http.Server

	mu       sync.Mutex
	sessions []*gorilla.Conn
	received [][]byte
}

func startServer(t *testing.T, s *server) *server {
	s.t, s.address = t, testenv.FreeAddress(t)
	s.start()
	t.Cleanup(s.stop)
	return s
}

func (s *server) start() {
	port, err := net.Listen("tcp", s.address)
	if err != nil {
		s.t.Fatal(err)
	}
	if s.wrap != nil {
		port = s.wrap(port)
	}
	running := &http.Server{Handler: s}
	s.http = running
	go func() { _ = running.Serve(port) }()
}

func (s *server) stop() {
	_ = s.http.Close()
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, session := range s.sessions {
		_ = session.Close()
	}
}

func (s *server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if s.admit != nil && !s.admit(w, r) {
		return
	}
	// The lock keeps send from missing a session that the client already has.
	s.mu.Lock()
	session, err := (&gorilla.Upgrader{Subprotocols: []string{"alarm"}}).Upgrade(w, r, nil)
	if err != nil {
		s.mu.Unlock()
		return
	}
	defer session.Close()
	s.sessions = append(s.sessions, session)
	if s.prepare != nil {
		s.prepare(session)
	}
	s.mu.Unlock()
	for {
		kind, payload, err := session.ReadMessage()
		if err != nil {
			return
		}
		if kind == gorilla.BinaryMessage {
			payload = append([]byte("binary "), payload...)
		}
		s.mu.Lock()
		s.received = append(s.received, payload)
		s.mu.Unlock()
	}
}

func (s *server) settings(more string) string {
	return fmt.Sprintf("{url: 'ws://%s/live', topic: live, %s}", s.address, more)
}

func (s *server) sessionCount() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.sessions)
}

func (s *server) latest() *gorilla.Conn {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.sessions[len(s.sessions)-1]
}

func (s *server) send(messages ...adapters.Message) {
	session := s.latest()
	for _, message := range messages {
		if err := session.WriteMessage(gorilla.TextMessage, message.Payload); err != nil {
			s.t.Fatal(err)
		}
	}
}

func (s *server) published() [][]byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.received)
}

func (s *server) awaitPublished(want ...string) {
	s.t.Helper()
	testenv.Eventually(s.t, fmt.Sprintf("the server has %q", want), func() bool { return len(s.published()) >= len(want) })
	if got := fmt.Sprintf("%q", s.published()); got != fmt.Sprintf("%q", want) {
		s.t.Errorf("the server has %s, want %q", got, want)
	}
}
