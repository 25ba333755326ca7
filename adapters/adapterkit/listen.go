package adapterkit

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/http"
	"net/netip"

	"ucrigw/adapters"
	"ucrigw/internal/listening"
	"ucrigw/internal/login"
	"ucrigw/internal/tlsconfig"
)

// ServerTLS is the `tls` block of a listener: cert_file, key_file, client_ca_file and crl_file.
type ServerTLS = tlsconfig.Server

// Prefix is a setting that holds an IP address or a range. Convert it to [netip.Prefix].
type Prefix = listening.Prefix

// Listen is a `listen` block, with the keys and rules of the gateway's own listeners.
type Listen struct {
	Address        string     `yaml:"address" required:"true" doc:"host:port. An empty host means all addresses."`
	TLS            *ServerTLS `yaml:"tls" doc:"Certificate files. They are read again when they change."`
	Plaintext      bool       `yaml:"plaintext" doc:"Listen without TLS: only on loopback, or behind trusted_proxies."`
	TrustedProxies []Prefix   `yaml:"trusted_proxies" doc:"Addresses or ranges whose X-Forwarded-For is believed."`
}

// Listener checks the block, which stands under the key `listen`, and reads its
// TLS files. restricted says that the adapter admits only listed addresses, which
// allows plain text off loopback as trusted_proxies do. The listener is never nil.
func (l *Listen) Listener(block adapters.Settings, restricted bool) (*Listener, error) {
	listener := &Listener{address: l.Address}
	for _, proxy := range l.TrustedProxies {
		listener.proxies = append(listener.proxies, netip.Prefix(proxy))
	}
	var problems []error
	if _, err := listening.Port(l.Address); err != nil && l.Address != "" {
		problems = append(problems, block.Errorf("listen.address", "%v", err))
	}
	if err := listening.CheckEncryption(l.Address, l.TLS != nil, l.Plaintext, restricted || len(l.TrustedProxies) > 0); err != nil {
		problems = append(problems, block.Errorf("listen.plaintext", "%v", err))
	}
	if l.TLS != nil && l.TLS.CertFile != "" && l.TLS.KeyFile != "" {
		var err error
		listener.TLS, err = l.TLS.Config(block.Path)
		problems = append(problems, placeTLSError(block, "listen.tls.", err))
	}
	return listener, errors.Join(problems...)
}

// Listener opens the socket of a [Listen] block.
type Listener struct {
	// TLS is nil for plain text. With a client_ca_file it requires a certificate;
	// the adapter may lower ClientAuth before the first Open.
	TLS *tls.Config

	address string
	proxies login.Proxies
}

// Address returns the host:port of the block.
func (l *Listener) Address() string { return l.address }

// Claim keeps two networks from listening on one address.
func (l *Listener) Claim() adapters.Claim {
	return adapters.Claim{Key: "listen.address", Name: "the address " + l.address}
}

// Open listens. The connections that it accepts are encrypted if the block says so.
func (l *Listener) Open(ctx context.Context) (net.Listener, error) {
	socket, err := listening.Open(ctx, l.address)
	if err == nil && l.TLS != nil {
		socket = tls.NewListener(socket, l.TLS)
	}
	return socket, err
}

// RemoteAddress returns who made a request, as far as the trusted proxies tell.
func (l *Listener) RemoteAddress(r *http.Request) netip.Addr { return l.proxies.RemoteAddress(r) }
