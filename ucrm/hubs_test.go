package ucrm_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"ucrigw/ucrm"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

const secondStation ucri.OID = "1.1.9.2.1"

// hubWorld has south as a hub, at which north is a client for two stations.
type hubWorld struct {
	*world

	gateway, hub *node
	// failPath makes the gateway's requests to the hub fail if their path ends with it.
	failPath atomic.Pointer[string]

	session *ucrm.Session
	leave   func()

	mu sync.Mutex
	// heard has the gist of what the stations got. A text with "stuck" is not
	// taken while stuck is set, and one with "bad" is never.
	heard []string
	stuck bool
}

func (w *world) newHubWorld() *hubWorld {
	h := &hubWorld{world: w, gateway: w.newNode(north).withPagers(), hub: w.newNode(south), stuck: true}
	stations := []ucri.OID{station, secondStation}
	hub := ucrm.Hub{Name: "hub", URL: "https://" + h.hub.address + ucri.ClientBasePath, Username: "north", Password: "secret", OIDs: stations}
	hub.HTTPClient = &http.Client{Transport: &hubLine{h, w.httpClient("127.0.0.1").Transport}}
	h.gateway.config.Hubs = []ucrm.Hub{hub}
	h.hub.config.Participants = append(h.hub.config.Participants, must(ucrm.HubRecords(w.Context(), h.gateway.config, hub))...)
	h.hub.config.Accounts = append(h.hub.config.Accounts, ucrm.Account{Username: "north", Password: "secret", OIDs: stations})
	return h
}

type hubLine struct {
	world *hubWorld
	next  http.RoundTripper
}

func (l *hubLine) RoundTrip(r *http.Request) (*http.Response, error) {
	if path := l.world.failPath.Load(); path != nil && strings.HasSuffix(r.URL.Path, *path) {
		return nil, errors.New("the line is down")
	}
	return l.next.RoundTrip(r)
}

func (h *hubWorld) run() *hubWorld {
	h.start(h.hub, h.gateway)
	h.connectNetwork()
	return h
}

func (h *hubWorld) connectNetwork() {
	held := make(chan *ucrm.Session, 1)
	h.leave = h.gateway.exclusively(func(ctx context.Context, s *ucrm.Session) {
		s.SetConnectionState(ucrm.ConnectionState{Connected: true})
		held <- s
		s.Consume(ctx, h.deliver)
	})
	h.session = <-held
	h.pass(5 * time.Second)
}

func (h *hubWorld) restartGateway() {
	h.leave()
	h.gateway.restart()
	h.connectNetwork()
}

func (h *hubWorld) deliver(_ context.Context, deliveries []ucrm.Delivery) (outcomes []ucrm.Outcome, _ error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, delivery := range deliveries {
		switch text := gist(delivery.Envelope); {
		case h.stuck && strings.Contains(text, "stuck"):
			return outcomes, errors.New("the broker does not confirm")
		case strings.Contains(text, "bad"):
			outcomes = append(outcomes, ucrm.Outcome{Failure: &ucrm.Failure{Reason: "no rule takes it"}})
		default:
			h.heard, outcomes = append(h.heard, text), append(outcomes, ucrm.Outcome{})
		}
	}
	return outcomes, nil
}

func (h *hubWorld) unstick() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.stuck = false
}

// expectHeard lets five seconds pass, and compares what the stations got since the last call.
func (h *hubWorld) expectHeard(want ...string) {
	h.Helper()
	h.pass(5 * time.Second)
	h.mu.Lock()
	defer h.mu.Unlock()
	h.same("heard", slices.Sorted(slices.Values(h.heard)), want)
	h.heard = nil
}

// send sends a signed message as one of the hub's own clients.
func (h *hubWorld) send(m message) message {
	return h.hub.client(m.typed().Source).send(m.signed(clientKey()))
}

// told returns what a client of the hub has got: a receipt's status, or else the kind of message.
func (h *hubWorld) told(client ucri.OID) []string {
	return each(h.hub.client(client).take(), func(m ucri.Received) string {
		if m.Payload.Type == ucri.ReceiptType() {
			return gist(m.Envelope)
		}
		h.ok(new(m.Sent()).Verify(&keys()[north].PublicKey))
		return m.Payload.Type.Schema
	})
}

func (h *hubWorld) link() audit.LeaseStatus {
	leases := must(h.gateway.Status(h.Context())).Duties
	return leases[slices.IndexFunc(leases, func(l audit.LeaseStatus) bool { return l.Route.Kind == audit.Hub })]
}

