package config

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"ucrigw/internal/listening"
	"ucrigw/internal/tlsconfig"
	"ucrigw/ucrm"
)

// Socket is one address, with the listeners that share it.
type Socket struct {
	Address string
	// TLS is nil for plain text.
	TLS *tls.Config
	// Client, Peer and Admin are nil for what is not served here.
	Client, Peer, Admin *ucrm.AccessPolicy

	// files are those behind TLS.
	files tlsconfig.Server
}

// settings is equal for two sockets that behave alike.
func (s Socket) settings() string {
	return fmt.Sprint(s.Address, s.files, s.Client, s.Peer, s.Admin)
}

func (l *loader) loadListeners() {
	listen := l.doc.Listen
	if listen.Client != nil {
		socket, policy := l.listener(&listen.Client.Listener, listen.Client.RoleHeader)
		socket.Client = policy
	}
	if listen.P2P != nil {
		socket, policy := l.listener(&listen.P2P.Listener, listen.P2P.RoleHeader)
		socket.Peer = policy
	}
	if listen.Admin != nil {
		socket, policy := l.listener(listen.Admin, "")
		socket.Admin = policy
	}
	for _, socket := range l.config.Sockets {
		open := func(policy *ucrm.AccessPolicy) bool { return policy != nil && !policy.RequireCertificate }
		if socket.TLS != nil && socket.files.ClientCAFile != "" && (open(socket.Client) || open(socket.Peer) || open(socket.Admin)) {
			// The handshake does not know yet which listener is meant, so the policies decide.
			socket.TLS.ClientAuth = tls.VerifyClientCertIfGiven
		}
	}
}

func (l *loader) listener(block *listenerBlock, roleHeader string) (*Socket, *ucrm.AccessPolicy) {
	policy := &ucrm.AccessPolicy{RoleHeader: roleHeader, RequireCertificate: block.TLS != nil && block.TLS.ClientCAFile != ""}
	for _, proxy := range block.TrustedProxies {
		policy.TrustedProxies = append(policy.TrustedProxies, netip.Prefix(proxy))
	}
	switch {
	case roleHeader == "":
	case !httpguts.ValidHeaderFieldName(roleHeader):
		l.failf(block.At("role_header"), "%q is not a header name; use letters, digits and hyphens, such as X-UCRI-Role", roleHeader)
	case len(policy.TrustedProxies) == 0:
		l.failf(block.At("role_header"), "the role header is believed only from trusted_proxies, and there are none; add them")
	}
	l.checkEncryption(block)
	return l.socketFor(block), policy
}

func (l *loader) checkEncryption(block *listenerBlock) {
	switch err := listening.CheckEncryption(block.Address, block.TLS != nil, block.Plaintext, len(block.TrustedProxies) > 0); {
	case err == nil:
	case !errors.Is(err, listening.ErrNoTLS):
		l.failf(block.At("plaintext"), "%v", err)
	case !l.unreadable(block.Node):
		l.failf(block.Node, "%v", err)
	}
}

// socketFor returns a new socket, or the one that block shares. The pointer is
// good until the next call.
func (l *loader) socketFor(block *listenerBlock) *Socket {
	socket := Socket{Address: block.Address}
	if block.TLS != nil {
		socket.files = tlsconfig.Server{
			CertFile: l.path(block.TLS.CertFile), KeyFile: l.path(block.TLS.KeyFile),
			ClientCAFile: l.path(block.TLS.ClientCAFile), CRLFile: l.path(block.TLS.CRLFile),
		}
		if block.TLS.CertFile != "" && block.TLS.KeyFile != "" {
			var err error
			socket.TLS, err = block.TLS.Config(l.path)
			l.noteTLS(block.Origin, err, block.TLS.CertFile, block.TLS.ClientCAFile)
			l.noteRevocationLists(block.Origin, block.TLS.CRLFile, block.TLS.ClientCAFile)
		}
	}
	i := slices.IndexFunc(l.config.Sockets, func(s Socket) bool { return s.Address == block.Address })
	if port := l.port(block); i < 0 || port == 0 {
		if at := slices.IndexFunc(l.config.Sockets, func(s Socket) bool { return port != 0 && collide(s.Address, block.Address) }); at >= 0 {
			l.failf(block.At("address"), "another listener has this port, as %s; write the address alike to share the socket, or use another port",
				l.config.Sockets[at].Address)
		}
		l.config.Sockets = append(l.config.Sockets, socket)
		return &l.config.Sockets[len(l.config.Sockets)-1]
	}
	shared := &l.config.Sockets[i]
	if shared.files.ClientCAFile == "" && socket.files.ClientCAFile != "" {
		shared.files.ClientCAFile, shared.files.CRLFile, shared.TLS = socket.files.ClientCAFile, socket.files.CRLFile, socket.TLS
	}
	if socket.files.ClientCAFile == "" {
		socket.files.ClientCAFile, socket.files.CRLFile = shared.files.ClientCAFile, shared.files.CRLFile
	}
	if socket.files != shared.files {
		l.failf(block.At("address"), "another listener has the address %s with other tls settings; give both the same files, or use another port", block.Address)
	}
	return shared
}

// collide reports whether two addresses cannot both be listened on.
func collide(a, b string) bool {
	hostA, portA, _ := net.SplitHostPort(a)
	hostB, portB, _ := net.SplitHostPort(b)
	everywhere := func(host string) bool { return host == "" || net.ParseIP(host).IsUnspecified() }
	numeric := strings.NewReplacer("localhost", "127.0.0.1").Replace
	return portA == portB && (everywhere(hostA) || everywhere(hostB) || numeric(hostA) == numeric(hostB))
}

func (l *loader) port(block *listenerBlock) uint64 {
	port, err := listening.Port(block.Address)
	if block.Address != "" && err != nil {
		l.failf(block.At("address"), "%v", err)
	}
	return port
}
