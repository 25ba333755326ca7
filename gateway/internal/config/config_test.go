package config

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"ucrigw/adapters"
	"ucrigw/adapters/kafka"
	"ucrigw/adapters/mqtt"
	"ucrigw/internal/pki"
	"ucrigw/internal/test/testenv"
	"ucrigw/ucrm"
	"ucrigw/ucrm/ucri"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func plugins() []adapters.Plugin { return []adapters.Plugin{mqtt.Plugin(), kafka.Plugin()} }

// credentials are the files that the acceptance configuration names.
var credentials = sync.OnceValue(func() map[string]string {
	key, ca := must(rsa.GenerateKey(rand.Reader, 2048)), must(pki.NewAuthority("CA"))
	server, client := must(ca.Server()), must(ca.Client("nord", "1.2.3.4.5.0"))
	return map[string]string{
		"keys/signing.pem":       string(must(ucri.MarshalPrivateKey(key))),
		"keys/els-essen.pub.pem": string(pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: must(x509.MarshalPKIXPublicKey(&key.PublicKey))})),
		"tls/ca.pem":             string(ca.CertPEM),
		"tls/server.pem":         string(server.CertPEM),
		"tls/server.key":         string(server.KeyPEM),
		"tls/client.pem":         string(client.CertPEM),
		"tls/client.key":         string(client.KeyPEM),
		"secrets/admin":          "geheim-admin\n",
		"secrets/sued-login":     "geheim-login\n",
		"secrets/sued-account":   "geheim-account\n",
	}
})

// site is a folder with the acceptance configuration and all that it needs.
type site struct {
	t   *testing.T
	dir string
}

func newSite(t *testing.T) *site {
	s := &site{t, t.TempDir()}
	t.Setenv("ELS_ESSEN_PASSWORD", "geheim-essen")
	if err := os.CopyFS(s.dir, os.DirFS(testenv.Checkout(t, "testdata", "acceptance"))); err != nil {
		t.Fatal(err)
	}
	for name, content := range credentials() {
		s.write(name, content)
	}
	s.write("apps/siren/1.0/alarm.schema.json", `{"type": "object"}`)
	s.write("empty/README", "")
	return s
}

func (s *site) path(name string) string { return filepath.Join(s.dir, name) }
func (s *site) read(name string) string { return string(must(os.ReadFile(s.path(name)))) }

func (s *site) write(name, content string) {
	s.t.Helper()
	if err := os.MkdirAll(filepath.Dir(s.path(name)), 0o700); err != nil {
		s.t.Fatal(err)
	}
	if err := os.WriteFile(s.path(name), []byte(content), 0o600); err != nil {
		s.t.Fatal(err)
	}
}

func (s *site) edit(name, old, replacement string) {
	s.t.Helper()
	if !strings.Contains(s.read(name), old) {
		s.t.Fatalf("%s does not hold %q", name, old)
	}
	s.write(name, strings.Replace(s.read(name), old, replacement, 1))
}

func (s *site) load() *Config {
	s.t.Helper()
	c, err := Load(s.path("gateway.yaml"), plugins())
	if err != nil {
		s.t.Fatal(err)
	}
	return c
}

func (s *site) problems() string {
	_, err := Load(s.path("gateway.yaml"), plugins())
	return s.relative(fmt.Sprint(err))
}

func (s *site) relative(text string) string {
	return strings.ReplaceAll(text, s.dir+string(filepath.Separator), "")
}

func TestAcceptanceConfigurationLoads(t *testing.T) {
	s := newSite(t)
	c := s.load()
	u := c.UCRM
	if diff := cmp.Diff([]ucrm.Account{{Username: "els-essen", Password: "geheim-essen", OIDs: []ucri.OID{"1.2.3.4.5.6"}}}, u.Accounts); diff != "" {
		t.Error(diff)
	}
	wantApps := []ucri.App{{ID: "incident_transfer", Version: "1.0", UnsupportedMessages: []string{"completion"}}, {ID: "notification_text", Version: "1.0"}}
	if diff := cmp.Diff(wantApps, u.Participants[0].SupportedApps); diff != "" {
		t.Error("Essen's apps:", diff)
	}
	if diff := cmp.Diff(wantApps[0], u.Subtrees[0].Apps[0]); diff != "" {
		t.Error("the stations' apps, which follow from the outbound rules:", diff)
	}
	if member, found := u.Subtrees[1].Resolve("1.2.3.4.5.21.100.7"); !found || member.OID != "1.2.3.4.5.21.100.7" {
		t.Errorf("a station by formula is %+v, %v", member, found)
	}
	peer := u.Peers[0]
	got := fmt.Sprintln(u.DataDir, u.Key != nil, peer.Password, peer.Account.Password, peer.TLS.RootCAs != nil, peer.Subtrees,
		c.Admins[0].Password.Matches("geheim-admin"), c.Sockets[0].Client.RequireCertificate, c.Sockets[1].Peer.RequireCertificate,
		c.Sockets[2].TLS == nil, c.Networks[0].Type, c.Networks[1].Type, c.Warnings)
	if want := s.path("data") + " true geheim-login geheim-account true [1.2.3.4.5.30] true false true true mqtt kafka []\n"; got != want {
		t.Errorf("got  %swant %s", got, want)
	}
}