// withoutNotes keeps the hub's first client from being told by a note.
func (h *hubWorld) withoutNotes() *hubWorld {
	h.hub.config.Participants[0].SupportedApps = apps()[1:]
	return h
}

func badIncident(from, to ucri.OID) message {
	data := fmt.Sprintf(`{"sharedIncidentId":%q,"sentByDispatcherAt":"2026-07-04T10:05:08Z","missionLocation":{"address":{"street":"Markt"}},`+
		`"protocolRemarks":[{"timestamp":"2026-07-04T10:05:08Z","message":"bad"}]}`, incidentID)
	return envelope(from, to, ucri.MessageType{App: "incident_transfer", Version: "1.0", Schema: "incident"}, data).acked()
}

func TestAHubsParticipantsAreListedAndReachedByItsStationsAlone(t *testing.T) {
	simulate(t, func(w *world) {
		h := w.newHubWorld()
		third := w.newNode(west)
		connect(h.gateway, third)
		third.start()
		h.run()
		w.same("known", h.gateway.client(fire).known(), []ucri.OID{north, fire, rescue, pagers, station, south, police, hospital, west, coast, "1.3.2"})
		w.same("told to a peer", h.gateway.peer(west).known(), []ucri.OID{north, fire, rescue, pagers, station})
		w.same("from a peer", h.gateway.peer(west).try(note(coast, police, "x")), "400/470")
		w.contains("from a client", h.gateway.client(fire).try(note(fire, police, "x")).explanation(), "only by the stations")
		w.same("warning", h.link().Warning, "")

		all, nack := note(station, police, "all").acked(), note(station, police, "nack").with("ack", "NACK").with("timeout", 30)
		w.submit(h.session, submission(all, nack, note(station, police, "none")))
		h.expectHeard()
		w.same("sent", h.told(police), []string{"notification", "notification", "notification"})
		h.expectHeard("200")
		w.pass(time.Minute)
		h.expectHeard()
		w.same("steps", h.gateway.steps(nack), []audit.Step{audit.Accepted, audit.Forwarded, audit.Delivered})
		w.same("waiting at the hub", must(h.hub.Status(w.Context())).Backlogs, "[]")
	})
}

func TestAMessageWaitsOutAHubsOutageAndKeepsItsDeadline(t *testing.T) {
	simulate(t, func(w *world) {
		h := w.newHubWorld().run()
		h.hub.stop()
		h.restartGateway()
		fetched, late := note(station, police, "x").acked(), note(station, hospital, "x").acked().with("timeout", 100)
		w.same("accepted by the stored registry", w.submit(h.session, submission(fetched, late)), []int{0})
		w.pass(time.Minute)
		w.same("connected", h.link().Connected, false)
		h.hub.start()
		w.same("id", h.hub.client(police).await(1)[0].MessageID, fetched.id())
		w.pass(45 * time.Second)
		h.expectHeard("200", "504")
		w.same("after its sender was told of the timeout", h.told(hospital), "[]")
	})
}

func TestACommitWaitsForTheNetworkAndHoldsUpNobody(t *testing.T) {
	simulate(t, func(w *world) {
		h := w.newHubWorld().run()
		h.send(note(police, station, "stuck").acked())
		w.pass(3 * time.Second)
		h.send(note(hospital, station, "behind").acked())
		h.expectHeard("behind")
		w.same("told before the network has confirmed", slices.Concat(h.told(police), h.told(hospital)), "[]")
		h.send(note(hospital, secondStation, "other").acked())
		h.expectHeard("other")
		w.same("for another station", h.told(hospital), "[200]")

		h.restartGateway()
		h.unstick()
		h.expectHeard("stuck")
		w.same("told", slices.Concat(h.told(police), h.told(hospital)), "[200 200]")
	})
}

func TestWhatAHubHandsOutAgainIsNotDeliveredOrAnsweredAgain(t *testing.T) {
	simulate(t, func(w *world) {
		h := w.newHubWorld().run()
		h.failPath.Store(new("/commit"))
		bad := h.send(badIncident(police, station))
		h.send(note(police, station, "good").acked())
		h.expectHeard("good")
		w.pass(20 * time.Second)
		w.contains("warning", h.link().Warning, "committing its messages")
		h.restartGateway()
		h.failPath.Store(nil)
		w.pass(10 * time.Second)
		h.expectHeard()
		w.same("told", h.told(police), "[acknowledgement 200 200]")
		w.same("steps", h.gateway.steps(bad), []audit.Step{audit.Accepted, audit.DeadLettered})
		w.same("warning", h.link().Warning, "")
	})
}

