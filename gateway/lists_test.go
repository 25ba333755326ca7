package gateway

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"ucrigw/adapters"
	"ucrigw/gateway/internal/bridge"
	"ucrigw/internal/intake"
	"ucrigw/internal/test/testenv/postgres"
	"ucrigw/mappings"
	"ucrigw/ucrm"
	"ucrigw/ucrm/ucri"
)

const listRules = `inbound:
  - name: list
    topic: list
    each: msg
    id: ${item.nr}
    from: LST-KI
    to: ${item.an ?? "LST-ESSEN"}
    message: incident_transfer/1.0/incident
    data:
      sharedIncidentId: ${incidentId(item.nr)}
      internalId: ${item.nr}
      sentByDispatcherAt: ${received}
      issue: ${item.stufe}
      missionLocation: {address: {street: '${item.strasse}'}}
  - name: gone
    topic: list
    gone: true
    from: LST-KI
    to: LST-ESSEN
    message: incident_transfer/1.0/completion
    data: {sharedIncidentId: '${incidentId(id)}', completedAt: '${received}', status: aborted}
`

func newListSite(t *testing.T) (*site, *pipe) {
	s, p := newPipeSite(t)
	s.edit("nord-mqtt.yaml", "inbound:\n", listRules)
	return s, p
}

func list(items ...string) adapters.Delivery {
	return adapters.Delivery{Message: adapters.Message{Topic: "list", Payload: []byte("[" + strings.Join(items, ",") + "]")}}
}

func listItem(number string) string { return fmt.Sprintf(`{"nr": %q, "strasse": "Markt"}`, number) }

func version(level string) adapters.Delivery {
	return onKiel(strings.Replace(fromKiel("1"), `"ort"`, fmt.Sprintf(`"meldebild":%q,"ort"`, level), 1))
}

// expectNoMore requires that a further incident is Essen's next message.
func (s *site) expectNoMore(p *pipe) {
	s.t.Helper()
	number := fmt.Sprint("last ", time.Now().UnixNano())
	p.deliver(onKiel(fromKiel(number)))
	s.expect("internalId", number)
}

func TestABadItemIsOneDeadLetterAndIsReplayedAlone(t *testing.T) {
	s, p := newListSite(t)
	s.start()
	// The mapping fails on the first, and the UCRM refuses the second.
	unmapped, refused := `{"nr": "2", "weg": "Hof"}`, `{"nr": "3", "an": "9.9.9", "strasse": "Markt"}`
	withoutID := `{"strasse": "Markt", "an": "NIEMAND"}`
	p.deliver(list(unmapped, refused, withoutID, listItem("1")))
	s.expect("internalId", "1")
	p.expect("bezug", "2", "code", "502")
	p.expect("bezug", "3", "code", "502")
	letters := s.deadLetters(3)

	s.check(s.router.Discard(t.Context(), letters[1].ID, "admin"))
	s.check(s.router.Discard(t.Context(), letters[2].ID, "admin"))
	s.halt()
	s.start()
	p.deliver(list(listItem("4"), listItem("1"), withoutID, refused, unmapped))
	s.expect("internalId", "4")
	for _, letter := range s.deadLetters(3) {
		if letter.Repeats != 1 {
			t.Errorf("the dead letter of %q has %d repeats", letter.Reference, letter.Repeats)
		}
	}

	if _, ok := errors.AsType[*bridge.StillFailingError](s.bridge().Replay(t.Context(), &letters[0], "admin", false)); !ok {
		t.Fatal("the replay should fail until the mapping is mended")
	}
	p.deliver(list(listItem("4"), unmapped))
	s.expect("status", "aborted")
	s.edit("nord-mqtt.yaml", "${item.strasse}", "${item.strasse ?? item.weg}")
	s.edit("nord-mqtt.yaml", "name: list", "name: renamed")
	s.check(s.Reload())
	s.check(s.bridge().Replay(t.Context(), &letters[0], "admin", false))
	s.expect("internalId", "2")
	p.deliver(list(listItem("4"), unmapped))
	s.expectNoMore(p)
}

