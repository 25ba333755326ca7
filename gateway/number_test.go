package gateway

import (
	"strings"
	"testing"

	"ucrigw/adapters"
	"ucrigw/internal/adminapi"
)

func TestAFailedIncidentIsNamedByItsSendersNumberButMappedAsBefore(t *testing.T) {
	s, p := newPipeSite(t)
	s.edit("nord-mqtt.yaml", "      typ: EINSATZ\n      von: ${from}\n", "      typ: EINSATZ\n      von: ${from}\n      bezug: ${ref ?? \"none\"}\n")
	p.decide(func(adapters.Message) error { return &adapters.RefusedError{Reason: "no"} })
	s.withAdmin().start()
	s.send(kielOID, "incident", strings.Replace(ucriIncident(1), "{", `{"internalId":"E-4711",`, 1))
	s.deadLetters(1)
	conn := s.commands()
	if got := must(conn.Status(t.Context())).LatestDeadLetters[0].Reference; got != "E-4711" {
		t.Errorf("the number is %q", got)
	}
	p.decide(func(adapters.Message) error { return nil })
	s.check(conn.Replay(t.Context(), 1, adminapi.ReplayRequest{}))
	p.expect("bezug", "none")
}