func TestADeadLetterFromAHubGetsItsAppsRejection(t *testing.T) {
	const common = `"sharedIncidentId":"` + incidentID + `"`
	for _, test := range []struct{ message, data, want string }{
		{"incident_transfer/1.0/incident", `{` + common + `}`, `"status":"rejected"`},
		{"patient_transport/1.0/incident", `{` + common + `}`, `"alternativeProposal":"Automatische Antwort`},
		{"resource_request/1.0/resource_request", `{"requestedResources":[{"resourceRequestId":"RTW-1"}]}`, `"resourceRequestId":"RTW-1","acknowledgementStatus":"rejected"`},
	} {
		t.Run(test.message, func(t *testing.T) {
			simulate(t, func(w *world) {
				messageType := must(ucri.ParseMessageType(test.message))
				h := w.newHubWorld()
				h.hub.config.Participants[0].SupportedApps = []ucri.App{{ID: messageType.App, Version: messageType.Version}}
				// No real hub takes these, so they are put into its answer.
				item := envelope(police, station, messageType, test.data).with("destinations", nil).with("destination", station).with("sequenceId", 1)
				h.handOut(item.text())
				h.run().expectHeard()
				w.contains("answer", h.hub.client(police).await(1)[0].Payload.Data, test.want)
				w.same("dead letters", len(h.gateway.deadLetters()), 1)
			})
		})
	}
}

// handOut makes the hub hand out items for the first station until they are committed.
func (h *hubWorld) handOut(items ...string) (committed *atomic.Bool) {
	committed = new(atomic.Bool)
	c := h.gateway.config.Hubs[0].HTTPClient
	c.Transport = &forgedQueue{next: c.Transport, items: items, committed: committed}
	return committed
}

type forgedQueue struct {
	next      http.RoundTripper
	items     []string
	committed *atomic.Bool
}

func (q *forgedQueue) RoundTrip(r *http.Request) (*http.Response, error) {
	if r.Method == http.MethodPost && !q.committed.Load() && strings.Contains(string(must(io.ReadAll(must(r.GetBody())))), `"`+string(station)+`"`) {
		if strings.HasSuffix(r.URL.Path, "/receive") {
			body := `{"maxMessages":100,"messages":[` + strings.Join(q.items, ",") + `]}`
			return &http.Response{StatusCode: http.StatusOK, Body: io.NopCloser(strings.NewReader(body))}, nil
		}
		q.committed.Store(strings.HasSuffix(r.URL.Path, "/commit"))
	}
	return q.next.RoundTrip(r)
}

func TestWhatAHubShouldNotHandOutBecomesADeadLetter(t *testing.T) {
	simulate(t, func(w *world) {
		h := w.newHubWorld().withoutNotes()
		sent := note(station, hospital, "x").acked()
		number := 0
		item := func(m message) string {
			number++
			return m.with("destinations", nil).with("destination", station).with("sequenceId", number).text()
		}
		committed := h.handOut(
			item(note(police, station, "unreadable").with("timeout", "soon")),
			item(note(police, station, "forged").signed(strangeKey())),
			item(note(fire, station, "as one of ours").signed(clientKey())),
			item(receiptFor(sent, south, ucri.Delivered).signed(strangeKey())),
			item(receiptFor(sent, police, ucri.Delivered).signed(clientKey())),
			item(receiptFor(note(station, police, "never sent"), south, ucri.Delivered).signed(keys()[south])),
			item(note(police, station, "good").signed(clientKey())),
		)
		h.start(h.hub, h.gateway)
		w.submit(h.gateway.Session(pagers), submission(sent))
		h.connectNetwork()
		w.pass(time.Minute)
		h.expectHeard("good")
		w.same("dead letters", len(h.gateway.deadLetters()), 5)
		w.same("steps", h.gateway.steps(sent), []audit.Step{audit.Accepted, audit.Forwarded})
		w.same("committed while a sender may wait for its timeout", committed.Load(), false)
	})
}

func TestASenderWhoCannotBeAnsweredGetsTheTimeout(t *testing.T) {
	simulate(t, func(w *world) {
		h := w.newHubWorld().withoutNotes().run()
		h.send(note(police, station, "bad").acked().with("timeout", 60))
		h.send(note(police, station, "stuck").acked().with("timeout", 70))
		h.send(note(hospital, station, "good").acked())
		h.expectHeard("good")
		w.pass(time.Minute)
		w.same("told", h.told(police), "[504]")
		w.pass(15 * time.Second)
		w.same("told of one that expired here", h.told(police), "[504]")
		w.same("told behind them", h.told(hospital), "[200]")
		w.same("warning", h.link().Warning, "")
	})
}

