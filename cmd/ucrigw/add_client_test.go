//go:build unix

package main

import (
	"encoding/pem"
	"os"
	"os/user"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"ucrigw/internal/pki"
	"ucrigw/internal/tlsconfig"
)

// asVendor calls the Client API with what a vendor's folder holds.
func (s *site) asVendor(status int, folder, username string, args ...string) string {
	s.t.Helper()
	s.t.Setenv(passwordVariable, strings.TrimSpace(s.read(folder+"/password.txt")))
	return s.run(status, "", append(args, "--url", s.served.Client, "--user", username, "--ca-file", s.path(folder+"/ca.pem"))...)
}

func TestAnAddedClientWorksFromItsFolder(t *testing.T) {
	s := newSite(t)
	s.serve()
	add := []string{"add-client", "--name", "Leitstelle Köln: ${Süd}", "--oid", "1.2.3.4", "--out", s.path("koeln")}
	before := s.snapshot()
	s.says(1, `did you mean "incident_transfer/1.0"`, append(add, "--unsigned", "--apps", "incident_transfr/1.0")...)
	s.says(1, "--new-server-certificate", append(add, "--unsigned", "--url", "gw.example.org")...)
	if s.snapshot() != before {
		t.Error("a refused command has changed a file")
	}
	sheet := s.says(0, "Benutzername       leitstelle-koeln-sued", add...)
	if password := strings.TrimSpace(s.read("koeln/password.txt")); strings.Contains(sheet+s.read("gateway.yaml")+s.read("koeln/anschlussblatt.txt"), password) {
		t.Error("the sheet or the configuration shows the password")
	}
	s.asVendor(0, "koeln", "leitstelle-koeln-sued", "send", "--from", "1.2.3.4", "--to", s.essen(), "--message", "incident_transfer/1.0/incident",
		"--signing-key", s.path("koeln/signing.key"), s.write("incident.json", []byte(testIncident)))
	if out, status := s.asEssen("receive", "--oid", s.essen()); status != 0 || !strings.Contains(out, "Mühlenweg") {
		t.Errorf("Essen got %s", out)
	}
	if out, _ := s.asEssen("registry"); !strings.Contains(out, "Leitstelle Köln: ${Süd}") {
		t.Errorf("the registry has %s", out)
	}
	s.says(1, "already the OID", add...)
	s.says(1, "--renew keeps that", "add-client", "--renew", "--oid", "1.2.3.4", "--name", "Leitstelle Bonn")
	s.says(1, "add --url", "add-client", "--renew", "--oid", "1.2.3.4", "--out", s.path("new"))

	// With mutual TLS and a vendor's request, its key never leaves the vendor.
	key, err := pki.NewKey()
	s.ok(err)
	keyPEM, err := pki.EncodeKey(key)
	s.ok(err)
	request, err := pki.Subject{Name: "vendor", OIDs: []string{s.essen()}}.Request(key)
	s.ok(err)
	s.says(0, "(essen) are shut out", "add-client", "--renew", "--oid", "1.2.3.4", "--out", s.path("new"), "--mtls", "--csr", s.write("vendor.csr", request),
		"--url", "gw.example.org", "--new-server-certificate")
	s.served.Stop()
	s.served.Start()
	issued, err := tlsconfig.ReadCertificates(s.path("new/client.pem"))
	s.ok(err)
	s.says(0, `1.2.3.4.cert.pem","subject":"CN=1.2.3.4","not_after":"`+issued[0].NotAfter.Format(time.RFC3339), "status", "--json")
	s.write("new/password.txt", []byte(s.read("koeln/password.txt")))
	s.asVendor(1, "new", "leitstelle-koeln-sued", "registry")
	certificate := []string{"registry", "--cert-file", s.path("new/client.pem"), "--key-file", s.write("vendor.key", keyPEM)}
	s.asVendor(0, "new", "leitstelle-koeln-sued", certificate...)
	s.write("new/password.txt", []byte(s.read("secrets/essen")))
	if out := s.asVendor(1, "new", "essen", certificate...); !strings.Contains(out, "names no OID") {
		t.Errorf("with the OID that the request asked for: %s", out)
	}
}

func TestAClientWithItsOwnKeyAndItsOrganisationsAuthority(t *testing.T) {
	s, vendor := newSite(t), newSite(t)
	add := []string{"add-client", "--name", "Bochum", "--oid", "1.2.3.4", "--out", s.path("bochum"), "--own-pki", "--public-key"}
	s.says(1, "first give it a client_ca_file", append(add, vendor.path("keys/essen.pub.pem"))...)

	authority, err := pki.NewAuthority("Kreis CA")
	s.ok(err)
	s.write("kreis.pem", authority.CertPEM)
	s.edit("  client:\n    address: 127.0.0.1:0\n    tls: {", "  client:\n    address: 127.0.0.1:0\n    tls: {client_ca_file: kreis.pem, ")
	s.says(1, "ca.pem", append(add, vendor.path("tls/ca.pem"))...)
	s.says(0, "sign client.csr", append(add, vendor.path("keys/essen.pub.pem"))...)
	if _, err := os.Stat(s.path("bochum/signing.key")); err == nil {
		t.Error("a signing key was made beside the vendor's")
	}
	s.serve()
	s.asVendor(1, "bochum", "bochum", "registry")
	certificate := s.write("bochum/client.pem", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: s.answer(authority, "bochum/client.csr", func(*pki.Subject) {})}))
	send := []string{
		"send", "--from", "1.2.3.4", "--to", "1.2.3.4", "--message", "incident_transfer/1.0/incident", s.write("incident.json", []byte(testIncident)),
		"--cert-file", certificate, "--key-file", s.path("bochum/client.key"), "--signing-key", vendor.path("keys/essen.pem"),
	}
	s.asVendor(0, "bochum", "bochum", send...)
	// Receiving verifies the signature against the key in the registry.
	if out := s.asVendor(0, "bochum", "bochum", "receive", "--oid", "1.2.3.4", "--cert-file", certificate, "--key-file", s.path("bochum/client.key")); !strings.Contains(out, "Mühlenweg") {
		t.Errorf("Bochum got %s", out)
	}
}

func TestCheckFindsWhatWouldFailLater(t *testing.T) {
	s := newSite(t)
	s.edit("# log:", `peers:
  - {oid: 1.2.3, url: "https://127.0.0.1:1/ucrm/p2p/v0", login: {username: a, password: b}, tls: {cert_file: tls/server.pem, key_file: tls/server.key}}
# log:`)
	if out := s.says(1, "is not for client use", "check"); !strings.Contains(out, "urn:oid:2.999.1.0") {
		t.Errorf("the missing OID is not named:\n%s", out)
	}
	if _, err := user.Lookup("nobody"); err != nil {
		t.Skip("there is no user nobody")
	}
	out := s.says(1, "nobody cannot read", "check", "--service-user", "nobody")
	for name, unreadable := range map[string]bool{"keys/signing.pem": true, "secrets/admin": true, "tls/server.key": true, "keys/essen.pem": false} {
		if strings.Contains(out, name) != unreadable {
			t.Errorf("%s: want %v in\n%s", name, unreadable, out)
		}
	}
	files, _ := filepath.Glob(s.path("*/*"))
	for _, path := range slices.Concat(files, []string{s.path("gateway.yaml"), s.path("mapping.yaml")}) {
		s.ok(os.Chmod(path, 0o644))
	}
	if out := s.says(1, "nobody cannot make it", "check", "--service-user", "nobody"); strings.Contains(out, "cannot read") {
		t.Error(out)
	}
}
