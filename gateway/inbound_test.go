package gateway

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"ucrigw/adapters"
	"ucrigw/gateway/internal/bridge"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

func (s *site) bridge() *bridge.Bridge { return s.running.Load().networks[0].bridge }

func TestARepeatIsDeliveredOnceAndAnUpdateAgain(t *testing.T) {
	s, p := newPipeSite(t)
	s.start()
	p.deliver(onKiel(fromKiel("1")), onKiel(fromKiel("1")))
	first := s.expect("internalId", "1")
	// Stores outlive releases, so the derivation may never change.
	if want := "9bbfa5e6-18d6-5bc2-b00c-6f03a4b13152"; first.MessageID != want {
		t.Errorf("the message id is %s, want %s", first.MessageID, want)
	}

	s.halt()
	s.start()
	p.deliver(onKiel(fromKiel("1")), onKiel(strings.Replace(fromKiel("1"), "B3", "TH1", 1)))
	s.expect("classifications", "[H1]", "sharedIncidentId", field(first.Payload.Data, "sharedIncidentId"))
}

func TestAKeyOrHeaderThatTheRuleReadsTellsAnUpdateFromARepeat(t *testing.T) {
	for name, c := range map[string]struct {
		issue string
		want  []string
	}{
		"key":     {"${key}", []string{"a", "b", "a", "last"}},
		"header":  {"${headers.lage}", []string{"x", "y", "last"}},
		"neither": {"${msg.nr}", []string{"1", "last"}},
	} {
		t.Run(name, func(t *testing.T) {
			s, p := newPipeSite(t)
			s.edit("nord-mqtt.yaml", "${msg.meldebild}", c.issue)
			s.start()
			with := func(number, key, header string) adapters.Delivery {
				delivery := onKiel(fromKiel(number))
				delivery.Key, delivery.Headers = key, map[string]string{"lage": header}
				return delivery
			}
			p.deliver(with("1", "a", "x"), with("1", "b", "x"), with("1", "a", "y"), with("last", "last", "last"))
			for _, issue := range c.want {
				s.expect("issue", issue)
			}
		})
	}
}

func TestWithoutAnIDThePositionTellsARepeat(t *testing.T) {
	s, p := newPipeSite(t)
	s.edit("nord-mqtt.yaml", "    id: ${msg.nr}\n", "")
	s.start()
	at := func(position string) adapters.Delivery {
		delivery := onKiel(fromKiel("same"))
		delivery.Position = position
		return delivery
	}
	p.deliver(at("7"), at("7"), at("8"), at(""), at(""), onKiel(fromKiel("last")))
	for _, number := range []string{"same", "same", "same", "same", "last"} {
		s.expect("internalId", number)
	}
}

func TestLaterMessagesOfABatchSeeTheLinksOfEarlierOnes(t *testing.T) {
	s, p := newPipeSite(t)
	s.start()
	answer := `{"typ":"ANTWORT","von":"LST-KI","an":"LST-ESSEN","bezug":%q,"nr":"KI-7","zeit":"04.07.2026 12:06:00","angenommen":true}`
	p.deliver(onKiel(fmt.Sprintf(answer, incidentID(1))), onKiel(fromKiel("KI-7")))
	s.expect("sharedIncidentId", incidentID(1), "status", "accepted")
	s.expect("sharedIncidentId", incidentID(1), "internalId", "KI-7")
}

func TestALinkSurvivesTheRefusalOfTheMessageThatMadeIt(t *testing.T) {
	s, p := newPipeSite(t)
	s.start()
	p.deliver(onKiel(legacyIncident("LST-KI", "9.9.9", "KI-8")), onKiel(fromKiel("KI-8")))
	p.expect("bezug", "KI-8", "code", "502")
	id := field(s.receive().Payload.Data, "sharedIncidentId")
	p.expect("bezug", "KI-8", "code", "200")

	s.send(kielOID, "acknowledgement", fmt.Sprintf(`{"sharedIncidentId":%q,"acknowledgedByDispatcherAt":"2026-07-04T10:06:00Z","status":"accepted"}`, id))
	p.expect("typ", "ANTWORT", "bezug", "KI-8")
}

