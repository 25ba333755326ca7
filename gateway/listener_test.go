package gateway

import (
	"crypto/tls"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"ucrigw/internal/pki"
	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/mochi"
	"ucrigw/internal/test/testenv/proxy"
	"ucrigw/ucrm/client"
	"ucrigw/ucrm/ucri"
)

const plainListener = `  client: {address: "127.0.0.1:0", plaintext: true}`

func TestListenersOnOneSocketKeepTheirOwnDemands(t *testing.T) {
	s := newSite(t)
	ca := must(pki.NewAuthority("CA"))
	s.write("ca.pem", string(ca.CertPEM))
	s.check(must(ca.Server()).Write(s.file("server.pem"), s.file("server.key")))
	s.edit("gateway.yaml", plainListener, fmt.Sprintf(`  client: {address: %[1]q, tls: {cert_file: server.pem, key_file: server.key}}
  p2p: {address: %[1]q, tls: &mutual {cert_file: server.pem, key_file: server.key, client_ca_file: ca.pem}}
  admin: {address: %[1]q, tls: *mutual}
peers:
  - {oid: 1.2.3.4.5.1, url: "http://%s/ucrm/p2p/v0", login: {username: nord, password: x}, account: {username: sued, password: geheim}}`,
		testenv.FreeAddress(t), testenv.FreeAddress(t)))
	s.start()
	as := func(oids ...string) *tls.Config {
		config := &tls.Config{RootCAs: ca.Pool()}
		if len(oids) > 0 {
			config.Certificates = []tls.Certificate{must(ca.Client("caller", oids...)).TLS}
		}
		return config
	}

	for _, c := range []struct {
		what   string
		config client.Config
		pass   bool
	}{
		{"a client without a certificate", client.Config{Username: "essen", TLS: as()}, true},
		{"a peer with its certificate", client.Config{URL: s.URLs().P2P, Username: "sued", TLS: as("1.2.3.4.5.1")}, true},
		{"a peer without one", client.Config{URL: s.URLs().P2P, Username: "sued", TLS: as()}, false},
		{"a peer with another's", client.Config{URL: s.URLs().P2P, Username: "sued", TLS: as("1.2.3.4.5.2")}, false},
	} {
		if _, err := s.login(c.config).Info(t.Context()); (err == nil) != c.pass {
			t.Errorf("%s: got %v", c.what, err)
		}
	}
	for want, config := range map[int]*tls.Config{http.StatusOK: as("1.2"), http.StatusForbidden: as()} {
		browser := http.Client{Transport: &http.Transport{TLSClientConfig: config, DisableKeepAlives: true}}
		response, err := browser.Get(s.URLs().Admin + "/healthz")
		s.check(err)
		response.Body.Close()
		if response.StatusCode != want {
			t.Errorf("/healthz answers %d, want %d", response.StatusCode, want)
		}
	}
}

func TestStopAnswersALongPoll(t *testing.T) {
	s := newSite(t).start()
	polled := make(chan error, 1)
	go func() {
		_, err := s.essen.Receive(t.Context(), client.Query{Destinations: []ucri.OID{essenOID}, Wait: client.MaxWait})
		polled <- err
	}()
	s.awaitStatus(essenOID, ucri.Online)
	s.halt()
	if err := <-polled; err != nil {
		t.Errorf("the long poll was cut off: %v", err)
	}
	if s.Reload() == nil {
		t.Error("a stopped gateway reloads")
	}
}

func TestAFailedStartLeavesNothingOpen(t *testing.T) {
	s := newSite(t)
	taken := must(net.Listen("tcp", "127.0.0.1:0"))
	s.edit("gateway.yaml", plainListener, fmt.Sprintf("  client: {address: %q, plaintext: true}\n  admin: {address: %q, plaintext: true}",
		testenv.FreeAddress(t), taken.Addr()))
	if _, err := Start(t.Context(), s.load(), Options{}); err == nil || !strings.Contains(err.Error(), taken.Addr().String()) {
		t.Fatalf("got %v, want the address that is taken", err)
	}
	s.edit("gateway.yaml", taken.Addr().String(), "127.0.0.1:0")
	taken.Close()
	s.start()
}

func TestARenewedCertificateIsServedWithoutAReload(t *testing.T) {
	s := newSite(t)
	s.edit("gateway.yaml", "plaintext: true", "tls: {cert_file: server.pem, key_file: server.key}")
	issue := func() *tls.Config {
		ca := must(pki.NewAuthority("CA"))
		s.check(must(ca.Server()).Write(s.file("server.pem"), s.file("server.key")))
		return &tls.Config{RootCAs: ca.Pool()}
	}
	connect := func(trust *tls.Config) error {
		_, err := s.login(client.Config{Username: "essen", TLS: trust}).Info(t.Context())
		return err
	}
	old := issue()
	s.start().check(connect(old))
	s.write("server.pem", "half written")
	s.check(connect(old))
	s.check(connect(issue()))
}

func TestStopCutsOffWhatHangs(t *testing.T) {
	s, broker := newSite(t), mochi.Start(t, mochi.Options{})
	link := proxy.Start(t, broker.Address)
	s.addNetwork(strings.Replace(mqttNetwork(link.Address), "type: mqtt", "type: mqtt, timeout: 5m", 1)).start().awaitStatus(kielOID, ucri.Online)
	link.Hang()
	s.send(kielOID, "incident", ucriIncident(1))
	caller := must(net.Dial("tcp", must(url.Parse(s.URLs().Client)).Host))
	defer caller.Close()
	fmt.Fprintf(caller, "POST %s/token HTTP/1.1\r\nHost: x\r\nContent-Length: 100\r\n\r\nhalf", ucri.ClientBasePath)

	var stopped atomic.Bool
	go func() {
		s.halt()
		stopped.Store(true)
	}()
	testenv.Eventually(t, "the gateway has stopped", stopped.Load)

	link.Cut()
	link.Heal()
	kiel := connectKiel(t, broker.Address)
	s.start()
	kiel.expect("nr", incidentID(1))
}