func TestANoteLetsLaterReceiptsPass(t *testing.T) {
	simulate(t, func(w *world) {
		h := w.newHubWorld().run()
		h.send(note(police, station, "bad").acked().with("timeout", 20))
		w.pass(30 * time.Second)
		w.same("alone", h.told(police), "[notification 504]")
		h.send(note(police, station, "bad").acked())
		h.send(note(hospital, station, "good").acked())
		h.expectHeard("good")
		w.same("before another", h.told(police), "[notification 200]")
		w.same("the other", h.told(hospital), "[200]")
		h.send(note(police, station, "bad"))
		h.expectHeard()
		w.same("without ack", h.told(police), "[]")
	})
}

func TestAWithheldCommitNeverHidesNewMessages(t *testing.T) {
	simulate(t, func(w *world) {
		h := w.newHubWorld().withoutNotes()
		h.hub.config.Limits.MaxReceiveMessages = 100
		h.run()
		bad := h.send(note(police, station, "bad").acked())
		h.expectHeard()
		w.contains("warning", h.link().Warning, bad.id())
		sender, behind := h.hub.client(hospital), note(hospital, station, "x").signed(clientKey())
		for range 105 {
			sender.send(behind.with("messageId", nil))
		}
		w.pass(10 * time.Second)
		h.expectHeard(slices.Repeat([]string{"x"}, 105)...)
		w.contains("losses", must(h.gateway.Losses(w.Context(), audit.LossFilter{OnlyOpen: true, Kind: audit.Gap, Limit: 10})), bad.id())
	})
}

func TestAHubSeesAStationOnlyWhileItCanBeReached(t *testing.T) {
	simulate(t, func(w *world) {
		h := w.newHubWorld().run()
		statuses := func() []ucri.Availability {
			w.pass(90 * time.Second)
			viewer := h.hub.client(police)
			return []ucri.Availability{viewer.record(station).Status, viewer.record(secondStation).Status}
		}
		w.same("connected", statuses(), "[online online]")
		w.submit(h.session, ucrm.Submission{Presence: []ucri.AvailabilityUpdate{{ID: secondStation, Status: ucri.Offline}}})
		w.same("one says that it is away", statuses(), "[online offline]")
		h.session.SetConnectionState(ucrm.ConnectionState{})
		w.same("disconnected", statuses(), "[offline offline]")
		h.send(note(police, station, "x"))
		h.expectHeard()
		h.session.SetConnectionState(ucrm.ConnectionState{Connected: true})
		h.expectHeard("x")
	})
}

func TestAHubFollowsAReconfiguration(t *testing.T) {
	simulate(t, func(w *world) {
		h := w.newHubWorld()
		complete := h.gateway.config.Hubs[0]
		partial := complete
		partial.OIDs = []ucri.OID{station}
		h.gateway.config.Hubs = []ucrm.Hub{partial}
		h.run().send(note(police, secondStation, "x"))
		h.expectHeard()
		// Some hubs give each participant a login of its own.
		complete.Name, complete.OIDs = "second", []ucri.OID{secondStation}
		h.gateway.config.Hubs = []ucrm.Hub{partial, complete}
		h.gateway.reconfigure()
		h.expectHeard("x")
		w.submit(h.session, submission(note(secondStation, police, "y").acked()))
		h.hub.client(police).await(1)
		h.expectHeard("200")

		h.hub.stop()
		w.submit(h.session, submission(note(station, police, "z")))
		h.gateway.config.Hubs = nil
		h.gateway.reconfigure()
		w.pass(5 * time.Second)
		w.contains("dead letters", h.gateway.deadLetters(), "removed from the configuration")
	})
}

func TestMistakesInAHubsRegistryAreNamed(t *testing.T) {
	simulate(t, func(w *world) {
		h := w.newHubWorld()
		check := func() error { return ucrm.CheckHub(w.Context(), h.gateway.config, h.gateway.config.Hubs[0]) }
		h.hub.start()
		w.ok(check())
		h.hub.stop()
		h.hub.config.Participants[2].Key = ucri.NewJWK(&strangeKey().PublicKey)
		h.hub.config.Accounts[2].OIDs = []ucri.OID{station}
		h.run()
		for _, want := range []string{"our public key for " + string(station), "may not fetch the messages of " + string(secondStation)} {
			w.contains("check", check(), want)
			w.contains("warning", h.link().Warning, want)
		}
	})
}
