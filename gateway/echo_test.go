package gateway

import (
	"errors"
	"strings"
	"testing"

	"ucrigw/adapters"
)

// newSharedTopicSite has a network with one topic for both directions and the
// sender in the key, so that the bytes do not tell who has sent them.
func newSharedTopicSite(t *testing.T) (*site, *pipe) {
	s, p := newPipeSite(t)
	s.write("nord-mqtt.yaml", `version: 1
subtree: 1.2.3.4.5.20
name: Verbund Nord
addresses:
  stations: [{address: LST-KI, oid: .1, name: Kiel}]
  partners: [{address: LST-ESSEN, oid: 1.2.3.4.5.6}]
inbound:
  - name: incident
    topic: verbund/#
    from: '${key == "" ? "LST-KI" : key}'
    to: ${headers.an ?? "LST-ESSEN"}
    message: incident_transfer/1.0/incident
    data:
      sharedIncidentId: ${msg.nr}
      sentByDispatcherAt: 2026-07-04T10:05:08Z
      missionLocation: {address: {street: Kaistraße, city: Kiel}}
outbound:
  - name: incident
    message: incident_transfer/1.0/incident
    topic: verbund/alle
    key: ${from}
    body: {nr: "${data.sharedIncidentId}"}
`)
	return s, p
}

func (s *site) publishIncident(p *pipe) adapters.Message {
	s.t.Helper()
	s.send(kielOID, "incident", ucriIncident(1))
	own := p.expect("nr", incidentID(1))
	s.expect("statusCode", "200")
	return own
}

func (s *site) requireEchoes(want uint64) {
	s.t.Helper()
	if got := s.bridge().Stats().Echoes; got != want {
		s.t.Fatalf("%d messages were taken for echoes, want %d", got, want)
	}
}

func TestTheSameBytesUnderAnotherKeyAreNoEcho(t *testing.T) {
	s, p := newSharedTopicSite(t)
	own := s.start().publishIncident(p)
	fromStation := own
	fromStation.Key = "LST-KI"
	p.deliver(adapters.Delivery{Message: fromStation}, adapters.Delivery{Message: own})
	s.requireEchoes(1)
	s.expect("sharedIncidentId", incidentID(1))
}

func TestAPublicationExcusesOneCopy(t *testing.T) {
	s, p := newSharedTopicSite(t)
	own := s.start().publishIncident(p)
	// MQTT has no keys.
	own.Key = ""
	p.deliver(adapters.Delivery{Message: own}, adapters.Delivery{Message: own})
	s.requireEchoes(1)

	letter := s.deadLetters(1)[0]
	if !strings.Contains(letter.Reason, "echo") {
		t.Errorf("got %+v", letter)
	}
	s.check(s.bridge().Replay(t.Context(), &letter, "admin", false))
	s.expect("sharedIncidentId", incidentID(1))
}

func TestAFailedPublicationExcusesNoCopy(t *testing.T) {
	s, p := newSharedTopicSite(t)
	p.decide(func(adapters.Message) error {
		p.decide(nil)
		return errors.New("the link is down")
	})
	own := s.start().publishIncident(p)
	own.Key = ""
	p.deliver(adapters.Delivery{Message: own}, adapters.Delivery{Message: own})
	s.requireEchoes(1)
	s.deadLetters(1)
}

func TestARepeatedEchoThatNamesItsSenderIsLeftAlone(t *testing.T) {
	s, p := newSharedTopicSite(t)
	own := s.start().publishIncident(p)
	p.deliver(adapters.Delivery{Message: own}, adapters.Delivery{Message: own})
	s.requireEchoes(2)
	s.deadLetters(0)
}

func TestWhatAStationPassesOnIsKeptIfItFails(t *testing.T) {
	s, p := newSharedTopicSite(t)
	own := s.start().publishIncident(p)
	p.deliver(
		adapters.Delivery{Message: adapters.Message{Topic: kielOut, Key: "LST-KI", Headers: map[string]string{"an": "LST-NEU"}, Payload: own.Payload}},
		adapters.Delivery{Message: adapters.Message{Topic: kielOut, Key: "LST-NEU", Payload: own.Payload}},
	)
	s.requireEchoes(0)
	s.deadLetters(2)
}
