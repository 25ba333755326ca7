package ucri1_test

import (
	"context"
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"

	"ucrigw/adapters"
	"ucrigw/adapters/ucri1"
	"ucrigw/gateway"
	"ucrigw/internal/fakeucri1"
	"ucrigw/internal/test/testenv"
	"ucrigw/ucrm/client"
	"ucrigw/ucrm/ucri"
)

const (
	alt, zwei ucri.OID = "2.999.1.30.1", "2.999.1.30.2"
	// essen supports every app, and bochum only plain incidents.
	essen, bochum ucri.OID = "2.999.2.1", "2.999.2.2"
)

const configuration = `version: 1
oid: 2.999.1.0
name: Gateway
operator: {name: Verbund, short_name: V, phone: "+49 000 000000", email: technik@example.org}
signing: {key_file: key.pem}
listen:
  client: {address: "127.0.0.1:0", plaintext: true}
participants:
  - oid: 2.999.2.1
    name: Essen
    unsigned: true
    apps: [incident_transfer/1.0, incident_transfer_with_patient/1.0, patient_transport/1.0, resource_request/1.0,
           notification_text/1.0, classification_catalogue/1.0, resource_type_catalogue/1.0]
  - {oid: 2.999.2.2, name: Bochum, unsigned: true, apps: [incident_transfer/1.0]}
accounts:
  - {username: ruhr, password: ruhr-secret, oids: [2.999.2.1, 2.999.2.2]}
networks:
  - name: alt
    mapping: mapping.yaml
    adapter:
      type: ucri1
      listen: {address: "%s", plaintext: true}
      stations:
        - {address: LST-ALT, account: {client_id: alt, secret: alt-secret}, url: "%s", login: {client_id: gateway, secret: out}}
        - {address: LST-ZWEI, account: {client_id: zwei, secret: zwei-secret}, url: "%s", login: {client_id: gateway, secret: out}}
`

const mapping = `version: 2
extends: ucri1
subtree: 2.999.1.30
name: Verbund Alt
addresses:
  stations: [{address: LST-ALT, oid: .1}, {address: LST-ZWEI, oid: .2}]
  partners: [{address: LST-BOCHUM, oid: 2.999.2.2}, {address: LST-ESSEN, oid: 2.999.2.1}]
`

// signingKey spares each gateway the making of its own.
var signingKey = sync.OnceValues(func() ([]byte, error) {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		return nil, err
	}
	return ucri.MarshalPrivateKey(key)
})

// site is a gateway between two UCRI 1 stations and two UCRI2 control rooms.
type site struct {
	t         *testing.T
	ctx       context.Context
	dir, api  string
	alt, zwei *room
	ruhr      *client.Client
	stop      func()
}

type siteOptions struct {
	// wrap stands before the first station, and altURL replaces it.
	wrap   func(http.Handler) http.Handler
	altURL string
	// official has all traffic validated.
	official *official
}

func (s *site) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func newSite(t *testing.T, options siteOptions) *site {
	t.Parallel()
	ctx, cancel := context.WithTimeout(t.Context(), testenv.Patience)
	t.Cleanup(cancel)
	address := testenv.FreeAddress(t)
	s := &site{t: t, ctx: ctx, dir: t.TempDir(), api: "http://" + address + "/api"}
	if options.official != nil {
		options.wrap, s.api = options.official.watch("client"), options.official.proxyTo(address)
	}
	s.alt, s.zwei = s.startRoom("alt", options.wrap), s.startRoom("zwei", nil)
	if options.altURL == "" {
		options.altURL = s.alt.URL
	}
	s.write("gateway.yaml", fmt.Sprintf(configuration, address, options.altURL, s.zwei.URL))
	s.write("mapping.yaml", mapping)
	key, err := signingKey()
	s.must(err)
	s.write("key.pem", string(key))
	s.start()
	t.Cleanup(func() { s.stop() })
	return s
}

func (s *site) write(name, text string) {
	s.must(os.WriteFile(filepath.Join(s.dir, name), []byte(text), 0o600))
}

func (s *site) start() {
	config, err := gateway.Load(filepath.Join(s.dir, "gateway.yaml"), []adapters.Plugin{ucri1.Plugin()})
	s.must(err)
	life, cancel := context.WithCancel(context.Background())
	g, err := gateway.Start(life, config, gateway.Options{Log: s.t.Output()})
	s.stop = cancel
	s.must(err)
	s.ruhr, err = client.New(client.Config{URL: g.URLs().Client, Username: "ruhr", Password: "ruhr-secret"})
	s.must(err)
	s.stop = func() {
		s.ruhr.Close()
		cancel()
		_ = g.Wait()
	}
	s.await(alt, ucri.Online)
	s.await(zwei, ucri.Online)
}

