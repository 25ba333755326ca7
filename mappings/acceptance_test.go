package mappings_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"ucrigw/mappings"
	"ucrigw/ucrm/ucri"
)

const (
	nordIncident = `{"typ": "EINSATZ", "von": "LST-KI", "an": "LST-ESSEN", "nr": "2026-004711", "zeit": "04.07.2026 12:05:08",
		"stichwort": "B3", "meldebild": " Dachstuhl ", "ort": {"strasse": "Möwenweg", "hnr": 15, "plz": "01067", "stadt": "Kiel", "breite": "54,32", "laenge": 10.13}}`
	essenIncident = `{"sharedIncidentId": "` + incidentUUID + `", "sentByDispatcherAt": "2026-01-05T07:00:00Z", "classifications": ["H1"],
		"missionLocation": {"address": {"street": "Hafenstraße", "city": "Kiel"}}}`
	// nordUUID is the UUIDv5 of "1.2.3.4.5.20/2026-004711" in the OID namespace.
	nordUUID = "89588c82-9049-5e25-8e50-1518ace6c733"
)

func fromNord(payload string) mappings.Legacy {
	return mappings.Legacy{Topic: "verbund/aus/LST-KI", Payload: []byte(payload)}
}

func TestIncidentFromTheLegacyNetwork(t *testing.T) {
	got, err := loadFile(t, nordPath).Inbound(fromNord(nordIncident), received, nil)
	if err != nil {
		t.Fatal(err)
	}
	sent := envelope(t, "incident_transfer/1.0/incident", `{"sharedIncidentId":"`+nordUUID+`","internalId":"2026-004711",`+
		`"sentByDispatcherAt":"2026-07-04T10:05:08Z","classifications":["F3"],"issue":"Dachstuhl","missionLocation":{"coordinate":{"lat":54.32,"lon":10.13},`+
		`"address":{"street":"Möwenweg","houseNumber":"15","postalCode":"01067","city":"Kiel","country":"DE"}}}`)
	sent.Source, sent.Destinations, sent.Ack = kiel, []ucri.OID{essen}, ucri.AckAll
	want := mappings.InboundResult{
		Rule: "incident", Messages: []mappings.Message{{Envelope: sent, ID: "2026-004711"}},
		Links: []mappings.IncidentLink{{Number: "2026-004711", IncidentID: nordUUID}},
	}
	if diff := cmp.Diff(want, got, cmp.AllowUnexported(ucri.Payload{})); diff != "" {
		t.Error(diff)
	}
}

func TestIncidentAnswerAndReceiptShareTheirNumber(t *testing.T) {
	m, store := loadFile(t, nordPath), &linkStore{}
	publish := func(message, data, ref, want string) {
		t.Helper()
		got, err := m.Outbound(envelope(t, message, data), ref, store)
		if err != nil || got.Legacy.Topic != "verbund/ein/LST-KI" || string(got.Legacy.Payload) != want {
			t.Errorf("got %s on %q, %v\nwant %s", got.Legacy.Payload, got.Legacy.Topic, err, want)
		}
	}
	publish("incident_transfer/1.0/incident", essenIncident, "",
		`{"typ":"EINSATZ","von":"LST-ESSEN","an":"LST-KI","nr":"`+incidentUUID+`","zeit":"05.01.2026 08:00:00","stichwort":"TH1","ort":{"strasse":"Hafenstraße","stadt":"Kiel"}}`)

	answer, err := m.Inbound(fromNord(`{"typ":"ANTWORT","von":"lst-ki ","an":"LST-ESSEN","bezug":"`+incidentUUID+`","nr":77,"zeit":"05.01.2026 08:01","angenommen":true}`), received, store)
	if err != nil || !strings.Contains(answer.Messages[0].Envelope.Payload.Data, `"status":"accepted"`) {
		t.Fatalf("got %+v, %v", answer, err)
	}
	store.links = answer.Links
	publish("incident_transfer/1.0/acknowledgement", `{"sharedIncidentId":"`+strings.ToUpper(incidentUUID)+`","status":"rejected"}`, "",
		`{"typ":"ANTWORT","von":"LST-ESSEN","bezug":"77","angenommen":false}`)
	publish(ucri.ReceiptType().String(), `{"statusCode":502}`, "77", `{"typ":"QUITTUNG","bezug":"77","code":502}`)
}

