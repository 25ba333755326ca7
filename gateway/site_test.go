package gateway

import (
	"context"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"ucrigw/adapters"
	"ucrigw/adapters/kafka"
	"ucrigw/adapters/mqtt"
	"ucrigw/internal/test/testenv"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/client"
	"ucrigw/ucrm/ucri"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// The cast of the acceptance mappings.
const (
	essenOID ucri.OID = "1.2.3.4.5.6"
	kielOID  ucri.OID = "1.2.3.4.5.20.1"

	kielOut = "verbund/aus/LST-KI"
	kielIn  = "verbund/ein/LST-KI"
)

const baseConfig = `version: 1
oid: 1.2.3.4.5.0
name: Gateway Nord
operator: {name: Verbund Nord, short_name: VN, phone: "+49 431 000000", email: technik@example.org}
signing: {key_file: key.pem}
listen:
  client: {address: "127.0.0.1:0", plaintext: true}
participants:
  - {oid: 1.2.3.4.5.6, name: ELS Essen, apps: [incident_transfer/1.0], key_file: key.pub.pem}
accounts:
  - {username: essen, password: geheim, oids: [1.2.3.4.5.6]}
networks:
`

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var testKey = sync.OnceValue(func() *rsa.PrivateKey { return must(rsa.GenerateKey(rand.Reader, 2048)) })

// site is a gateway in a folder of its own, with Essen as its client.
type site struct {
	t       *testing.T
	dir     string
	plugins []adapters.Plugin
	log     testenv.Log

	*Gateway
	halt  func()
	essen *client.Client
}

// newSite makes the test parallel, and writes a configuration without networks.
func newSite(t *testing.T) *site {
	t.Parallel()
	return newFolder(t)
}

// newFolder is newSite for a test's further sites.
func newFolder(t *testing.T) *site {
	s := &site{t: t, dir: t.TempDir(), plugins: []adapters.Plugin{mqtt.Plugin(), kafka.Plugin()}}
	s.check(os.CopyFS(s.dir, os.DirFS(testenv.Checkout(t, "testdata", "acceptance"))))
	s.write("key.pem", string(must(ucri.MarshalPrivateKey(testKey()))))
	s.write("key.pub.pem", string(pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: must(x509.MarshalPKIXPublicKey(testKey().Public()))})))
	s.write("gateway.yaml", baseConfig)
	return s
}

func (s *site) addNetwork(entry string) *site {
	s.write("gateway.yaml", s.read("gateway.yaml")+entry)
	return s
}

func mqttNetwork(address string) string {
	return fmt.Sprintf("  - {name: nord, mapping: nord-mqtt.yaml, adapter: {type: mqtt, brokers: [\"tcp://%s\"]}}\n", address)
}

func (s *site) check(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s *site) file(name string) string { return filepath.Join(s.dir, name) }
func (s *site) read(name string) string { return string(must(os.ReadFile(s.file(name)))) }

func (s *site) write(name, content string) {
	s.t.Helper()
	s.check(os.WriteFile(s.file(name), []byte(content), 0o600))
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
	config, err := Load(s.file("gateway.yaml"), s.plugins)
	s.check(err)
	return config
}

func (s *site) start() *site {
	s.t.Helper()
	ctx, cancel := context.WithCancel(s.t.Context())
	g, err := Start(ctx, s.load(), Options{Log: &s.log})
	if err != nil {
		cancel()
		s.t.Fatal(err)
	}
	s.Gateway = g
	s.essen = s.login(client.Config{Username: "essen", Key: testKey()})
	s.halt = func() {
		cancel()
		if err := g.Wait(); err != nil {
			s.t.Error(err)
		}
	}
	s.t.Cleanup(s.halt)
	s.t.Cleanup(func() {
		if s.t.Failed() {
			s.t.Log(s.log.String())
		}
	})
	return s
}

