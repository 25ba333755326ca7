package gateway

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"ucrigw/internal/pki"
	"ucrigw/internal/test/testenv"
	"ucrigw/ucrm/ucri"
)

const (
	nordOID ucri.OID = "1.2.3.4.5.0"
	ruhrOID ucri.OID = "1.2.3.4.5.1"
)

// newPeers returns Nord, which has the network, and Ruhr, which has Essen. They
// meet over mutual TLS, and neither is started.
func newPeers(t *testing.T) (nord, ruhr *site, p *pipe) {
	nord, p = newPipeSite(t)
	nord.write("gateway.yaml", strings.ReplaceAll(nord.read("gateway.yaml"), string(essenOID), "1.2.3.4.5.7"))
	ruhr = newFolder(t)
	ruhr.edit("gateway.yaml", string(nordOID), string(ruhrOID))

	ca := must(pki.NewAuthority("CA"))
	addresses := map[ucri.OID]string{nordOID: testenv.FreeAddress(t), ruhrOID: testenv.FreeAddress(t)}
	introduce := func(s *site, self, other ucri.OID) {
		s.write("ca.pem", string(ca.CertPEM))
		s.check(must(ca.Server()).Write(s.file("server.pem"), s.file("server.key")))
		s.check(must(ca.Client("gateway", string(self))).Write(s.file("client.pem"), s.file("client.key")))
		s.edit("gateway.yaml", plainListener, plainListener+fmt.Sprintf(`
  p2p: {address: %q, tls: {cert_file: server.pem, key_file: server.key, client_ca_file: ca.pem}}
peers:
  - oid: %s
    url: https://%s/ucrm/p2p/v0
    login: {username: peer, password: login}
    account: {username: peer, password: login}
    tls: {ca_file: ca.pem, cert_file: client.pem, key_file: client.key}`, addresses[self], other, addresses[other]))
	}
	introduce(nord, nordOID, ruhrOID)
	introduce(ruhr, ruhrOID, nordOID)
	return nord, ruhr, p
}

func TestStationsAndAPeersClientReachEachOther(t *testing.T) {
	nord, ruhr, p := newPeers(t)
	nord.start()
	ruhr.start().awaitStatus(kielOID, ucri.Online)

	sent := ruhr.send(kielOID, "incident", ucriIncident(1))
	p.expect("nr", incidentID(1), "von", "LST-ESSEN", "an", "LST-KI")
	ruhr.expect("refMessageId", sent.MessageID, "statusCode", "200")

	// This station joins the registry only now, after Ruhr has fetched it.
	p.deliver(onKiel(legacyIncident("WACHE-7", "LST-ESSEN", "W-1")))
	watch := ruhr.expect("internalId", "W-1").Source
	p.expect("bezug", "W-1", "code", "200")
	ruhr.send(watch, "incident", ucriIncident(2))
	p.expect("nr", incidentID(2), "an", "WACHE-7")
}

func TestTheConnectionCheckNamesWhatAPeerObjectsTo(t *testing.T) {
	nord, ruhr, _ := newPeers(t)
	verdict := func() string {
		findings := nord.load().CheckConnections(t.Context())
		return fmt.Sprint(findings[len(findings)-1].Err)
	}
	if got := verdict(); !strings.Contains(got, "refused") {
		t.Errorf("with the peer down: %s", got)
	}
	ruhr.start()
	good := nord.read("gateway.yaml")
	for _, c := range []struct{ old, replacement, want string }{
		{"", "", "<nil>"},
		{"password: login", "password: wrong", "password"},
		{"{ca_file: ca.pem, ", "{", "unknown authority"},
		{", cert_file: client.pem, key_file: client.key", "", "certificate required"},
		{"- oid: " + string(ruhrOID), "- oid: 1.2.3.4.5.2", "does not list 1.2.3.4.5.2"},
	} {
		nord.write("gateway.yaml", good)
		nord.edit("gateway.yaml", c.old, c.replacement)
		if got := verdict(); !strings.Contains(got, c.want) {
			t.Errorf("with %q in place of %q: got %s, want %s", c.replacement, c.old, got, c.want)
		}
	}
}

func TestReloadAddsAndRemovesAPeer(t *testing.T) {
	nord, ruhr, p := newPeers(t)
	withPeer := nord.read("gateway.yaml")
	alone := regexp.MustCompile(`peers:\n( .*\n)+`).ReplaceAllString(withPeer, "")
	nord.write("gateway.yaml", alone)
	nord.start()
	ruhr.start()

	nord.write("gateway.yaml", withPeer)
	nord.check(nord.Reload())
	testenv.Eventually(t, "Nord knows Essen", func() bool {
		_, err := nord.essen.Participant(t.Context(), essenOID)
		return err == nil
	})
	p.deliver(onKiel(fromKiel("arrives")))
	ruhr.expect("internalId", "arrives")
	p.expect("bezug", "arrives", "code", "200")

	ruhr.halt()
	p.deliver(onKiel(fromKiel("stranded")))
	nord.write("gateway.yaml", alone)
	nord.check(nord.Reload())
	p.expect("bezug", "stranded", "code", "502")
	nord.deadLetters(1)
}
