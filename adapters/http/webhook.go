package http

import (
	"bufio"
	"cmp"
	"context"
	"crypto/tls"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"slices"
	"sync"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
)

const (
	defaultBodyBytes = 1 << 20
	maxBodyBytes     = 64 << 20
	// serverName is in the Server header of each answer, by which check knows a running gateway.
	serverName = "ucrigw"
	// identifyTimeout is how long check waits for whoever holds the port.
	identifyTimeout = 5 * time.Second
)

// webhook is the listener. It is served on every node, and Run repeats its health where it runs.
type webhook struct {
	listener  *adapterkit.Listener
	address   string
	log       *slog.Logger
	callers   []*caller
	allow     []adapterkit.Prefix
	idHeaders []string
	limit     int

	mu      sync.Mutex
	problem error
	// changed tells Run of a new problem.
	changed chan struct{}
}

// webhook returns nil if the settings have no listener.
func (b *builder) webhook(s *webhookSettings, log *slog.Logger) *webhook {
	if s.Listen == nil {
		if len(s.Callers) > 0 || len(s.Allow) > 0 {
			b.failf("callers", "callers and allow are for the webhook, which has no address; add listen")
		}
		return nil
	}
	hasClientCA := s.Listen.TLS != nil && s.Listen.TLS.ClientCAFile != ""
	w := &webhook{
		address: s.Listen.Address, log: log, callers: b.callers(s.Callers, hasClientCA), allow: s.Allow,
		idHeaders: []string{"Idempotency-Key", "X-Idempotency-Key", "Webhook-Id"}, limit: cmp.Or(s.MaxBodyBytes, defaultBodyBytes),
		problem: adapterkit.ErrConnecting, changed: make(chan struct{}, 1),
	}
	var err error
	w.listener, err = s.Listen.Listener(b.block, len(s.Allow) > 0)
	b.add(err)
	if len(s.Callers) == 0 && len(s.Allow) == 0 && !hasClientCA {
		b.failf("listen", "anyone could send incidents to this listener; add callers, allow, or listen.tls.client_ca_file")
	}
	if w.limit < 0 || w.limit > maxBodyBytes {
		b.failf("max_body_bytes", "max_body_bytes is out of range; use 1 to %d", maxBodyBytes)
	}
	if b.checkHeaderName("id_header", s.IDHeader); s.IDHeader != "" {
		w.idHeaders = []string{s.IDHeader}
	}
	return w
}

func (w *webhook) name() string { return "webhook" }

// serve keeps trying to listen, since the port may be held by a gateway that is just stopping.
func (w *webhook) serve(ctx context.Context, gateway adapters.Gateway) {
	status, h := adapterkit.NewStatus(gateway), newHandler(w, gateway)
	report := func(problem error) {
		status.Set(w.name(), problem)
		w.setProblem(problem)
	}
	defer w.setProblem(adapterkit.ErrConnecting)
	adapterkit.Retry(ctx, func() {
		socket, err := w.listener.Open(ctx)
		if err == nil {
			report(nil)
			err = adapterkit.ServeHTTP(ctx, socket, h, w.log)
		}
		if ctx.Err() == nil {
			report(within(w, err))
		}
	})
}

func (w *webhook) setProblem(problem error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.problem = problem
	adapterkit.Wake(w.changed)
}

func (w *webhook) run(ctx context.Context, _ adapters.Gateway, status *adapterkit.Status) {
	for ctx.Err() == nil {
		w.mu.Lock()
		status.Set(w.name(), w.problem)
		w.mu.Unlock()
		select {
		case <-w.changed:
		case <-ctx.Done():
		}
	}
}

// check passes if the address is free, or held by a gateway.
func (w *webhook) check(ctx context.Context) error {
	socket, err := w.listener.Open(ctx)
	if err == nil {
		return socket.Close()
	}
	if w.heldByGateway(ctx) {
		return nil
	}
	return err
}

func (w *webhook) heldByGateway(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, identifyTimeout)
	defer cancel()
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", w.address)
	if err != nil {
		return false
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	if w.listener.TLS != nil {
		return showsOwnCertificate(ctx, conn, w.listener.TLS)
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
	return response.Header.Get("Server") == serverName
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
