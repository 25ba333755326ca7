//go:build linux

package bench

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-json-experiment/json"

	"ucrigw/internal/test/testenv/binary"
	"ucrigw/internal/test/testenv/postgres"
	"ucrigw/ucrm/ucri"
)

// The acceptance mappings know the sender as LST-ESSEN.
const (
	sender   ucri.OID = "1.2.3.4.5.6"
	receiver ucri.OID = "1.2.3.4.5.7"
)

// site is a gateway with every default: fsync, validation and the audit trail are on.
type site struct {
	oid          ucri.OID
	participants []ucri.OID
	// p2p is the address of the P2P listener, if there is one.
	p2p string
	// more holds further top-level keys.
	more string
}

// running is a site's process, and a client that may act as each participant.
type running struct {
	*api

	process *binary.Gateway
	config  string
}

func (s site) start(b *testing.B) *running {
	r := &running{config: filepath.Join(b.TempDir(), "gateway.yaml")}
	s.write(b, r.config)
	r.process = binary.Serve(b, r.config, binary.Options{})
	r.api = newAPI(b, r.process.Client)
	r.authorization = "Basic " + base64.StdEncoding.EncodeToString([]byte("bench:bench"))
	var answer bytes.Buffer
	var issued struct {
		Token string `json:"token"`
	}
	if err := cmp.Or(r.call(b.Context(), http.MethodGet, "/token", nil, &answer), json.Unmarshal(answer.Bytes(), &issued)); err != nil {
		b.Fatal(err)
	}
	r.authorization = "Bearer " + issued.Token
	return r
}

func (s site) write(b *testing.B, path string) {
	if s.participants == nil {
		s.participants = []ucri.OID{sender, receiver}
	}
	var text strings.Builder
	fmt.Fprintf(&text, `version: 1
oid: %s
name: Bench
operator: {name: Bench, short_name: B, phone: "+49 431 000000", email: bench@example.org}
limits: {max_waiting: 200000}
%s
accounts: [{username: bench, password: bench, oids: %s}]
participants:
`, cmp.Or(s.oid, "1.2.3.4.5.0"), s.more, must(json.Marshal(s.participants)))
	for _, oid := range s.participants {
		fmt.Fprintf(&text, "  - {oid: %s, name: Leitstelle %[1]s, apps: [incident_transfer/1.0], unsigned: true}\n", oid)
	}
	text.WriteString("listen:\n  client: {address: '127.0.0.1:0', plaintext: true}\n")
	if s.p2p != "" {
		fmt.Fprintf(&text, "  p2p: {address: '%s', plaintext: true}\n", s.p2p)
	}
	if err := os.WriteFile(path, []byte(text.String()), 0o600); err != nil {
		b.Fatal(err)
	}
}

// relay sends count incidents while the receiver takes and commits as many, and returns their rate.
func (r *running) relay(count int) float64 {
	return rate(r.b, count, r.flood(envelopes(count, receiver)), r.drain(receiver, count, nil))
}

// fill leaves count incidents waiting for a destination.
func (r *running) fill(destination ucri.OID, count int) {
	rate(r.b, count, r.flood(envelopes(count, destination)))
}

func onBothStores(b *testing.B, measure func(*testing.B, site)) {
	b.Run("SQLite", func(b *testing.B) { measure(b, site{}) })
	b.Run("PostgreSQL", func(b *testing.B) { measure(b, site{more: "store: " + postgres.Start(b).NewDatabase(b)}) })
}
