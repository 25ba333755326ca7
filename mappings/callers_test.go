package mappings_test

import (
	"strings"
	"testing"
	"time"

	"ucrigw/mappings"
)

const callersMapping = `version: 2
subtree: 1.2.3.20
name: Nord
addresses:
  stations: [{address: KIEL, oid: .1}, {address: HUSUM, oid: .2}]
  partners: [{address: ESSEN, oid: 1.2.3.6}]
  callers: {kiel: [KIEL], both: [kiel, husum]}
inbound:
  - topic: note
    from: ${msg.from}
    to: ESSEN
    message: notification_text/1.0/notification
    data:
      sharedIncidentId: ${incidentId("1")}
      notifications: [{timestamp: "${sent ?? received}", message: "${caller ?? 'nobody'}"}]
`

func TestACallerSpeaksOnlyAsItsStations(t *testing.T) {
	m := load(t, callersMapping)
	sent := time.Date(2026, 7, 4, 10, 5, 8, 0, time.UTC)
	for _, c := range []struct{ caller, from, want string }{
		{"kiel", "KIEL", `"message":"kiel"`},
		{"both", "HUSUM", `"timestamp":"2026-07-04T`},
		{"", "HUSUM", `"message":"nobody"`},
		{"kiel", "HUSUM", `the caller "kiel" may not speak as the station "HUSUM"`},
		{"other", "KIEL", `the caller "other" may not speak`},
	} {
		legacy := mappings.Legacy{Topic: "note", Payload: []byte(`{"from": "` + c.from + `"}`)}
		result, err := m.Translate(&mappings.Arrival{Legacy: legacy, Received: sent.AddDate(0, 0, 1), Sent: sent, Caller: c.caller}, nil)
		var got string
		if err != nil {
			got = err.Error()
		} else {
			got = result.Messages[0].Envelope.Payload.Data
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%+v gives %s", c, got)
		}
	}
}

func TestALetMayStillBeCalledCaller(t *testing.T) {
	m := load(t, strings.Replace(callersMapping, "    from:", "    let: {caller: Frau M.}\n    from:", 1))
	result, err := m.Inbound(mappings.Legacy{Topic: "note", Payload: []byte(`{"from": "KIEL"}`)}, received, nil)
	if err != nil {
		t.Fatal(err)
	}
	if data := result.Messages[0].Envelope.Payload.Data; !strings.Contains(data, "Frau M.") {
		t.Error(data)
	}
}
