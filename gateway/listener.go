package gateway

import (
	"crypto/tls"
	"net"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"ucrigw/gateway/internal/config"
	"ucrigw/internal/listening"
	"ucrigw/ucrm"
	"ucrigw/ucrm/ucri"
)

// listener is an open socket.
type listener struct {
	config.Socket

	socket net.Listener
	// url is where this machine reaches the socket.
	url     string
	handler http.Handler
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
	for _, l := range g.openListeners() {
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

func (g *Gateway) listen(settings config.Socket) (*listener, error) {
	socket, err := listening.Open(g.life, settings.Address)
	if err != nil {
		return nil, err
	}
	l := &listener{Socket: settings, socket: socket, url: "http://" + localAddress(settings.Address, socket.Addr().(*net.TCPAddr))}
	if settings.TLS != nil {
		l.socket, l.url = tls.NewListener(socket, settings.TLS), "https"+strings.TrimPrefix(l.url, "http")
	}
	if l.handler, err = g.handler(l); err != nil {
		_ = socket.Close() // It has served nobody.
		return nil, err
	}
	return l, nil
}

func (g *Gateway) addListener(l *listener) {
	g.listenersMu.Lock()
	defer g.listenersMu.Unlock()
	g.listeners = append(g.listeners, l)
}

func (g *Gateway) openListeners() []*listener {
	g.listenersMu.Lock()
	defer g.listenersMu.Unlock()
	return slices.Clone(g.listeners)
}

// serve stops the gateway if the listener fails.
func (g *Gateway) serve(l *listener) {
	g.tasks.Go(func() {
		if l.err = listening.ServeHTTP(g.life, l.socket, l.handler, g.log); l.err != nil {
			g.stop()
		}
	})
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
	admin, err := g.adminHandler(l)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case (l.Client != nil || l.Peer != nil) && (strings.HasPrefix(r.URL.Path, "/ucrm/") || r.URL.Path == "/token"):
			apis.ServeHTTP(w, r)
		case l.Admin.RequireCertificate && len(r.TLS.VerifiedChains) == 0:
			http.Error(w, "a client certificate is needed", http.StatusForbidden)
		default:
			admin.ServeHTTP(w, r)
		}
	}), err
}
