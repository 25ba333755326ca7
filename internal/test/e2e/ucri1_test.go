//go:build linux

package e2e

import (
	"context"
	"fmt"
	"net/http"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"

	"ucrigw/internal/backoff"
	"ucrigw/internal/fakeucri1"
	"ucrigw/internal/test/testenv"
	program "ucrigw/internal/test/testenv/binary"
	"ucrigw/ucrm/client"
	"ucrigw/ucrm/ucri"
)

const ucri1Config = `version: 1
oid: 2.999.1.0
name: nord
operator: {name: Verbund, short_name: V, phone: "+49 431 000000", email: technik@example.org}
signing: {key_file: key.pem}
listen:
  client: {address: "%s", plaintext: true}
participants: [{oid: 2.999.2.1, name: Essen, apps: [incident_transfer/1.0], unsigned: true}]
accounts: [{username: essen, password: secret, oids: [2.999.2.1]}]
networks:
  - name: alt
    mapping: alt.yaml
    adapter:
      type: ucri1
      listen: {address: "%s", plaintext: true}
      stations:
        - {address: LST-ALT, account: {client_id: alt, secret: in}, url: "%s", login: {client_id: gateway, secret: out}}
`

const ucri1Mapping = `version: 2
extends: ucri1
subtree: 2.999.1.30
name: Verbund Alt
addresses:
  stations: [{address: LST-ALT, oid: .1}]
  partners: [{address: LST-ESSEN, oid: 2.999.2.1}]
`

// handovers plays both control rooms. Each hands the other incidents, and accepts those that it gets.
type handovers struct {
	*world
	ctx   context.Context
	alt   *fakeucri1.Room
	essen *client.Client
	tasks sync.WaitGroup
	guid  *regexp.Regexp

	mu sync.Mutex
	// arrived holds each step of each incident, such as "confirm 5c1f…".
	arrived map[string]bool
}

// arrive notes a step of the incident that text names, and reports whether it is new.
func (h *handovers) arrive(step, text string) (guid string, isNew bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	guid = h.guid.FindStringSubmatch(text)[1]
	isNew = !h.arrived[step+" "+guid]
	h.arrived[step+" "+guid] = true
	return guid, isNew
}

func (h *handovers) steps() int {
	h.mu.Lock()
	defer h.mu.Unlock()
	return len(h.arrived)
}

// insist repeats a try for as long as the gateway is down.
func (h *handovers) insist(try func() error) {
	for try() != nil && backoff.Sleep(h.ctx, 20*time.Millisecond) { //nolint:revive // The condition does all the work.
	}
}

func (h *handovers) altSends(method, path, body string) {
	h.insist(func() error {
		answer, err := h.alt.Send(h.ctx, method, path, body)
		if err == nil && answer.Status >= http.StatusMultipleChoices {
			h.t.Errorf("%s was answered with %d: %s", path, answer.Status, answer.Body)
		}
		return err
	})
}

func (h *handovers) essenSends(schema, data string) {
	envelope := ucri.Envelope{
		MessageID: uuid.NewString(), SentDate: ucri.Time{Time: time.Now()}, Source: "2.999.2.1", Destinations: []ucri.OID{"2.999.1.30.1"},
		Payload: ucri.NewPayload(ucri.MessageType{App: "incident_transfer", Version: "1.0", Schema: schema}, data),
	}
	h.insist(func() error {
		_, err := h.essen.Send(h.ctx, envelope)
		return err
	})
}

func (h *handovers) altTakes(call fakeucri1.Call) {
	step := path.Base(call.Path)
	if step != "incidents" && !strings.Contains(call.Body, `"status":"Accepted"`) {
		h.t.Errorf("the station was told at %s: %s", call.Path, call.Body)
	}
	if guid, isNew := h.arrive(step, call.Body); isNew && step == "incidents" {
		h.tasks.Go(func() {
			h.altSends(http.MethodPut, "incidents/"+guid+"/acknowledgements/confirm", `{"status": "Accepted"}`)
		})
	}
}

