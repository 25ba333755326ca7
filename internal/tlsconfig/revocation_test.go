package tlsconfig

import (
	"bytes"
	"crypto"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"math/big"
	"net"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"ucrigw/internal/pki"
	"ucrigw/internal/test/testenv"
)

// revoke returns a list in DER, which is due after so long.
func revoke(ca *pki.Authority, due time.Duration, pairs ...*pki.Pair) []byte {
	list := &x509.RevocationList{Number: big.NewInt(1), ThisUpdate: time.Now().Add(-48 * time.Hour), NextUpdate: time.Now().Add(due)}
	for _, pair := range pairs {
		list.RevokedCertificateEntries = append(list.RevokedCertificateEntries,
			x509.RevocationListEntry{SerialNumber: pair.TLS.Leaf.SerialNumber, RevocationTime: time.Now()})
	}
	return must(x509.CreateRevocationList(rand.Reader, list, ca.TLS.Leaf, ca.TLS.PrivateKey.(crypto.Signer)))
}

func asPEM(list []byte) []byte { return pem.EncodeToMemory(&pem.Block{Type: "X509 CRL", Bytes: list}) }

func mutual(f *folder) (server, client *tls.Config) {
	return must(Server{CertFile: "server.pem", KeyFile: "server.key", ClientCAFile: "ca.pem", CRLFile: "crl"}.Config(f.path)),
		must(Client{CAFile: "ca.pem", CertFile: "client.pem", KeyFile: "client.key", ServerName: "localhost", CRLFile: "crl"}.Config(f.path))
}

func TestRevokedCertificatesAreRefusedAtBothEnds(t *testing.T) {
	f, ca := newFolder(t)
	other, serverPair, clientPair := must(pki.NewAuthority("Other CA")), must(ca.Server("s")), must(ca.Client("c"))
	f.writePair("server", serverPair)
	f.writePair("client", clientPair)
	f.write("crl", revoke(ca, time.Hour))
	server, client := mutual(f)
	joined := slices.Concat([]byte("\ufeff"), asPEM(revoke(other, time.Hour)), asPEM(revoke(ca, time.Hour, clientPair)))
	for _, c := range []struct {
		name    string
		content []byte
		revoked string
	}{
		{"an empty list that is overdue", revoke(ca, -time.Hour), ""},
		{"another authority's list with the same serial number", revoke(other, time.Hour, clientPair), ""},
		{"the server, in DER", revoke(ca, time.Hour, serverPair), "CN=s"},
		{"the client, in PEM from Windows", bytes.ReplaceAll(joined, []byte("\n"), []byte("\r\n")), "CN=c"},
		{"a download that is cut off", joined[:len(joined)-50], "CN=c"},
		{"a forged list", revoke(must(pki.NewAuthority("CA")), time.Hour), "CN=c"},
	} {
		f.write("crl", c.content)
		_, err := handshake(t, server, client)
		if (err == nil) != (c.revoked == "") || !strings.Contains(fmt.Sprint(err), c.revoked) {
			t.Errorf("%s: got %v, want %q revoked", c.name, err, c.revoked)
		}
	}
}

func TestDoubtfulRevocationListsAreNamed(t *testing.T) {
	f, ca := newFolder(t)
	for want, list := range map[string][]byte{
		"[]":                 revoke(ca, time.Hour),
		"due to be replaced": revoke(ca, -time.Hour),
		"from no authority":  revoke(must(pki.NewAuthority("Other CA")), time.Hour),
	} {
		f.write("crl", list)
		if got := fmt.Sprint(RevocationWarnings(f.path("crl"), f.path("ca.pem"))); !strings.Contains(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestOpenConnectionsEndWithTheirTrust(t *testing.T) {
	f, ca := newFolder(t)
	other := must(pki.NewAuthority("Other CA"))
	f.write("ca.pem", slices.Concat(ca.CertPEM, other.CertPEM))
	f.write("crl", revoke(ca, time.Hour))
	server, client := mutual(f)
	listener := must(tls.Listen("tcp", "127.0.0.1:0", server))
	defer listener.Close()
	connect := func(pair *pki.Pair) net.Conn {
		f.writePair("client", pair)
		near := tls.Client(must(net.Dial("tcp", listener.Addr().String())), client)
		far := must(listener.Accept())
		t.Cleanup(func() { _, _ = near.Close(), far.Close() })
		go func() { _, _ = io.Copy(far, far) }()
		_ = near.SetDeadline(time.Now().Add(testenv.Patience))
		must(near.Write([]byte{1}))
		must(near.Read(make([]byte, 1)))
		return near
	}
	stolen := must(ca.Client("stolen"))
	kept, revoked, foreign := connect(must(ca.Client("kept"))), connect(stolen), connect(must(other.Client("foreign")))

	f.write("crl", revoke(ca, time.Hour, stolen))
	f.write("ca.pem", ca.CertPEM)
	for name, conn := range map[string]net.Conn{"revoked": revoked, "of the removed authority": foreign} {
		if _, err := conn.Read(make([]byte, 1)); errors.Is(err, os.ErrDeadlineExceeded) {
			t.Errorf("the connection with a certificate %s stays open", name)
		}
	}
	must(kept.Write([]byte{1}))
	must(kept.Read(make([]byte, 1)))
}