func TestWhatIsLeftAloneIsCounted(t *testing.T) {
	s, p := newPipeSite(t)
	s.start()
	s.send(kielOID, "incident", ucriIncident(1))
	own := p.expect("typ", "EINSATZ")
	s.expect("statusCode", "200")

	p.deliver(
		adapters.Delivery{Message: own},
		onKiel(string(own.Payload)),
		onKiel(`{"typ":"PING"}`),
		onKiel(legacyIncident("LST-KI", "LST-HL", "2")),
		onKiel(fromKiel("3")),
	)
	s.expect("internalId", "3")
	s.deadLetters(0)
	if stats := s.bridge().Stats(); stats.Echoes != 2 || stats.Ignored != 1 || stats.StationToStation != 1 || stats.LastReceived.IsZero() || stats.LastPublished.IsZero() {
		t.Errorf("got %+v", stats)
	}
}

func TestARetainedMessageIsNeverSentUnasked(t *testing.T) {
	s, p := newPipeSite(t)
	s.edit("nord-mqtt.yaml", "    ignore: true", "    from: ${msg.von}\n    presence: offline")
	s.start().awaitStatus(kielOID, ucri.Online)
	retained := func(payload string) adapters.Delivery {
		delivery := onKiel(payload)
		delivery.Retained = true
		return delivery
	}
	p.deliver(onKiel(fromKiel("known")))
	s.expect("internalId", "known")

	p.deliver(retained(fromKiel("known")), retained(fromKiel("old")), retained(`{"typ":"PING","von":"LST-KI"}`))
	s.awaitStatus(kielOID, ucri.Offline)
	letter := s.deadLetters(1)[0]
	if letter.Reference != "old" || !strings.Contains(letter.Reason, "retained") {
		t.Errorf("got %+v", letter)
	}

	s.check(s.router.Discard(t.Context(), letter.ID, "admin"))
	p.deliver(retained(fromKiel("old")), onKiel(fromKiel("new")))
	s.expect("internalId", "new")
	s.deadLetters(1)
}

func TestReplayGoesThroughTheCurrentMappingOnce(t *testing.T) {
	s, p := newPipeSite(t)
	s.start()
	original := onKiel(legacyIncident("LST-KI", "LST-NEU", "1"))
	original.Key, original.Headers = "\xff\x00", map[string]string{"trace": "\xfe"}
	p.deliver(original)
	p.expect("bezug", "1", "code", "502")
	letter := s.deadLetters(1)[0]
	kept, err := bridge.Original(&letter)
	if diff := cmp.Diff(original.Message, adapters.Message(kept.Legacy)); diff != "" || err != nil {
		t.Error(diff, err)
	}
	if _, ok := errors.AsType[*bridge.StillFailingError](s.bridge().Replay(t.Context(), &letter, "admin", true)); !ok {
		t.Fatal("the replay should fail while the address is unknown")
	}

	s.edit("nord-mqtt.yaml", "{address: LST-ESSEN", "{address: LST-NEU")
	s.check(s.Reload())
	old := letter
	old.Context = []byte(strings.Replace(string(letter.Context), field(string(letter.Context), "received"), "2020-01-01T00:00:00Z", 1))
	if err := s.bridge().Replay(t.Context(), &old, "admin", false); !errors.Is(err, bridge.ErrPastTimeout) {
		t.Errorf("an old message without confirmation: got %v", err)
	}
	s.check(s.bridge().Replay(t.Context(), &old, "admin", true))
	s.expect("internalId", "1")
	p.expect("bezug", "1", "code", "200")
	if err := s.bridge().Replay(t.Context(), &letter, "admin", false); !errors.Is(err, audit.ErrClosed) {
		t.Errorf("a second replay: got %v", err)
	}
}
