package gateway

import (
	"net/url"
	"strings"
	"testing"

	"ucrigw/internal/test/testenv"
	"ucrigw/ucrm/ucri"
)

func TestASalvageShowsInTheTrailTheMetricsAndThePlayground(t *testing.T) {
	s, p := newPipeSite(t)
	s.edit("nord-mqtt.yaml", "version: 1", "version: 2")
	s.edit("nord-mqtt.yaml", "        stadt: ${data", "        hinweis: ${data.issue}\n        wache: ${number(data.missionLocation.address.city)}\n        stadt: ${data")
	s.withAdmin().start().awaitStatus(kielOID, ucri.Online)
	v := s.visitor().loggedIn()

	const dirty = `{"typ":"EINSATZ","von":"LST-KI","an":"LST-ESSEN","nr":"4711","zeit":"04.07.2026 12:05","ort":{"strasse":"Markt","plz":"D-GEHEIM"}}`
	p.deliver(onKiel(dirty), onKiel(dirty), onKiel(fromKiel("4712")))
	if data := s.expect("internalId", "4711").Sent().Payload.Data; !strings.Contains(data, "PLZ (ungültig): D-GEHEIM") {
		t.Errorf("the postal code is lost: %s", data)
	}
	s.expect("internalId", "4712")
	s.send(kielOID, "incident", ucriIncident(1))
	testenv.Eventually(t, "the salvaged message is published", func() bool {
		return strings.Contains(v.sees("/messages?q="+incidentID(1)).body, "salvaged: body.ort.wache")
	})

	if trail := v.sees("/messages?q=4711", "salvaged: data.missionLocation.address.postalCode: must match").body; strings.Contains(trail, "GEHEIM") {
		t.Errorf("the trail quotes the value:\n%s", trail)
	}
	v.sees("/metrics",
		`ucrigw_legacy_salvaged_total{direction="inbound",link="network:nord"} 1`+"\n",
		`ucrigw_legacy_salvaged_total{direction="outbound",link="network:nord"} 1`+"\n")
	v.submits("/playground", url.Values{"topic": {kielOut}, "payload": {dirty}}.Encode(), "Salvaged", "data.missionLocation.address.additionalInformation")
}
