//go:build unix

package main

import (
	"bytes"
	"crypto/x509"
	"encoding/pem"
	"io/fs"
	"mime/quotedprintable"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"ucrigw/internal/pki"
	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/binary"
)

// site is a gateway fresh from `ucrigw init`, with its administrator.
type site struct {
	installation

	served *binary.Gateway
	// url, offerFile and fingerprint are those of its last offer.
	url, offerFile, fingerprint string
}

func newSite(t *testing.T) *site {
	s := &site{installation: installation{t, t.TempDir()}, url: "https://" + testenv.FreeAddress(t), offerFile: filepath.Join(t.TempDir(), "offer.txt")}
	s.run(0, "", "init", s.dir)
	s.edit(":8443", ":0", ":9090", ":0", "127.0.0.1:1883", testenv.FreeAddress(t))
	return s
}

func (s *site) ok(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s *site) write(name string, content []byte) string {
	s.t.Helper()
	s.ok(os.WriteFile(s.path(name), content, 0o600))
	return s.path(name)
}

// says runs a command on the site's configuration, and requires a status and a text.
func (s *site) says(status int, text string, args ...string) string {
	s.t.Helper()
	out := s.run(status, "", append(args, "--config", s.path("gateway.yaml"))...)
	if !strings.Contains(out, text) {
		s.t.Fatalf("%q does not say %q:\n%s", args, text, out)
	}
	return out
}

func (s *site) serve() {
	s.served = binary.Serve(s.t, s.path("gateway.yaml"), binary.Options{Program: "ucrigw"})
}

func (s *site) offer(args ...string) string {
	s.t.Helper()
	out := s.says(0, "Fingerprint", slices.Concat([]string{"pair", "offer", "--url", s.url, "--out", s.offerFile}, args)...)
	s.fingerprint = regexp.MustCompile(`Fingerprint +(\S+)`).FindStringSubmatch(out)[1]
	return out
}

func (s *site) accept(partner *site) string {
	s.t.Helper()
	return s.says(0, "Paired with", "pair", "accept", partner.offerFile, "--fingerprint", partner.fingerprint)
}

// snapshot returns all files but the store's.
func (s *site) snapshot() string {
	var all strings.Builder
	s.ok(fs.WalkDir(os.DirFS(s.dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if name == "data" {
			return fs.SkipDir
		}
		if all.WriteString(name); err == nil && !entry.IsDir() {
			all.WriteString(s.read(name))
		}
		return err
	}))
	return all.String()
}

func (s *site) essen() string {
	return regexp.MustCompile(`oids: \[([\d.]+)\]`).FindStringSubmatch(s.read("gateway.yaml"))[1]
}

func (s *site) asEssen(args ...string) (out string, status int) {
	s.t.Setenv(passwordVariable, strings.TrimSpace(s.read("secrets/essen")))
	var both bytes.Buffer
	status = run(s.t.Context(), append(args, "--url", s.served.Client, "--ca-file", s.path("tls/ca.pem"), "--user", "essen"), nil, &both, &both)
	return both.String(), status
}

const testIncident = `{"sharedIncidentId": "6f1c2b9e-3d47-4a58-9b0c-7e2d5a81f346", "internalId": "4711", "sentByDispatcherAt": "2026-07-04T10:05:00Z",
	"classifications": ["F3"], "missionLocation": {"address": {"street": "Mühlenweg", "city": "Essen"}}}`

// handsOverTo sends a signed incident from one site's control room to the other's.
func (s *site) handsOverTo(partner *site) {
	s.t.Helper()
	testenv.Eventually(s.t, "the registry lists the partner's control room", func() bool {
		out, _ := s.asEssen("registry")
		return strings.Contains(out, partner.essen()+" ")
	})
	if out, status := s.asEssen("send", "--from", s.essen(), "--to", partner.essen(), "--message", "incident_transfer/1.0/incident",
		"--signing-key", s.path("keys/essen.pem"), s.write("incident.json", []byte(testIncident))); status != 0 {
		s.t.Fatal(out)
	}
	if out, status := partner.asEssen("receive", "--oid", partner.essen(), "--wait", "30"); status != 0 || !strings.Contains(out, "Mühlenweg") {
		s.t.Fatalf("the incident did not cross: %s", out)
	}
}