func (h *handovers) essenPolls() error {
	messages, err := h.essen.Receive(h.ctx, client.Query{Destinations: []ucri.OID{"2.999.2.1"}, Wait: time.Second})
	for _, m := range messages {
		if m.Payload.Type == ucri.ReceiptType() {
			h.t.Errorf("Essen got a receipt that it had not asked for: %s", m.Payload.Data)
		} else if guid, isNew := h.arrive(m.Payload.Type.Schema, m.Payload.Data); isNew && m.Payload.Type.Schema == "incident" {
			h.essenSends("acknowledgement", fmt.Sprintf(`{"sharedIncidentId": %q, "status": "accepted", "acknowledgedByDispatcherAt": "2026-07-04T10:06:00Z"}`, guid))
		}
	}
	if len(messages) > 0 {
		return h.essen.Commit(h.ctx, "2.999.2.1", messages[len(messages)-1].SequenceID)
	}
	return err
}

// Each answer names only its incident, so it arrives only if the gateway still knows between whom that passed.
func TestSIGKILLLosesNothingOnUCRI1(t *testing.T) {
	t.Parallel()
	// An incident from the station takes three steps: incident, retrieved and confirm. One to it takes two.
	const incidentsEachWay, steps, kills = 60, 5, 5
	ctx, cancel := context.WithCancel(t.Context())
	h := &handovers{world: newWorld(t), ctx: ctx, arrived: map[string]bool{}, guid: regexp.MustCompile(`"sharedIncidentId": ?"([^"]*)"`)}
	address := testenv.FreeAddress(t)
	var err error
	h.alt, err = fakeucri1.Start(ctx, fakeucri1.Options{
		Account: fakeucri1.Login{ClientID: "gateway", Secret: "out"}, OnCall: h.altTakes,
		PartnerURL: "http://" + address + "/api", Login: fakeucri1.Login{ClientID: "alt", Secret: "in"},
	})
	defer h.tasks.Wait()
	defer cancel()
	h.must(err)
	defer h.alt.Close()
	h.write(filepath.Join(h.dir, "alt.yaml"), []byte(ucri1Mapping))
	h.write(filepath.Join(h.dir, "gateway.yaml"), fmt.Appendf(nil, ucri1Config, testenv.FreeAddress(t), address, h.alt.URL))
	gateway := program.Serve(t, filepath.Join(h.dir, "gateway.yaml"), program.Options{})
	h.essen, err = client.New(client.Config{URL: gateway.Client, Username: "essen", Password: "secret"})
	h.must(err)
	defer h.essen.Close()

	h.tasks.Go(func() {
		for ctx.Err() == nil {
			h.insist(h.essenPolls)
		}
	})
	h.tasks.Go(func() {
		for range incidentsEachWay {
			h.altSends(http.MethodPost, "incidents", fmt.Sprintf(
				`{"sharedIncidentId": %q, "target": "LST-ESSEN", "appendices": [{"key": "MissionDestination", "value": "Essen"}]}`, uuid.NewString()))
		}
	})
	h.tasks.Go(func() {
		for range incidentsEachWay {
			h.essenSends("incident", fmt.Sprintf(
				`{"sharedIncidentId": %q, "sentByDispatcherAt": "2026-07-04T10:05:00Z", "missionLocation": {"address": {"street": "Markt"}}}`, uuid.NewString()))
		}
	})
	for kill := 1; kill <= kills; kill++ {
		testenv.Eventually(t, "traffic flows", func() bool { return h.steps() >= kill*incidentsEachWay*steps/(kills+2) })
		t.Logf("killing the gateway after %d steps", h.steps())
		gateway.Kill()
		gateway.Start()
	}
	testenv.Eventually(t, "every incident has arrived, and has been answered", func() bool { return h.steps() == incidentsEachWay*steps })
}
