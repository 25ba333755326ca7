// Package tlsconfig turns `tls` blocks of the configuration into TLS settings
// that follow their files.
package tlsconfig

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"net/netip"
	"strings"
)

// Client is the `tls` block of a connection that the gateway opens.
type Client struct {
	CAFile     string `yaml:"ca_file" doc:"PEM file of the authorities that may vouch for the server. Default: those of the system."`
	CertFile   string `yaml:"cert_file" doc:"PEM certificate to present, for mutual TLS."`
	KeyFile    string `yaml:"key_file" doc:"PEM private key of cert_file."`
	ServerName string `yaml:"server_name" doc:"Name expected in the server's certificate. Default: the host in the address."`
	CRLFile    string `yaml:"crl_file" doc:"Revocation lists, PEM or DER. A server whose certificate is on one is refused."`
}

// Config reads the files, whose names resolve turns into paths. The certificate and the
// revocation lists are read again when their files change; the authorities only here.
func (c Client) Config(resolve func(name string) string) (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12, ServerName: c.ServerName}
	var authorities []*x509.Certificate
	if c.CAFile != "" {
		var err error
		if authorities, err = readAuthorities("ca_file", resolve(c.CAFile)); err != nil {
			return nil, err
		}
		config.RootCAs = poolOf(authorities)
	}
	if c.CRLFile != "" {
		path := resolve(c.CRLFile)
		lists, err := watch(func() (revocationLists, error) { return readRevocationLists(path, authorities) }, path)
		if err != nil {
			return nil, err
		}
		config.VerifyConnection = func(state tls.ConnectionState) error { return lists.current().check(state.VerifiedChains) }
	}
	if c.CertFile != "" || c.KeyFile != "" {
		pair, err := watchPair(c.CertFile, c.KeyFile, resolve)
		if err != nil {
			return nil, err
		}
		config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
			return pair.current(), nil
		}
	}
	return config, nil
}

// Server is the `tls` block of a listener.
type Server struct {
	CertFile     string `yaml:"cert_file" required:"true" doc:"PEM certificate, followed by any intermediate ones."`
	KeyFile      string `yaml:"key_file" required:"true" doc:"PEM private key of cert_file."`
	ClientCAFile string `yaml:"client_ca_file" doc:"PEM file of authorities. If set, callers must present a certificate from one of them."`
	CRLFile      string `yaml:"crl_file" doc:"Revocation lists, PEM or DER. A caller whose certificate is on one is refused."`
}

// Config reads the files, whose names resolve turns into paths, and reads them
// again when they change. An open connection is closed once its certificate is
// revoked or its authority removed. The caller may lower ClientAuth before first use.
func (s Server) Config(resolve func(name string) string) (*tls.Config, error) {
	pair, err := watchPair(s.CertFile, s.KeyFile, resolve)
	if err != nil {
		return nil, err
	}
	config := &tls.Config{
		MinVersion:     tls.VersionTLS12,
		GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return pair.current(), nil },
	}
	var crlPath string
	switch {
	case s.ClientCAFile == "" && s.CRLFile == "":
		return config, nil
	case s.ClientCAFile == "":
		return nil, &Error{"crl_file", errors.New("crl_file has no effect, because callers show no certificate; add client_ca_file")}
	case s.CRLFile != "":
		crlPath = resolve(s.CRLFile)
	}
	trusted, err := watchTrust(resolve(s.ClientCAFile), crlPath)
	if err != nil {
		return nil, err
	}
	config.ClientAuth = tls.RequireAndVerifyClientCert
	config.GetConfigForClient = func(hello *tls.ClientHelloInfo) (*tls.Config, error) {
		fresh := config.Clone()
		fresh.ClientCAs, fresh.VerifyConnection = trusted().pool, verifyCaller(hello.Conn, trusted)
		return fresh, nil
	}
	return config, nil
}

// Error is a fault in one key of a `tls` block. Every error of Config is one.
type Error struct {
	// Key is, for example, "ca_file".
	Key string
	Err error
}

func (e *Error) Error() string { return e.Err.Error() }
func (e *Error) Unwrap() error { return e.Err }

// IsLoopback reports whether host, with or without a port, is this machine.
// It asks no name server.
func IsLoopback(host string) bool {
	if bare, _, err := net.SplitHostPort(host); err == nil {
		host = bare
	}
	address, err := netip.ParseAddr(strings.Trim(host, "[]"))
	return strings.EqualFold(host, "localhost") || err == nil && address.IsLoopback()
}
