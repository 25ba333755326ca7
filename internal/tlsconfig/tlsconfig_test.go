package tlsconfig

import (
	"bytes"
	"crypto/tls"
	"errors"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"ucrigw/internal/pki"
)

// folder holds certificate files. Each write is stamped later than the last.
type folder struct {
	t     *testing.T
	dir   string
	clock time.Time
}

func (f *folder) path(name string) string { return filepath.Join(f.dir, name) }

func (f *folder) write(name string, content []byte) {
	f.clock = f.clock.Add(time.Minute)
	if err := errors.Join(os.WriteFile(f.path(name), content, 0o600), os.Chtimes(f.path(name), f.clock, f.clock)); err != nil {
		f.t.Fatal(err)
	}
}

func (f *folder) writePair(name string, pair *pki.Pair) {
	f.write(name+".pem", pair.CertPEM)
	f.write(name+".key", pair.KeyPEM)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newFolder(t *testing.T) (*folder, *pki.Authority) {
	f := &folder{t: t, dir: t.TempDir(), clock: time.Now()}
	ca := must(pki.NewAuthority("CA"))
	f.write("ca.pem", ca.CertPEM)
	f.writePair("server", must(ca.Server("first")))
	f.writePair("client", must(ca.Client("first", "1.2.3")))
	return f, ca
}

// handshake returns the names of the server and of the client.
func handshake(t *testing.T, server, client *tls.Config) (string, error) {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	near := tls.Client(must(net.Dial("tcp", listener.Addr().String())), client)
	defer near.Close()
	far := tls.Server(must(listener.Accept()), server)
	defer far.Close()
	done := make(chan error)
	go func() { done <- near.HandshakeContext(t.Context()) }()
	if err := errors.Join(far.HandshakeContext(t.Context()), <-done); err != nil {
		return "", err
	}
	return near.ConnectionState().PeerCertificates[0].Subject.CommonName + " " +
		far.ConnectionState().PeerCertificates[0].Subject.CommonName, nil
}

func TestRenewedFilesAreUsedWithoutRestart(t *testing.T) {
	f, ca := newFolder(t)
	server := must(Server{CertFile: "server.pem", KeyFile: "server.key", ClientCAFile: "ca.pem"}.Config(f.path))
	client := must(Client{CAFile: "ca.pem", CertFile: "client.pem", KeyFile: "client.key", ServerName: "localhost"}.Config(f.path))
	expect := func(step, want string) {
		t.Helper()
		if got, err := handshake(t, server, client); got != want {
			t.Fatalf("%s: got %q, %v, want %q", step, got, err, want)
		}
	}
	expect("at first", "first first")

	renewed := must(ca.Server("second"))
	f.write("server.pem", renewed.CertPEM)
	expect("half-way through a renewal", "first first")
	f.write("server.key", renewed.KeyPEM)
	expect("after the renewal", "second first")

	other := must(pki.NewAuthority("Other CA"))
	f.writePair("client", must(other.Client("foreign")))
	expect("with a client of an unknown authority", "")
	windows := append([]byte("\ufeff"), bytes.ReplaceAll(other.CertPEM, []byte("\n"), []byte(" \r\n"))...)
	f.write("ca.pem", append(ca.CertPEM, windows...))
	expect("once that authority is added", "second foreign")
}

func TestErrorsNameTheKey(t *testing.T) {
	f, _ := newFolder(t)
	for settings, want := range map[Client]string{
		{CAFile: "absent.pem"}:                          "ca_file",
		{CAFile: "server.key"}:                          "ca_file",
		{CRLFile: "absent.crl"}:                         "crl_file",
		{CRLFile: "ca.pem"}:                             "crl_file",
		{CertFile: "client.pem"}:                        "key_file",
		{KeyFile: "client.key"}:                         "cert_file",
		{CertFile: "client.pem", KeyFile: "server.key"}: "key_file",
	} {
		_, err := settings.Config(f.path)
		if got, ok := errors.AsType[*Error](err); !ok || got.Key != want {
			t.Errorf("%+v: got %v, want an error about %s", settings, err, want)
		}
	}
}

func TestIsLoopback(t *testing.T) {
	for host, want := range map[string]bool{
		"localhost": true, "127.0.0.2:80": true, "[::1]:80": true, "::1": true,
		"": false, ":80": false, "0.0.0.0": false, "localhost.example.org": false, "192.0.2.1": false,
	} {
		if got := IsLoopback(host); got != want {
			t.Errorf("IsLoopback(%q) = %v", host, got)
		}
	}
}