func TestOptionalKeys(t *testing.T) {
	s := newSite(t)
	s.edit("gateway.yaml", "data_dir: data", `node: a
limits: {max_request_bytes: 2MiB, max_depth: 20, max_waiting: 5, max_receive_messages: 6, max_receive_bytes: 4096, max_joined_stations: 7}
retention: {audit: 90d, dead_letters: 12h, links: 400d}
log: {level: debug, format: json}`)
	s.edit("gateway.yaml", `"${ELS_ESSEN_PASSWORD}"`, `"a$b$${C}${ELS_ESSEN_PASSWORD}"`)
	c := s.load()
	const day = 24 * time.Hour
	got := []any{c.UCRM.NodeName, c.UCRM.Limits, c.UCRM.Retention, c.Log, c.UCRM.Accounts[0].Password}
	want := []any{
		"a",
		ucrm.Limits{MaxRequestBytes: 2 << 20, MaxDepth: 20, MaxWaiting: 5, MaxReceiveMessages: 6, MaxReceiveBytes: 4096, MaxJoinedMembers: 7},
		ucrm.Retention{Audit: 90 * day, DeadLetters: day / 2, Links: 400 * day},
		Log{Level: slog.LevelDebug, JSON: true},
		"a$b${C}geheim-essen",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestFilesLoadAsWindowsSavesThem(t *testing.T) {
	for name, encode := range map[string]func(string) (string, error){
		"UTF-8 with mark": unicode.UTF8BOM.NewEncoder().String,
		"UTF-16":          unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String,
		"Windows-1252":    charmap.Windows1252.NewEncoder().String,
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			s.edit("gateway.yaml", "Gateway Nord", "Gateway Süd")
			s.write("secrets/sued-login", "gehöim\n")
			save := func(file string) { s.write(file, must(encode(strings.ReplaceAll(s.read(file), "\n", "\r\n")))) }
			save("gateway.yaml")
			for file := range credentials() {
				save(file)
			}
			if u := s.load().UCRM; u.Name != "Gateway Süd" || u.Peers[0].Password != "gehöim" {
				t.Errorf("read %q and %q", u.Name, u.Peers[0].Password)
			}
		})
	}
}

func TestListenersShareASocket(t *testing.T) {
	s := newSite(t)
	s.edit("gateway.yaml", "127.0.0.1:9443", "127.0.0.1:8443")
	shared := s.load().Sockets[0]
	if shared.Client.RequireCertificate || !shared.Peer.RequireCertificate || shared.TLS.ClientAuth != tls.VerifyClientCertIfGiven {
		t.Errorf("only peers should need a certificate: %+v, %+v, %v", shared.Client, shared.Peer, shared.TLS.ClientAuth)
	}
}

func TestOnlyWhatAnAdapterSeesChangesItsConnection(t *testing.T) {
	s := newSite(t)
	s.edit("gateway.yaml", "client_id: ucrigw-nord", "username: u\n      password_file: secrets/admin")
	for _, change := range []struct {
		file, old, replacement string
		same                   bool
	}{
		{"gateway.yaml", "networks:", "# a comment\nnetworks:", true},
		{"nord-mqtt.yaml", "B3: F3", "B3: F4", true},
		{"nord-mqtt.yaml", "topic: verbund/aus/+", "topic: verbund/neu/+", false},
		{"gateway.yaml", "1883", "1884", false},
		{"secrets/admin", "geheim", "neu", false},
	} {
		before := s.load().Networks[0]
		s.edit(change.file, change.old, change.replacement)
		if got := before.SameConnection(&s.load().Networks[0]); got != change.same {
			t.Errorf("after %q in %s, SameConnection is %v", change.replacement, change.file, got)
		}
	}
}

func TestLocateNeedsNoSecrets(t *testing.T) {
	s := newSite(t)
	s.edit("gateway.yaml", "ELS_ESSEN_PASSWORD", "UCRIGW_TEST_UNSET")
	s.write("nord-mqtt.yaml", "broken")
	got, err := Locate(s.path("gateway.yaml"))
	if want := (Location{DataDir: s.path("data"), AdminAddress: "127.0.0.1:9090"}); got != want || err != nil {
		t.Errorf("got %+v, %v", got, err)
	}
	s.write("gateway.yaml", `listen: {admin: {address: ":9090", tls: {cert_file: "${UCRIGW_TEST_UNSET}/cert.pem"}}}`)
	if got, err := Locate(s.path("gateway.yaml")); !got.AdminTLS || err != nil {
		t.Errorf("with a variable in the certificate's path: got %+v, %v", got, err)
	}
}
