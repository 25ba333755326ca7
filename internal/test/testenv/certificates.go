package testenv

import (
	"crypto/tls"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"ucrigw/internal/pki"
)

// Certificates is what both ends of mutual TLS on loopback need.
type Certificates struct {
	CAFile                        string
	ServerCertFile, ServerKeyFile string
	ClientCertFile, ClientKeyFile string
	// Server demands a client certificate, and Client presents one.
	Server, Client *tls.Config
}

// NewCertificates makes an authority and a certificate for each end.
func NewCertificates(t testing.TB) *Certificates {
	t.Helper()
	authority, err := pki.NewAuthority("test")
	if err != nil {
		t.Fatal(err)
	}
	server, serverErr := authority.Server()
	client, clientErr := authority.Client("client")
	if err := errors.Join(serverErr, clientErr); err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	c := &Certificates{
		CAFile:         filepath.Join(dir, "ca.pem"),
		ServerCertFile: filepath.Join(dir, "server.pem"),
		ServerKeyFile:  filepath.Join(dir, "server.key"),
		ClientCertFile: filepath.Join(dir, "client.pem"),
		ClientKeyFile:  filepath.Join(dir, "client.key"),
		Server:         &tls.Config{Certificates: []tls.Certificate{server.TLS}, ClientCAs: authority.Pool(), ClientAuth: tls.RequireAndVerifyClientCert},
		Client:         &tls.Config{Certificates: []tls.Certificate{client.TLS}, RootCAs: authority.Pool(), ServerName: "localhost"},
	}
	err = errors.Join(os.WriteFile(c.CAFile, authority.CertPEM, 0o600),
		server.Write(c.ServerCertFile, c.ServerKeyFile), client.Write(c.ClientCertFile, c.ClientKeyFile))
	if err != nil {
		t.Fatal(err)
	}
	return c
}
