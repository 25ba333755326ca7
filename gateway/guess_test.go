package gateway

import (
	"fmt"
	"testing"

	"ucrigw/adapters"
)

// After a new incident, the bridge takes the next input to be new as well, without looking.
// In each of these tests it is not.

func TestAnUpdateRightAfterNewsKeepsItsPlace(t *testing.T) {
	s, p := newPipeSite(t)
	s.start()
	p.deliver(version("B1"))
	s.expect("issue", "B1")

	p.deliver(onKiel(fromKiel("2")), version("B3"), onKiel(fromKiel("3")))
	s.expect("internalId", "2")
	s.expect("issue", "B3")
	s.expect("internalId", "3")

	p.deliver(version("B3"))
	s.expectNoMore(p)
	s.deadLetters(0)
}

func TestALinkedNumberRightAfterNewsKeepsItsIncident(t *testing.T) {
	const answer = `{"typ":"ANTWORT","von":"LST-KI","an":"LST-ESSEN","bezug":%q,"nr":"KI-7","zeit":"04.07.2026 12:06:00","angenommen":true}`
	for name, batch := range map[string][]adapters.Delivery{
		"alone":                 {onKiel(fromKiel("KI-7"))},
		"behind one that fails": {onKiel(legacyIncident("LST-HL", "9.9.9", "KI-7")), onKiel(fromKiel("KI-7"))},
	} {
		t.Run(name, func(t *testing.T) {
			s, p := newPipeSite(t)
			s.start()
			p.deliver(onKiel(fmt.Sprintf(answer, incidentID(1))))
			s.expect("sharedIncidentId", incidentID(1), "status", "accepted")
			s.expectNoMore(p)

			p.deliver(batch...)
			s.expect("sharedIncidentId", incidentID(1), "internalId", "KI-7")
		})
	}
}

func TestWhatTheFirstReleaseHasSeenStaysSeenRightAfterNews(t *testing.T) {
	s, p := newPipeSite(t)
	s.start()
	for _, level := range []string{"B1", "B3"} {
		sendAsFirstRelease(t, s, version(level).Message)
		s.expect("issue", level)
	}
	s.expectNoMore(p)

	p.deliver(version("B1"))
	p.deliver(version("B3"))
	s.expectNoMore(p)
}
