package ucrm_test

import (
	"context"
	"crypto/rand"
	"crypto/rsa"
	"crypto/tls"
	"fmt"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"ucrigw/internal/pki"
	"ucrigw/internal/test/testenv"
	"ucrigw/schemas"
	"ucrigw/ucrm/ucri"
)

// Three UCRMs. Each has the two clients below its own OID.
const (
	north, fire, rescue     ucri.OID = "1.1", "1.1.1", "1.1.2"
	south, police, hospital ucri.OID = "1.2", "1.2.1", "1.2.2"
	west, coast             ucri.OID = "1.3", "1.3.1"
	nobody                  ucri.OID = "9.9"
)

var (
	catalogue = sync.OnceValue(func() *schemas.Catalogue { return must(schemas.Load()) })
	keys      = sync.OnceValue(func() map[ucri.OID]*rsa.PrivateKey {
		keys := map[ucri.OID]*rsa.PrivateKey{}
		for _, owner := range []ucri.OID{north, south, west, fire, nobody} {
			keys[owner] = must(rsa.GenerateKey(rand.Reader, 2048))
		}
		return keys
	})
)

// clientKey is every client's key, and strangeKey is in no registry.
func clientKey() *rsa.PrivateKey  { return keys()[fire] }
func strangeKey() *rsa.PrivateKey { return keys()[nobody] }

// world is where the UCRMs of one test live. They speak HTTP over TLS, and keep a real store.
type world struct {
	*testing.T

	network    network
	newAddress func() string
	authority  *pki.Authority
}

// simulate runs a test in virtual time. It fails if a goroutine is left over.
func simulate(t *testing.T, test func(w *world)) {
	t.Parallel()
	catalogue()
	keys()
	official()
	synctest.Test(t, func(t *testing.T) {
		port := 0
		test(&world{T: t, network: new(memoryNetwork), authority: must(pki.NewAuthority("test")), newAddress: func() string {
			port++
			return fmt.Sprint("127.0.0.1:", port)
		}})
	})
}

// onLoopback is a world with real sockets and real time.
func onLoopback(t *testing.T) *world {
	return &world{T: t, network: loopback{}, authority: must(pki.NewAuthority("test")), newAddress: func() string { return testenv.FreeAddress(t) }}
}

// pass lets virtual time go by, and all work come to rest.
func (w *world) pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

func (w *world) eventually(what string, condition func() bool) {
	w.Helper()
	testenv.Eventually(w, what, condition)
}

func (w *world) certificate(oid ucri.OID) tls.Certificate {
	return must(w.authority.Client("test", string(oid))).TLS
}

func (w *world) clientTLS(certificates ...tls.Certificate) *tls.Config {
	return &tls.Config{RootCAs: w.authority.Pool(), Certificates: certificates}
}

func (w *world) httpClient(from string, certificates ...tls.Certificate) *http.Client {
	transport := &http.Transport{
		TLSClientConfig: w.clientTLS(certificates...),
		DialContext: func(ctx context.Context, _, address string) (net.Conn, error) {
			return w.network.dial(ctx, from, address)
		},
	}
	w.Cleanup(transport.CloseIdleConnections)
	return &http.Client{Transport: transport}
}

func (w *world) ok(err error) {
	w.Helper()
	if err != nil {
		w.Fatal(err)
	}
}

// same compares a value as fmt prints it.
func (w *world) same(what string, got, want any) {
	w.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		w.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func (w *world) contains(what string, got any, want string) {
	w.Helper()
	if !strings.Contains(fmt.Sprint(got), want) {
		w.Errorf("%s: got %v, want it to contain %q", what, got, want)
	}
}

func timed(work func()) time.Duration {
	start := time.Now()
	work()
	return time.Since(start)
}

// background starts work, and returns a function that waits for its result.
func background[T any](work func() T) func() T {
	result := make(chan T, 1)
	go func() { result <- work() }()
	return func() T { return <-result }
}

func each[T, U any](items []T, convert func(T) U) []U {
	converted := make([]U, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
