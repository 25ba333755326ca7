//go:build linux

package bench

import (
	"fmt"
	"testing"

	"github.com/go-json-experiment/json"
	"github.com/google/uuid"

	"ucrigw/internal/test/testenv"
	"ucrigw/ucrm/ucri"
)

// BenchmarkWebhook compares the two ways by which HTTP brings the same incident to
// one gateway. Both are timed until the last answer, which says that it is on disk.
func BenchmarkWebhook(b *testing.B) {
	// A client brings the incident's UUID. For a station that has only a number, the gateway makes one and stores the link.
	b.Run("with a UUID", func(b *testing.B) { compareWebhook(b, withUUIDs) })
	b.Run("with a number", func(b *testing.B) { compareWebhook(b, func(incidents [][]byte) [][]byte { return incidents }) })
}

func compareWebhook(b *testing.B, adapt func(incidents [][]byte) [][]byte) {
	address := testenv.FreeAddress(b)
	gateway := startWithNetworks(b, network{"nord",
		fmt.Sprintf("{type: http, listen: {address: '%s', plaintext: true}, callers: [{name: kiel, token: bench}]}", address)})
	webhook, kiel := newAPI(b, "http://"+address), &station{}
	webhook.authorization, webhook.sendPath = "Bearer bench", "/"+fromNord

	compare(b, "msg/s", func() float64 {
		return rate(b, legacyBurst, gateway.flood(mappedIncidents(legacyBurst)))
	}, func() float64 {
		return rate(b, legacyBurst, webhook.flood(adapt(kiel.incidents(legacyBurst, receiverAddress))))
	})
}

func withUUIDs(incidents [][]byte) [][]byte {
	for i, incident := range incidents {
		incidents[i] = fmt.Appendf(nil, `{"uuid":%q,%s`, uuid.NewString(), incident[1:])
	}
	return incidents
}

// mappedIncidents are requests to send what the mapping makes of a station's incidents.
func mappedIncidents(count int) [][]byte {
	bodies := make([][]byte, count)
	for i := range bodies {
		data := fmt.Sprintf(`{"sharedIncidentId":%q,"internalId":%q,"sentByDispatcherAt":"2026-07-04T10:05:08Z","classifications":["F3"],`+
			`"missionLocation":{"address":{"street":"Möwenweg","houseNumber":"15b","postalCode":"24103","city":"Kiel","country":"DE"}}}`,
			uuid.NewString(), incidentNumber(i))
		bodies[i] = must(json.Marshal(ucri.Envelope{
			MessageID: uuid.NewString(), Source: sender, Destinations: []ucri.OID{receiver},
			Payload: ucri.NewPayload(ucri.MessageType{App: "incident_transfer", Version: "1.0", Schema: "incident"}, data),
		}))
	}
	return bodies
}