// restart replaces a text in the configuration meanwhile.
func (s *site) restart(before, after string) {
	s.stop()
	text, err := os.ReadFile(filepath.Join(s.dir, "gateway.yaml"))
	s.must(err)
	s.write("gateway.yaml", strings.Replace(string(text), before, after, 1))
	s.start()
	testenv.Eventually(s.t, "the adapter listens", func() bool {
		answer, err := s.alt.Request(s.ctx, http.MethodGet, "home", nil, "")
		return err == nil && answer.Status == http.StatusUnauthorized
	})
}

func (s *site) await(station ucri.OID, status ucri.Availability) {
	s.t.Helper()
	testenv.Eventually(s.t, fmt.Sprint(station, " is ", status), func() bool {
		record, err := s.ruhr.Participant(s.ctx, station)
		return err == nil && record.Status == status
	})
}

// send speaks as Essen.
func (s *site) send(to ucri.OID, message, data string) {
	s.t.Helper()
	messageType, err := ucri.ParseMessageType(message)
	s.must(err)
	_, err = s.ruhr.Send(s.ctx, ucri.Envelope{Source: essen, Destinations: []ucri.OID{to}, Ack: ucri.AckNegative, Payload: ucri.NewPayload(messageType, data)})
	s.must(err)
}

// receive commits a control room's next message, which must be of this type and hold these texts.
func (s *site) receive(as ucri.OID, message string, texts ...string) client.Message {
	s.t.Helper()
	m := s.peek(as)
	s.mustHold(m.Payload.Type.String()+" "+m.Payload.Data, append(texts, message+" ")...)
	s.must(s.ruhr.Commit(s.ctx, as, m.SequenceID))
	return m
}

func (s *site) peek(as ucri.OID) client.Message {
	s.t.Helper()
	for {
		messages, err := s.ruhr.Receive(s.ctx, client.Query{Destinations: []ucri.OID{as}, MaxMessages: 1, Wait: time.Second})
		if s.must(err); len(messages) > 0 {
			return messages[0]
		}
	}
}

func (s *site) mustHold(text string, wanted ...string) {
	s.t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			s.t.Fatalf("%s is missing in: %s", want, text)
		}
	}
}

// room is a station. send and next are those of the fake, unless a test replaces them.
type room struct {
	*fakeucri1.Room
	site *site
	send func(ctx context.Context, method, path, body string) (fakeucri1.Answer, error)
	next func(context.Context) (fakeucri1.Call, error)
}

func (s *site) startRoom(name string, wrap func(http.Handler) http.Handler) *room {
	fake, err := fakeucri1.Start(s.ctx, fakeucri1.Options{
		Account: fakeucri1.Login{ClientID: "gateway", Secret: "out"}, Wrap: wrap,
		PartnerURL: s.api, Login: fakeucri1.Login{ClientID: name, Secret: name + "-secret"},
	})
	s.must(err)
	s.t.Cleanup(fake.Close)
	return &room{Room: fake, site: s, send: fake.Send, next: fake.Next}
}

// call takes a request such as "PUT path". Its answer must have the status, and hold the texts.
func (r *room) call(request, body string, status int, texts ...string) fakeucri1.Answer {
	r.site.t.Helper()
	method, path, _ := strings.Cut(request, " ")
	answer, err := r.send(r.site.ctx, method, path, body)
	if r.site.must(err); answer.Status != status {
		r.site.t.Fatalf("%s was answered with %d, not %d: %s", request, answer.Status, status, answer.Body)
	}
	r.site.mustHold(answer.Body, texts...)
	return answer
}

// expect takes the gateway's next call, which must have this path and hold the texts.
func (r *room) expect(path string, texts ...string) {
	r.site.t.Helper()
	call, err := r.next(r.site.ctx)
	if r.site.must(err); call.Path != path {
		r.site.t.Fatalf("the station was called at %s, not %s: %s", call.Path, path, call.Body)
	}
	r.site.mustHold(call.Body, texts...)
}

// oldIncident is one of UCRI 1, with more as further members.
func oldIncident(guid, sender, target, more string) string {
	return fmt.Sprintf(`{"id": "4711", "sharedIncidentId": %q, "sender": %q, "target": %q, "sentByDispatcherAt": "2026-07-04T12:05:00+02:00",
		"appendices": [{"key": "MissionDestination", "value": "Essen"}, {"key": "MissionStreet", "value": "Prüfweg"}]%s}`, guid, sender, target, more)
}

// newIncident is one of UCRI2.
func newIncident(guid, more string) string {
	return fmt.Sprintf(`{"sharedIncidentId": %q, "sentByDispatcherAt": "2026-07-04T10:05:00Z", "missionLocation": {"address": {"street": "Markt"}}%s}`, guid, more)
}

func acknowledgement(guid, status string) string {
	return fmt.Sprintf(`{"sharedIncidentId": %q, "status": %q, "acknowledgedByDispatcherAt": "2026-07-04T10:06:00Z", "cause": "Grund"}`, guid, status)
}

func (s *site) requestID(m client.Message) string {
	var request struct{ RequestID string }
	s.must(json.Unmarshal([]byte(m.Payload.Data), &request))
	s.must(uuid.Validate(request.RequestID))
	return request.RequestID
}
