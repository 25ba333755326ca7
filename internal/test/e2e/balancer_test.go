//go:build linux

package e2e

import (
	"context"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"ucrigw/internal/backoff"
)

const (
	probeInterval = 100 * time.Millisecond
	probePatience = 2 * time.Second
)

// balancer gives each request to the next node that is ready, or to any if none is.
type balancer struct {
	backends  []*backend
	turn      atomic.Int64
	transport http.Transport
}

type backend struct {
	address string
	ready   atomic.Bool
	// answering ends when the node falls silent, and its requests end with it.
	answering atomic.Pointer[context.Context]
}

func startBalancer(t *testing.T, nodes []*node) (address string) {
	b := &balancer{transport: http.Transport{MaxIdleConnsPerHost: 32}}
	var watchers sync.WaitGroup
	for _, n := range nodes {
		be := &backend{address: n.Address}
		be.answering.Store(new(t.Context()))
		b.backends = append(b.backends, be)
		watchers.Go(func() { be.watch(t.Context(), n) })
	}
	server := httptest.NewServer(b)
	t.Cleanup(func() {
		server.Close()
		watchers.Wait()
	})
	return server.Listener.Addr().String()
}

func (be *backend) watch(ctx context.Context, n *node) {
	for ctx.Err() == nil {
		answering, fallSilent := context.WithCancel(ctx)
		be.answering.Store(&answering)
		for answered := true; answered && backoff.Sleep(ctx, probeInterval); {
			status := n.readiness(probePatience)
			be.ready.Store(status == http.StatusOK)
			answered = status != 0
		}
		fallSilent()
	}
}

func (b *balancer) next() (be *backend) {
	turn := int(b.turn.Add(1))
	for i := range b.backends {
		if be = b.backends[(turn+i)%len(b.backends)]; be.ready.Load() {
			break
		}
	}
	return be
}

func (b *balancer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	be := b.next()
	ctx, cancel := context.WithCancel(r.Context())
	defer cancel()
	defer context.AfterFunc(*be.answering.Load(), cancel)()
	(&httputil.ReverseProxy{
		Transport:    &b.transport,
		Rewrite:      func(r *httputil.ProxyRequest) { r.Out.URL.Scheme, r.Out.URL.Host = "http", be.address },
		ErrorHandler: func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) },
	}).ServeHTTP(w, r.WithContext(ctx))
}
