// Package slapd runs a real OpenLDAP server for a test.
package slapd

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/process"
)

// Suffix is the root of the directory.
const Suffix = "dc=example,dc=org"

// Like Active Directory, it takes a name without a password as an anonymous login, and shows such a one nothing.
const config = `include /etc/ldap/schema/core.schema
include /etc/ldap/schema/cosine.schema
include /etc/ldap/schema/nis.schema
include /etc/ldap/schema/inetorgperson.schema
modulepath /usr/lib/ldap
moduleload back_mdb
allow bind_anon_dn
TLSCertificateFile %q
TLSCertificateKeyFile %q
database mdb
suffix %q
directory %q
dbnosync
access to attrs=userPassword by anonymous auth by * none
access to * by users read by * none
`

// Server is a slapd on loopback, which ends with its test.
type Server struct {
	// URL is ldap://host:port, which offers StartTLS, and TLSURL is ldaps://host:port.
	URL, TLSURL string
	CAFile      string

	running *process.Process
}

// Start starts a server with the entries in ldif. It skips the test where slapd is not installed.
func Start(t testing.TB, ldif string) *Server {
	t.Helper()
	const program = "/usr/sbin/slapd"
	_, err := os.Stat(program)
	testenv.Require(t, err == nil, "OpenLDAP (Debian: apt-get install slapd)")

	dir, certificates := t.TempDir(), testenv.NewCertificates(t)
	configFile, entriesFile := filepath.Join(dir, "slapd.conf"), filepath.Join(dir, "entries.ldif")
	for path, content := range map[string]string{
		configFile:  fmt.Sprintf(config, certificates.ServerCertFile, certificates.ServerKeyFile, Suffix, dir),
		entriesFile: ldif,
	} {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if output, err := exec.Command(program, "-T", "add", "-f", configFile, "-l", entriesFile).CombinedOutput(); err != nil {
		t.Fatalf("loading the entries: %v\n%s", err, output)
	}
	plain, secure := testenv.FreeAddress(t), testenv.FreeAddress(t)
	s := &Server{URL: "ldap://" + plain, TLSURL: "ldaps://" + secure, CAFile: certificates.CAFile}
	s.running = process.Serve(t, exec.Command(program, "-d", "0", "-f", configFile, "-h", s.URL+" "+s.TLSURL), secure)
	t.Cleanup(s.Stop)
	return s
}

// Stop ends the server.
func (s *Server) Stop() { s.running.End(os.Kill) }