func TestFreshGatewaysPairInTwoCommandsEach(t *testing.T) {
	a, b, c := newSite(t), newSite(t), newSite(t)
	starter := a.read("gateway.yaml")
	b.serve()
	a.offer()
	b.offer()
	a.accept(b)
	if out := b.accept(a); !strings.Contains(out, "Restart the gateway") {
		t.Errorf("with a new OID: %s", out)
	}
	a.serve()
	b.served.Stop()
	b.served.Start()
	a.handsOverTo(b)
	b.handsOverTo(a)
	if out := a.says(0, "1 peer", "check"); strings.Contains(out, "warning") {
		t.Error(out)
	}
	for line := range strings.Lines(starter) {
		if !strings.Contains(line, "2.999.") && !strings.Contains(a.read("gateway.yaml"), line) {
			t.Errorf("the configuration has lost %q", line)
		}
	}

	before, fingerprint := a.snapshot(), a.fingerprint
	a.offer()
	a.accept(b)
	if a.snapshot() != before || a.fingerprint != fingerprint {
		t.Error("a second run has changed something")
	}

	// A further partner, whose gateway already runs, and a renewal need no restart and no new file.
	certificate := a.read("pairing/gateway.pem")
	if a.says(0, fingerprint, "pair", "renew"); a.read("pairing/gateway.pem") == certificate {
		t.Error("the certificate is the old one")
	}
	c.serve()
	if out := c.offer("--oid", "2.999.1.0") + c.accept(a) + a.accept(c); strings.Count(out, "needs no restart") != 3 {
		t.Error(out)
	}
	a.handsOverTo(c)
	b.says(1, "ok    peer", "check", "--connect") // Its broker is down.
	logins, _ := filepath.Glob(a.path("pairing/*/login"))
	if len(logins) != 2 || a.read(logins[0][len(a.dir):]) == a.read(logins[1][len(a.dir):]) {
		t.Errorf("two partners do not have a password each: %q", logins)
	}
}

func TestPairingRefusesWhatItCannotTrust(t *testing.T) {
	a, b := newSite(t), newSite(t)
	b.offer("--oid", "1.2.3.0")
	a.says(1, "first run: ucrigw pair offer", "pair", "accept", b.offerFile, "--fingerprint", b.fingerprint)
	a.says(1, "host and port", "pair", "offer", "--url", "http://gw.example.org")
	a.offer("--oid", "1.2.3.0")
	a.says(1, "both gateways have the OID", "pair", "accept", b.offerFile, "--fingerprint", b.fingerprint)
	a.offerFile += ".new"
	a.offer("--oid", "1.2.4.0")
	file, err := os.ReadFile(b.offerFile)
	a.ok(err)
	cut := b.write("cut.txt", file[:len(file)-200])
	garbled := b.write("garbled.txt", slices.Concat(file[:len(file)-200], []byte("AAAAAAAA"), file[len(file)-192:]))

	before := a.snapshot()
	a.says(2, "--fingerprint", "pair", "accept", b.offerFile)
	if out := a.says(1, "not that of this file", "pair", "accept", b.offerFile, "--fingerprint", a.fingerprint); strings.Contains(out+string(file), b.fingerprint) {
		t.Error("the right fingerprint can be copied from the error or the file")
	}
	for path, text := range map[string]string{a.offerFile: "own pairing file", cut: "cut short", garbled: "damaged", b.path("tls/ca.pem"): "not a pairing file"} {
		a.says(1, text, "pair", "accept", path, "--fingerprint", b.fingerprint)
	}
	a.says(1, "nothing was changed", "pair", "offer", "--out", a.offerFile, "--listen", "no port")
	if a.snapshot() != before {
		t.Error("a refused command has changed a file")
	}

	var encoded bytes.Buffer
	mail := quotedprintable.NewWriter(&encoded)
	_, err = mail.Write([]byte("Grüße\n" + strings.ReplaceAll(string(file), "\n", " \n> ") + a.read("pairing/offer.txt")))
	a.ok(err)
	a.ok(mail.Close())
	heard := strings.ToLower(strings.ReplaceAll(b.fingerprint, "-", " "))
	a.says(0, "Both gateways have 2.999.2.1", "pair", "accept", b.write("mail.eml", append(encoded.Bytes(), "Grüße, M\xfcller"...)), "--fingerprint", heard)

	// Another gateway cannot take a peer's place unasked.
	b.ok(os.RemoveAll(b.path("pairing/exchange.key")))
	b.offer()
	a.says(1, "--replace", "pair", "accept", b.offerFile, "--fingerprint", b.fingerprint)
	a.says(0, "Paired", "pair", "accept", b.offerFile, "--fingerprint", b.fingerprint, "--replace")
	a.says(0, "1 peer", "check")
}

