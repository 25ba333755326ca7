// Package listening opens sockets and serves HTTP on them, so that the gateway's
// listeners and those of adapters have the same rules and limits.
package listening

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"net"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"

	"ucrigw/internal/errno"
	"ucrigw/internal/tlsconfig"
)

const (
	headerTimeout = 10 * time.Second
	readTimeout   = 30 * time.Second
	// writeTimeout runs from the end of the header, so it covers the body, a long
	// poll of 30 seconds and the answer.
	writeTimeout   = 90 * time.Second
	idleTimeout    = 2 * time.Minute
	maxHeaderBytes = 64 << 10
	drainTimeout   = 6 * time.Second
)

// Port returns the port of an address to listen on.
func Port(address string) (uint64, error) {
	host, text, malformed := net.SplitHostPort(address)
	port, err := strconv.ParseUint(text, 10, 16)
	if errors.Join(malformed, err) != nil || strings.ContainsAny(host, "*/ ") {
		return 0, errors.New("this is not an address to listen on; write host:port, such as 127.0.0.1:8443, or :8443 for all addresses")
	}
	return port, nil
}

// ErrNoTLS is the problem of a listener that has neither tls nor plaintext.
var ErrNoTLS = errors.New("the listener has no tls; add tls: {cert_file: …, key_file: …}, or plaintext: true on loopback")

// CheckEncryption refuses a listener that is unencrypted by accident. Every
// error but [ErrNoTLS] is about the key plaintext.
func CheckEncryption(address string, hasTLS, plaintext, behindProxy bool) error {
	switch {
	case hasTLS && plaintext:
		return errors.New("the listener has both tls and plaintext: true; keep one of them")
	case !hasTLS && !plaintext:
		return ErrNoTLS
	case plaintext && address != "" && !tlsconfig.IsLoopback(address) && !behindProxy:
		return fmt.Errorf("plaintext would expose passwords and patient data on %s; "+
			"use tls, listen on 127.0.0.1, or name the proxy that ends TLS in trusted_proxies", address)
	}
	return nil
}

// Open listens on a TCP address. Its error has the remedy.
func Open(ctx context.Context, address string) (net.Listener, error) {
	socket, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%w; %s", err, listenRemedy(err))
	}
	return socket, nil
}

func listenRemedy(err error) string {
	switch {
	case errors.Is(err, errno.ErrAddressInUse):
		return "stop what is using the address, or change it under listen"
	case errors.Is(err, fs.ErrPermission):
		return "choose a port above 1023 under listen, or give the program CAP_NET_BIND_SERVICE"
	default:
		return "under listen, give a free port on an address of this machine, or :PORT for all of its addresses"
	}
}

// ServeHTTP returns nil once ctx has ended and the requests under way are answered.
func ServeHTTP(ctx context.Context, socket net.Listener, handler http.Handler, log *slog.Logger) error {
	return serveHTTP(ctx, socket, handler, log, connectionMemory)
}

func serveHTTP(ctx context.Context, socket net.Listener, handler http.Handler, log *slog.Logger, memory int) (err error) {
	server := &http.Server{
		Handler:           handler,
		ReadHeaderTimeout: headerTimeout,
		ReadTimeout:       readTimeout,
		WriteTimeout:      writeTimeout,
		IdleTimeout:       idleTimeout,
		MaxHeaderBytes:    maxHeaderBytes,
		ErrorLog:          newConnectionLog(log),
		ConnState:         followState,
	}
	socket = &meteredListener{socket, newCapacity(memory, log), server.ErrorLog}
	stopped := make(chan error, 1)
	var serving sync.WaitGroup
	defer serving.Wait()
	serving.Go(func() { stopped <- server.Serve(socket) })
	select {
	case cause := <-stopped:
		err = fmt.Errorf("listening on %s: %w", socket.Addr(), cause)
	case <-ctx.Done():
	}
	draining, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTimeout)
	defer cancel()
	if server.Shutdown(draining) != nil {
		// Whoever is cut off has had no answer, and will ask again.
		_ = server.Close()
	}
	return err
}