func TestACompletionThatFailsCanBeReplayed(t *testing.T) {
	s, p := newListSite(t)
	s.edit("nord-mqtt.yaml", "completedAt: '${received}'", "completedAt: '${item.ende}'")
	s.start()
	p.deliver(list(listItem("1")), list(), list())
	incident := s.expect("internalId", "1")
	letter := s.deadLetters(1)[0]
	s.edit("nord-mqtt.yaml", "${item.ende}", "${received}")
	s.check(s.Reload())
	s.check(s.bridge().Replay(t.Context(), &letter, "admin", false))
	s.expect("status", "aborted", "sharedIncidentId", field(incident.Payload.Data, "sharedIncidentId"))
}

func TestARedeliveryBringsBackNoOlderVersion(t *testing.T) {
	for name, mark := range map[string]func(d *adapters.Delivery, n int, again bool){
		"position": func(d *adapters.Delivery, n int, _ bool) { d.Position = fmt.Sprint(n) },
		"tag":      func(d *adapters.Delivery, n int, again bool) { d.Tag, d.Redelivered = uint64(n+1), again },
	} {
		t.Run(name, func(t *testing.T) {
			s, p := newListSite(t)
			traffic := []adapters.Delivery{
				version("B1"), version("B1"), version("B3"), list(listItem("7")), list(listItem("8")),
				version("B1"), list(listItem("7"), listItem("8")),
			}
			deliver := func(count int, again bool) {
				for i := range count {
					mark(&traffic[i], i, again)
				}
				p.deliver(traffic[:count]...)
			}
			s.start()
			deliver(5, false)
			s.halt()
			// The last two were under way too, but were not stored.
			s.start()
			deliver(7, true)
			deliver(7, true)

			ids := map[string]bool{}
			for _, want := range [][]string{
				{"issue", "B1"}, {"issue", "B3"}, {"internalId", "7"}, {"internalId", "8"}, {"status", "aborted"}, {"issue", "B1"}, {"internalId", "7"},
			} {
				ids[s.expect(want...).MessageID] = true
			}
			if s.expectNoMore(p); len(ids) != 7 {
				t.Errorf("seven messages have %d ids", len(ids))
			}
		})
	}
}

func TestATagThatIsUsedAgainHidesNoUpdate(t *testing.T) {
	s, p := newPipeSite(t)
	s.start()
	traffic := []adapters.Delivery{version("B1"), version("B3"), version("B1")}
	for i := range traffic {
		traffic[i].Tag, traffic[i].Redelivered = 1, i == 2
	}
	p.deliver(traffic...)
	for _, level := range []string{"B1", "B3", "B1"} {
		s.expect("issue", level)
	}
}

func TestWhatTheFirstReleaseHasSeenStaysSeen(t *testing.T) {
	s, p := newPipeSite(t)
	s.start()
	for _, level := range []string{"B1", "B3"} {
		sendAsFirstRelease(t, s, version(level).Message)
		s.expect("issue", level)
	}
	p.deliver(version("B1"), version("B3"), version("B5"), version("B1"))
	s.expect("issue", "B5")
	s.expect("issue", "B1")
}

// webhook is a pipe that also serves callers, on each node.
type webhook struct {
	*pipe
	nodes chan adapters.Gateway
}

func (w webhook) Serve(ctx context.Context, _ []string, gateway adapters.Gateway) {
	w.nodes <- gateway
	<-ctx.Done()
}

func TestCallsAtOnceSendEachItemOnce(t *testing.T) {
	t.Run("on one node", func(t *testing.T) { testCallsAtOnce(t, 1) })
	t.Run("on two nodes", func(t *testing.T) { testCallsAtOnce(t, 2) })
}

