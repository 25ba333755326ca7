package gateway

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"

	"ucrigw/gateway/internal/config"
	"ucrigw/ucrm"
	"ucrigw/ucrm/ucri"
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

// listener is an open socket.
type listener struct {
	config.Socket

	socket net.Listener
	// url is where this machine reaches the socket.
	url    string
	server *http.Server
	// err is why it stopped serving too early.
	err error
}

// URLs say where this machine reaches a gateway. One is empty if its listener
// is not configured.
type URLs struct {
	// Client and P2P are the bases of the two APIs.
	Client, P2P string
	Admin       string
}

// URLs returns the listeners' addresses, with the ports that were picked for port 0.
func (g *Gateway) URLs() URLs {
	var urls URLs
	for _, l := range g.listeners {
		if l.Client != nil {
			urls.Client = l.url + ucri.ClientBasePath
		}
		if l.Peer != nil {
			urls.P2P = l.url + ucri.PeerBasePath
		}
		if l.Admin != nil {
			urls.Admin = l.url
		}
	}
	return urls
}

func (g *Gateway) listen(settings config.Socket) error {
	socket, err := new(net.ListenConfig).Listen(g.life, "tcp", settings.Address)
	if err != nil {
		return fmt.Errorf("%w; %s", err, listenRemedy(err))
	}
	l := &listener{Socket: settings, socket: socket, url: "http://" + localAddress(settings.Address, socket.Addr().(*net.TCPAddr))}
	if settings.TLS != nil {
		l.socket, l.url = tls.NewListener(socket, settings.TLS), "https"+strings.TrimPrefix(l.url, "http")
	}
	g.listeners = append(g.listeners, l)
	handler, err := g.handler(l)
	l.server = &http.Server{
		Handler:           handler,
		ReadHeaderTimeout: headerTimeout,
		ReadTimeout:       readTimeout,
		WriteTimeout:      writeTimeout,
		IdleTimeout:       idleTimeout,
		MaxHeaderBytes:    maxHeaderBytes,
		ErrorLog:          newConnectionLog(g.log),
	}
	return err
}

func listenRemedy(err error) string {
	switch {
	case errors.Is(err, syscall.EADDRINUSE):
		return "stop what is using the address, or change it under listen"
	case errors.Is(err, fs.ErrPermission):
		return "choose a port above 1023 under listen, or give the program CAP_NET_BIND_SERVICE"
	default:
		return "under listen, give a free port on an address of this machine, or :PORT for all of its addresses"
	}
}

func localAddress(configured string, bound *net.TCPAddr) string {
	host, _, _ := net.SplitHostPort(configured)
	if bound.IP.IsUnspecified() {
		host = "localhost"
	}
	return net.JoinHostPort(host, strconv.Itoa(bound.Port))
}

func (g *Gateway) handler(l *listener) (http.Handler, error) {
	apis := g.router.Handler(ucrm.HandlerOptions{Client: l.Client, Peer: l.Peer})
	if l.Admin == nil {
		return apis, nil
	}
	admin, err := g.operations.handler(l)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case (l.Client != nil || l.Peer != nil) && strings.HasPrefix(r.URL.Path, "/ucrm/"):
			apis.ServeHTTP(w, r)
		case l.Admin.RequireCertificate && len(r.TLS.VerifiedChains) == 0:
			http.Error(w, "a client certificate is needed", http.StatusForbidden)
		default:
			admin.ServeHTTP(w, r)
		}
	}), err
}

// serve returns nil once ctx has ended and the requests under way are answered.
func (l *listener) serve(ctx context.Context) (err error) {
	stopped := make(chan error, 1)
	var serving sync.WaitGroup
	defer serving.Wait()
	serving.Go(func() { stopped <- l.server.Serve(l.socket) })
	select {
	case cause := <-stopped:
		err = fmt.Errorf("listening on %s: %w", l.Address, cause)
	case <-ctx.Done():
	}
	draining, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTimeout)
	defer cancel()
	if l.server.Shutdown(draining) != nil {
		// Whoever is cut off has had no answer, and will ask again.
		_ = l.server.Close()
	}
	return err
}