// answer signs a certificate request as an organisation's authority would.
func (s *site) answer(authority *pki.Authority, requestFile string, change func(*pki.Subject)) []byte {
	s.t.Helper()
	block, _ := pem.Decode([]byte(s.read(requestFile)))
	request, err := x509.ParseCertificateRequest(block.Bytes)
	s.ok(err)
	subject := pki.Subject{Name: request.Subject.CommonName, OIDs: []string{strings.TrimPrefix(request.URIs[0].Opaque, "oid:")}}
	for _, ip := range request.IPAddresses {
		subject.Hosts = append(subject.Hosts, ip.String())
	}
	change(&subject)
	certificate, err := authority.Sign(subject, request.PublicKey)
	s.ok(err)
	return certificate.Raw
}

func TestAChangeOfAuthorityNeedsForceAndANewAccept(t *testing.T) {
	a, b := newSite(t), newSite(t)
	a.offer()
	b.offer()
	a.accept(b)
	b.accept(a)
	authority, err := pki.NewAuthority("Kreis CA")
	a.ok(err)
	a.says(0, "", "pair", "csr", "--url", a.url, "--out", a.path("gw.csr"))
	change := []string{"--cert", a.write("gw.cer", a.answer(authority, "gw.csr", func(*pki.Subject) {})), "--ca-file", a.write("kreis.pem", authority.CertPEM)}
	before, oldFingerprint := a.snapshot(), a.fingerprint
	a.says(1, "add --force", append([]string{"pair", "offer", "--url", a.url, "--out", a.offerFile}, change...)...)
	if a.snapshot() != before {
		t.Error("a refused command has changed a file")
	}
	if a.offer(append(change, "--force")...); a.fingerprint == oldFingerprint {
		t.Error("the fingerprint does not cover the authority")
	}
	b.accept(a)
	a.serve()
	b.serve()
	a.handsOverTo(b)
	b.handsOverTo(a)
}

func TestPairingWithAnOwnAuthorityAndAListenerThatExists(t *testing.T) {
	a, b := newSite(t), newSite(t)
	authority, err := pki.NewAuthority("Kreis CA")
	a.ok(err)
	caFile := a.write("kreis.pem", authority.CertPEM)
	a.says(0, "urn:oid:2.999.", "pair", "csr", "--url", a.url, "--out", a.path("gw.csr"))
	unfit := a.write("unfit.cer", a.answer(authority, "gw.csr", func(s *pki.Subject) { s.OIDs = nil }))
	a.says(1, "not for client use", "pair", "offer", "--url", a.url, "--cert", unfit, "--ca-file", caFile)
	issued := a.write("gw.cer", a.answer(authority, "gw.csr", func(*pki.Subject) {}))
	a.says(1, "--ca-file", "pair", "offer", "--url", a.url, "--cert", issued)
	a.offer("--cert", issued, "--ca-file", caFile)
	a.says(1, "pair csr", "pair", "renew")

	// This file was saved on Windows, and its listener already trusts an authority.
	b.write("tls/peers-ca.pem", []byte(b.read("tls/ca.pem")))
	b.edit("# p2p:", "p2p:", "  #   ", "    ", `":9443"`, strings.TrimPrefix(b.url, "https://"))
	b.edit("\n", "\r\n")
	b.ok(os.Chmod(b.path("gateway.yaml"), 0o640))
	root, _ := pem.Decode([]byte(b.read("tls/ca.pem")))
	b.offer("--ca-file", b.write("root.cer", root.Bytes))
	a.accept(b)
	b.accept(a)
	info, err := os.Stat(b.path("gateway.yaml"))
	b.ok(err)
	if text := b.read("gateway.yaml"); info.Mode() != 0o640 || strings.Count(text, "\n") != strings.Count(text, "\r\n") {
		t.Errorf("the mode is %s, or the line ends are mixed", info.Mode())
	}
	if !strings.HasPrefix(b.read("tls/peers-ca.pem"), b.read("tls/ca.pem")) {
		t.Error("the listener has lost its authority")
	}
	a.serve()
	b.serve()
	a.handsOverTo(b)
	b.handsOverTo(a)
}