func (s *site) login(config client.Config) *client.Client {
	config.Password = "geheim"
	if config.URL == "" {
		config.URL = s.URLs().Client
	}
	c := must(client.New(config))
	s.t.Cleanup(c.Close)
	return c
}

func (s *site) awaitStatus(oid ucri.OID, want ucri.Availability) {
	s.t.Helper()
	testenv.Eventually(s.t, fmt.Sprintf("%s is %s", oid, want), func() bool {
		record, err := s.essen.Participant(s.t.Context(), oid)
		return err == nil && record.Status == want
	})
}

// receive verifies and commits Essen's next message.
func (s *site) receive() client.Message {
	s.t.Helper()
	var messages []client.Message
	testenv.Eventually(s.t, "Essen has a message", func() bool {
		messages = must(s.essen.Receive(s.t.Context(), client.Query{Destinations: []ucri.OID{essenOID}, MaxMessages: 1, Wait: time.Second}))
		return len(messages) > 0
	})
	s.check(s.essen.Verify(s.t.Context(), messages[0]))
	s.check(s.essen.Commit(s.t.Context(), essenOID, messages[0].SequenceID))
	return messages[0]
}

// expect requires that Essen's next message has these values in its data.
func (s *site) expect(pairs ...string) client.Message {
	s.t.Helper()
	message := s.receive()
	requireFields(s.t, message.Payload.Data, pairs...)
	return message
}

func requireFields(t *testing.T, text string, pairs ...string) {
	t.Helper()
	for pair := range slices.Chunk(pairs, 2) {
		if got := field(text, pair[0]); got != pair[1] {
			t.Fatalf("%s is %q, want %q, in %s", pair[0], got, pair[1], text)
		}
	}
}

func field(text, name string) string {
	var fields map[string]any
	_ = json.Unmarshal([]byte(text), &fields)
	return fmt.Sprint(fields[name])
}

func (s *site) send(to ucri.OID, schema, data string) ucri.Envelope {
	s.t.Helper()
	sent, err := s.essen.Send(s.t.Context(), envelope(to, schema, data))
	s.check(err)
	return sent
}

func envelope(to ucri.OID, schema, data string) ucri.Envelope {
	return ucri.Envelope{
		Source: essenOID, Destinations: []ucri.OID{to}, Ack: ucri.AckAll,
		Payload: ucri.NewPayload(ucri.MessageType{App: "incident_transfer", Version: "1.0", Schema: schema}, data),
	}
}

// deadLetters waits until there are n, and returns them whole, oldest first.
func (s *site) deadLetters(n int) []audit.DeadLetter {
	s.t.Helper()
	var letters []audit.DeadLetter
	testenv.Eventually(s.t, fmt.Sprintf("there are %d dead letters", n), func() bool {
		letters = must(s.router.DeadLetters(s.t.Context(), audit.DeadLetterFilter{}))
		return len(letters) >= n
	})
	if len(letters) > n {
		s.t.Fatalf("want %d dead letters, got %+v", n, letters)
	}
	slices.Reverse(letters)
	for i, letter := range letters {
		letters[i] = must(s.router.DeadLetter(s.t.Context(), letter.ID))
	}
	return letters
}

func legacyIncident(from, to, number string) string {
	return fmt.Sprintf(`{"typ":"EINSATZ","von":%q,"an":%q,"nr":%q,"zeit":"04.07.2026 12:05:08","stichwort":"B3","ort":{"strasse":"Möwenweg","stadt":"Kiel"}}`,
		from, to, number)
}

func fromKiel(number string) string { return legacyIncident("LST-KI", "LST-ESSEN", number) }

func incidentID(n int) string { return fmt.Sprintf("00000000-0000-4000-8000-%012d", n) }

func ucriIncident(n int) string {
	return fmt.Sprintf(`{"sharedIncidentId":%q,"sentByDispatcherAt":"2026-07-04T10:05:08Z","classifications":["F3"],"missionLocation":{"address":{"street":"Kaistraße","city":"Kiel"}}}`,
		incidentID(n))
}
