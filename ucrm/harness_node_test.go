package ucrm_test

import (
	"bytes"
	"context"
	"crypto/tls"
	"database/sql"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/go-json-experiment/json"

	"ucrigw/internal/test/testenv"
	"ucrigw/ucrm"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// node is a UCRM with its server. Change config and access before start.
type node struct {
	*ucrm.UCRM

	w       *world
	config  ucrm.Config
	access  ucrm.HandlerOptions
	address string
	stop    func()
	log     testenv.Log

	mu    sync.Mutex
	fault fault
	// asked holds the paths that other UCRMs asked for, and posted the messages that they sent.
	asked  []string
	posted []ucri.Envelope
}

// fault answers another UCRM's request in place of the real handler.
type fault func(w http.ResponseWriter, r *http.Request, genuine http.Handler)

func password(account ucri.OID) string { return "secret of " + string(account) }

func participant(oid ucri.OID) ucri.Participant {
	return ucri.Participant{ID: oid, SystemName: "System " + string(oid), Key: ucri.NewJWK(&clientKey().PublicKey), SupportedApps: apps()}
}

func apps() []ucri.App {
	return []ucri.App{
		{ID: "notification_text", Version: "1.0"},
		{ID: "incident_transfer", Version: "1.0", UnsupportedMessages: []string{"completion"}},
	}
}

func (w *world) newNode(oid ucri.OID) *node {
	n := &node{w: w, address: w.newAddress(), stop: func() {}}
	n.access = ucrm.HandlerOptions{Client: &ucrm.AccessPolicy{}, Peer: &ucrm.AccessPolicy{RequireCertificate: true}}
	n.config = ucrm.Config{
		OID: oid, Name: "UCRM " + string(oid), Version: "7.0", Key: keys()[oid], Schemas: catalogue(), DataDir: w.TempDir(),
		Operator: ucrm.Operator{Name: "Operator", ShortName: "OP", Phone: "112", Email: "it@example.org"},
		Logger:   slog.New(slog.NewTextHandler(&n.log, nil)),
	}
	n.addClient(oid + ".1")
	n.addClient(oid + ".2")
	return n
}

// addClient adds a participant, and an account that has its OID as the username.
func (n *node) addClient(oid ucri.OID) {
	n.config.Participants = append(slices.Clip(n.config.Participants), participant(oid))
	n.config.Accounts = append(slices.Clip(n.config.Accounts), ucrm.Account{Username: string(oid), Password: password(oid), OIDs: []ucri.OID{oid}})
}

func (n *node) removeClient(oid ucri.OID) {
	n.config.Participants = slices.DeleteFunc(slices.Clone(n.config.Participants), func(p ucri.Participant) bool { return p.ID == oid })
	n.config.Accounts = slices.DeleteFunc(slices.Clone(n.config.Accounts), func(a ucrm.Account) bool { return a.Username == string(oid) })
}

// connect makes each node a peer of all the others, over mutual TLS.
func connect(nodes ...*node) {
	for _, n := range nodes {
		for _, other := range nodes {
			if own, oid := n.config.OID, other.config.OID; own != oid {
				peer := ucrm.Peer{
					OID: oid, URL: "https://" + other.address + ucri.PeerBasePath, Username: string(own), Password: password(own),
					TLS: n.w.clientTLS(n.w.certificate(own)), Account: ucrm.Account{Username: string(oid), Password: password(oid)},
				}
				if n.w.network != (loopback{}) {
					peer.HTTPClient = n.w.httpClient("127.0.0.1", peer.TLS.Certificates...)
				}
				n.config.Peers = append(n.config.Peers, peer)
			}
		}
	}
}

// pair returns north and south as peers, not yet started.
func (w *world) pair() (n, s *node) {
	n, s = w.newNode(north), w.newNode(south)
	connect(n, s)
	return n, s
}

// startPair returns them once they know each other.
func (w *world) startPair() (n, s *node) {
	n, s = w.pair()
	w.start(n, s)
	return n, s
}

// three returns north, south and west as each other's peers, not yet started.
func (w *world) three() (n, s, third *node) {
	n, s, third = w.newNode(north), w.newNode(south), w.newNode(west)
	connect(n, s, third)
	return n, s, third
}

func (w *world) startThree() (n, s, third *node) {
	n, s, third = w.three()
	w.start(n, s, third)
	return n, s, third
}

// start starts nodes, and gives them the virtual time to find each other.
func (w *world) start(nodes ...*node) {
	for _, n := range nodes {
		n.start()
	}
	w.pass(5 * time.Second)
}

func (n *node) start() *node {
	n.w.Helper()
	router, err := ucrm.Open(n.w.Context(), n.config)
	n.w.ok(err)
	listener, err := n.w.network.listen(n.address)
	n.w.ok(err)
	n.UCRM = router

	ctx, cancel := context.WithCancel(context.WithoutCancel(n.w.Context()))
	var tasks sync.WaitGroup
	server := &http.Server{
		Handler:  n.watched(router.Handler(n.access)),
		ErrorLog: slog.NewLogLogger(slog.DiscardHandler, slog.LevelError),
		ConnState: func(_ net.Conn, state http.ConnState) {
			switch state {
			case http.StateNew:
				tasks.Add(1)
			case http.StateClosed:
				tasks.Done()
			}
		},
	}
	listener = tls.NewListener(listener, &tls.Config{
		Certificates: []tls.Certificate{must(n.w.authority.Server()).TLS},
		ClientAuth:   tls.VerifyClientCertIfGiven, ClientCAs: n.w.authority.Pool(),
	})
	tasks.Go(func() { _ = server.Serve(listener) })
	tasks.Go(func() { router.Run(ctx) })
	n.stop = sync.OnceFunc(func() {
		cancel()
		_, _ = server.Close(), listener.Close()
		tasks.Wait()
		n.w.ok(router.Close())
	})
	n.w.Cleanup(n.stop)
	return n
}

func (n *node) restart() {
	n.stop()
	n.start()
}

func (n *node) reconfigure() {
	n.w.Helper()
	n.w.ok(n.Reconfigure(n.w.Context(), n.config))
}

func (n *node) misbehave(f fault) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.fault = f
}