func TestWhatTheGatewayLearnsOfAMapping(t *testing.T) {
	m := loadFile(t, nordPath)
	byRule, _ := m.Station("1.2.3.4.5.20.100.7")
	_, unknown := m.Station("1.2.3.4.5.20.2")
	_, partner := m.Station(essen)
	got := fmt.Sprintln(m.Name(), m.Topics(), m.OutboundMessages()[2], m.Stations(), m.Partners(), byRule, unknown, partner)
	const want = "Verbund Nord [verbund/aus/+] transport_layer_messages/1.0/message_delivery_status " +
		"[{LST-KI 1.2.3.4.5.20.1 Leitstelle Kiel {   }} {LST-HL 1.2.3.4.5.20.10 Leitstelle Lübeck {   }}] [{LST-ESSEN 1.2.3.4.5.6 LST-ESSEN {   }}] " +
		"{WACHE-7 1.2.3.4.5.20.100.7 WACHE-7 {   }} false false\n"
	if got != want {
		t.Errorf("got  %swant %s", got, want)
	}
}

func TestAnOperatorIsANameOrABlock(t *testing.T) {
	text := strings.NewReplacer("oid: .1", "oid: .1, operator: Stadt Kiel",
		"oid: .2", "oid: .2, operator: {name: Stadt Lübeck, short_name: HL, phone: 0451, email: it@example.org}").Replace(head)
	kiel, luebeck := mappings.Operator{Name: "Stadt Kiel"}, mappings.Operator{Name: "Stadt Lübeck", ShortName: "HL", Phone: "0451", Email: "it@example.org"}
	if got := load(t, text).Stations(); got[0].Operator != kiel || got[1].Operator != luebeck {
		t.Errorf("got %+v", got)
	}
	if err := editorCheck(t)(text); err != nil {
		t.Error(err)
	}
	if got := loadMessages(write(t, strings.Replace(text, "phone:", "fone:", 1))); !strings.Contains(got, `unknown key "fone"`) {
		t.Errorf("a slip in the block gives %q", got)
	}
}

func TestIncidentInTheWoodsNeedsNoAddress(t *testing.T) {
	got, err := loadFile(t, nordPath).Inbound(fromNord(`{"typ":"EINSATZ","von":"wache-12","an":"1.2.3.9","nr":1,"zeit":"04.07.2026 12:05","ort":{"breite":54,"laenge":10}}`), received, nil)
	if err != nil {
		t.Fatal(err)
	}
	e := got.Messages[0].Envelope
	if e.Source != "1.2.3.4.5.20.100.12" || e.Destinations[0] != "1.2.3.9" || !strings.HasSuffix(e.Payload.Data, `"missionLocation":{"coordinate":{"lat":54,"lon":10}}}`) {
		t.Errorf("got %+v", e)
	}
}

func TestFailingStoreIsNoFaultOfTheMessage(t *testing.T) {
	m, store := loadFile(t, nordPath), &linkStore{err: errors.New("the store is away")}
	_, inboundErr := m.Inbound(fromNord(nordIncident), received, store)
	_, outboundErr := m.Outbound(envelope(t, "incident_transfer/1.0/incident", essenIncident), "", store)
	for _, err := range []error{inboundErr, outboundErr} {
		if _, lasting := errors.AsType[*mappings.Error](err); lasting || !errors.Is(err, store.err) {
			t.Errorf("got %#v, want the store's own error", err)
		}
	}
}