func testCallsAtOnce(t *testing.T, nodes int) {
	s, p := newListSite(t)
	hook := webhook{p, make(chan adapters.Gateway, nodes)}
	s.plugins = []adapters.Plugin{{Type: "pipe", New: func(adapters.Setup) (adapters.Adapter, error) { return hook, nil }}}
	var gateways []adapters.Gateway
	if nodes == 2 {
		s.edit("gateway.yaml", "listen:", "store: "+postgres.Start(t).NewDatabase(t)+"\nlisten:")
		other := newFolder(t)
		other.plugins = s.plugins
		other.write("gateway.yaml", s.read("gateway.yaml"))
		other.write("nord-mqtt.yaml", s.read("nord-mqtt.yaml"))
		other.start()
		gateways = append(gateways, <-hook.nodes)
	}
	s.start()
	gateways = append(gateways, <-hook.nodes)
	for _, delivery := range []adapters.Delivery{list(listItem("7"), listItem("8")), version("B1"), version("B3"), version("B1"), list(listItem("8"))} {
		outcomes := make([]adapters.Outcome, 8)
		var callers sync.WaitGroup
		for i := range outcomes {
			callers.Go(func() {
				outcomes[i] = must(gateways[i%nodes].Submit(t.Context(), []adapters.Delivery{delivery}))[0].Outcome
			})
		}
		callers.Wait()
		if got := fmt.Sprint(outcomes); !strings.Contains(got, "accepted") || !strings.Contains(got, "duplicate") {
			t.Errorf("the callers were told %s", got)
		}
	}
	for _, want := range [][]string{{"internalId", "7"}, {"internalId", "8"}, {"issue", "B1"}, {"issue", "B3"}, {"issue", "B1"}, {"status", "aborted"}} {
		s.expect(want...)
	}
	s.expectNoMore(p)
}

func TestAnOldMessageIsADeadLetterUnlessMaxAgeAllowsIt(t *testing.T) {
	for setting, wantLetter := range map[string]bool{"": true, "max_age: 90m, ": true, "max_age: 1d, ": false, "max_age: off, ": false} {
		t.Run(setting, func(t *testing.T) {
			s, p := newPipeSite(t)
			s.edit("gateway.yaml", "adapter:", setting+"adapter:")
			s.start()
			old := version("B1")
			old.Sent, old.Position = time.Now().Add(-2*time.Hour), "0"
			p.deliver(old)
			if wantLetter {
				s.expectNoMore(p)
				letter := s.deadLetters(1)[0]
				if err := s.bridge().Replay(t.Context(), &letter, "admin", false); !errors.Is(err, bridge.ErrPastTimeout) || !strings.Contains(letter.Reason, "too old") {
					t.Fatalf("got %v for the dead letter %q", err, letter.Reason)
				}
				s.check(s.bridge().Replay(t.Context(), &letter, "admin", true))
			}
			s.expect("issue", "B1")
			p.deliver(old)
			if s.expectNoMore(p); !wantLetter {
				s.deadLetters(0)
			} else {
				s.deadLetters(1)
			}
		})
	}
}

func TestTheRootTakesNoIncidentUnlessTheMappingAsks(t *testing.T) {
	s, p := newPipeSite(t)
	s.start()
	const root = "1.2.3.4.5.20"
	_, err := s.essen.Send(t.Context(), envelope(root, "incident", ucriIncident(1)))
	if refusal, ok := errors.AsType[*ucri.Error](err); !ok || refusal.Code != ucri.CodeUnsupportedApp {
		t.Fatalf("got %v", err)
	}
	s.edit("nord-mqtt.yaml", "addresses:\n", "addresses:\n  root_receives: true\n")
	s.check(s.Reload())
	s.send(root, "incident", ucriIncident(1))
	p.expect("typ", "EINSATZ")
}

// sendAsFirstRelease stores a message under the id of its bytes, and nothing else.
func sendAsFirstRelease(t *testing.T, s *site, in adapters.Message) {
	mapping := s.bridge().Mapping()
	message := must(mapping.Inbound(mappings.Legacy(in), time.Now(), nil)).Messages[0]
	identity := intake.Identity{Subtree: mapping.Subtree(), LegacyID: message.ID, Topic: in.Topic, PayloadHash: sha256.Sum256(in.Payload)}
	message.Envelope.MessageID = identity.MessageID()
	must(s.router.Session(mapping.Subtree()).Send(t.Context(), []ucrm.Submission{{Messages: []ucrm.Outgoing{{Envelope: message.Envelope}}}}))
}