// watched holds each real answer, and each message from a UCRM, against the official OpenAPI files.
func (n *node) watched(handler http.Handler) http.Handler {
	genuine := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		answer := httptest.NewRecorder()
		handler.ServeHTTP(answer, r)
		if err := official().checkAnswer(r, answer); err != nil {
			n.w.Errorf("the answer to %s breaks the OpenAPI file: %v", r.URL.Path, err)
		}
		for name, values := range answer.Header() {
			w.Header()[name] = values
		}
		w.WriteHeader(answer.Code)
		_, _ = answer.Body.WriteTo(w)
	})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.UserAgent() == testerAgent || !strings.HasPrefix(r.URL.Path, ucri.PeerBasePath) {
			genuine(w, r)
		} else if fault := n.notePeerRequest(r); fault != nil {
			fault(w, r, genuine)
		} else {
			genuine(w, r)
		}
	})
}

func (n *node) notePeerRequest(r *http.Request) fault {
	body, err := io.ReadAll(r.Body)
	r.Body = io.NopCloser(bytes.NewReader(body))
	n.mu.Lock()
	defer n.mu.Unlock()
	n.asked = append(n.asked, strings.TrimPrefix(r.URL.Path, ucri.PeerBasePath))
	if err == nil && strings.HasSuffix(r.URL.Path, "/send") {
		if err := official().checkForwarded(body); err != nil {
			n.w.Errorf("a UCRM's message breaks the official files: %v", err)
		}
		var envelope ucri.Envelope
		_ = json.Unmarshal(body, &envelope)
		n.posted = append(n.posted, envelope)
	}
	return n.fault
}

// timesAsked counts the requests of other UCRMs for a path.
func (n *node) timesAsked(path string) int {
	n.mu.Lock()
	defer n.mu.Unlock()
	return len(slices.DeleteFunc(slices.Clone(n.asked), func(asked string) bool { return asked != path }))
}

// got returns the messages of one type that other UCRMs posted.
func (n *node) got(messageType ucri.MessageType) []ucri.Envelope {
	n.mu.Lock()
	defer n.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(n.posted), func(e ucri.Envelope) bool { return e.Payload.Type != messageType })
}

// steps returns a message's own audit trail.
func (n *node) steps(m message) []audit.Step {
	entries := slices.DeleteFunc(must(n.Trace(n.w.Context(), m.id(), 100)), func(e audit.Entry) bool { return e.MessageID != m.id() })
	return each(entries, func(e audit.Entry) audit.Step { return e.Step })
}

func (n *node) deadLetters() []audit.DeadLetter {
	return must(n.DeadLetters(n.w.Context(), audit.DeadLetterFilter{State: audit.StateOpen}))
}

// fillDisk makes SQLite refuse every new row until free is called. Reading still works.
func (n *node) fillDisk() (free func()) {
	forTables := func(statement string) {
		db := must(sql.Open("sqlite", filepath.Join(n.config.DataDir, "ucrigw.db")+"?_pragma=busy_timeout(10000)"))
		defer db.Close()
		for _, table := range []string{"messages", "trail", "presence", "nodes", "queues", "dead_letters"} {
			must(db.Exec(fmt.Sprintf(statement, table)))
		}
	}
	forTables("CREATE TRIGGER full_%[1]s BEFORE INSERT ON %[1]s BEGIN SELECT RAISE(FAIL, 'the disk is full'); END")
	forTables("CREATE TRIGGER fixed_%[1]s BEFORE UPDATE ON %[1]s BEGIN SELECT RAISE(FAIL, 'the disk is full'); END")
	return func() { forTables("DROP TRIGGER full_%[1]s; DROP TRIGGER fixed_%[1]s") }
}
