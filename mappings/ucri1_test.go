package mappings_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"ucrigw/mappings"
	"ucrigw/schemas"
	"ucrigw/ucrm/ucri"
)

const ucri1Mapping = `version: 2
extends: ucri1
subtree: 2.999.1.30
name: Verbund Alt
addresses:
  stations: [{address: LST-ALT, oid: .1}]
  partners: [{address: LST-ESSEN, oid: 2.999.2.1}]
`

// fromUCRI1 maps an incident for a partner that supports only the given apps, or all.
func fromUCRI1(t rapid.TB, m *mappings.Mapping, payload []byte, apps ...string) mappings.Message {
	t.Helper()
	result, err := m.Translate(&mappings.Arrival{
		Legacy:   mappings.Legacy{Topic: "in/incidents", Payload: payload, Headers: map[string]string{"partner": "LST-ESSEN", "incident": incidentUUID}},
		Received: received, Caller: "LST-ALT",
		Supports: func(_ ucri.OID, message ucri.MessageType) bool {
			return apps == nil || slices.Contains(apps, message.App)
		},
	}, nil)
	if err != nil || len(result.Messages) != 1 {
		t.Fatalf("%s gave %+v, %v", payload, result, err)
	}
	return result.Messages[0]
}

func toUCRI1(t rapid.TB, m *mappings.Mapping, message ucri.MessageType, data string) []byte {
	t.Helper()
	out, err := m.Outbound(ucri.Envelope{
		Source: "2.999.2.1", Destinations: []ucri.OID{"2.999.1.30.1"}, SentDate: ucri.Time{Time: received}, Payload: ucri.NewPayload(message, data),
	}, "", nil)
	if err != nil || len(out.Salvaged) > 0 {
		t.Fatalf("%s gave %+v, %v", data, out.Salvaged, err)
	}
	// The adapter removes this member.
	return regexp.MustCompile(`"appendicesForVersion10":(null|\[(\{"key":"Issue","value":"(\\.|[^"\\])*"\})?\]),`).ReplaceAll(out.Legacy.Payload, nil)
}

// incidentMaker draws a message by its schema, so a field that the preset forgets cannot be forgotten here too.
type incidentMaker struct {
	t     *rapid.T
	count int
	// wanted has, for each value, the spellings of which one must be found again.
	wanted map[string][]string
}

func (g *incidentMaker) draw(field *schemas.Field, path, name string) any {
	switch field.Type {
	case schemas.TypeObject:
		block := map[string]any{}
		for _, name := range slices.Sorted(maps.Keys(field.Properties)) {
			// UCRI 1 has no silent remarks. The others keep a place, an assessment and a callback valid.
			needed := slices.Contains(field.Required, name) || slices.Contains([]string{"address", "rmi", "phone"}, name)
			if name != "silent" && (needed || rapid.IntRange(0, 3).Draw(g.t, path+"."+name) > 0) {
				block[name] = g.draw(field.Properties[name], path+"."+name, name)
			}
		}
		return block
	case schemas.TypeArray:
		list := make([]any, rapid.IntRange(1, 2).Draw(g.t, path))
		for i := range list {
			list[i] = g.draw(field.Items, fmt.Sprint(path, i), name)
		}
		return list
	case schemas.TypeBoolean:
		value := rapid.Bool().Draw(g.t, path)
		labels := map[string]string{
			"infectionStatus": "Infektiös", "arrivalTimeFixed": "verbindlich", "automaticActivation": "ausgelöst", "positionCanBeTrusted": "verlässlich",
		}
		g.wanted[path] = []string{fmt.Sprintf("%q:%t", name, value)}
		if label, found := labels[name]; found {
			g.wanted[path] = []string{fmt.Sprint(label, ": ", value), label + ": " + map[bool]string{true: "ja", false: "nein"}[value]}
		}
		return value
	}
	value, others := g.scalar(field, path, name)
	text, _ := json.Marshal(value)
	g.wanted[path] = append(others, strings.Trim(string(text), `"`))
	return value
}

// scalar returns a value that no other field has, and its other spellings.
func (g *incidentMaker) scalar(field *schemas.Field, path, name string) (value any, others []string) {
	g.count++
	digits := map[string]int{"postalCode": 10000, "rmi": 400, "rmc": 7000, "pzc": 300000, "healthInsuranceCompanyNumber": 100000000}
	switch {
	case len(field.Enum) > 0:
		value := rapid.SampledFrom(field.Enum).Draw(g.t, path)
		return value, []string{strings.ToLower(value)}
	case field.Format == "uuid":
		return incidentUUID, nil
	case field.Format == "date-time":
		at := received.Add(-time.Duration(g.count) * time.Minute)
		return at.Format(time.RFC3339), []string{at.Add(2 * time.Hour).Format("02.01.2006 15:04")}
	case field.Format == "date":
		return received.AddDate(-40, 0, g.count).Format(time.DateOnly), nil
	case digits[name] > 0:
		return fmt.Sprint(digits[name] + g.count), nil
	case name == "country":
		return "LU", nil
	case name == "lat":
		return 51 + float64(g.count)/1024, nil
	case name == "lon":
		return 7 + float64(g.count)/1024, nil
	case field.Type == schemas.TypeString:
		return fmt.Sprint("w", g.count, rapid.SampledFrom([]string{"", "äß€", `, "x": \`, "\n", " ${a} "}).Draw(g.t, path), "z"), nil
	}
	return 900 + g.count, nil
}

func TestEveryValueSurvivesTheWayThroughUCRI1(t *testing.T) {
	m := load(t, ucri1Mapping)
	var messages []ucri.MessageType
	for _, message := range m.OutboundMessages() {
		if message.Schema == "incident" || message.Schema == "resource_request" {
			messages = append(messages, message)
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		message := rapid.SampledFrom(messages).Draw(t, "message")
		schema, err := catalogue().Lookup(message.App, message.Version, message.Schema)
		if err != nil {
			t.Fatal(err)
		}
		g := &incidentMaker{t: t, wanted: map[string][]string{}}
		data, _ := json.Marshal(g.draw(schema.Root(), "data", ""))
		apps := rapid.SampledFrom([][]string{nil, {"incident_transfer"}, {"incident_transfer_with_patient"}, {"incident_transfer_police"}}).Draw(t, "apps")
		old := toUCRI1(t, m, message, string(data))
		back := fromUCRI1(t, m, old, apps...).Envelope.Payload.Data
		for path, spellings := range g.wanted {
			if !slices.ContainsFunc(spellings, func(text string) bool { return strings.Contains(back, text) }) {
				t.Errorf("%s = %q is lost:\n%s\n%s", path, spellings, old, back)
			}
		}
	})
}

func TestWhatBothStandardsHaveComesBackInItsField(t *testing.T) {
	const person = `"name":"Muster","surname":"Eva","phone":"0151 0","address":{"street":"Hof","houseNumber":"2","postalCode":"24103","city":"Kiel"}`
	const data = `{"sharedIncidentId":"` + incidentUUID + `","internalId":"17","sentByDispatcherAt":"2026-07-04T10:05:00Z","startTimestamp":"2026-07-04T10:00:00Z",
		"classifications":["B3","R1, groß"],"issue":"Rauch","flashingLights":false,"additionalInformation":"Hund\nLeitstelle: LST-ESSEN",
		"missionLocation":{"coordinate":{"lat":51.45,"lon":7.01},"object":{"name":"Schule"},"superiorObject":{"name":"Campus"},"floor":"2","room":"7",
			"additionalInformation":"Hinten","address":{"street":"Markt","houseNumber":"1a","postalCode":"45127","city":"Essen","cityDistrict":"Mitte"}},
		"informers":[{` + person + `,"additionalInformation":"wartet"}],
		"patients":[{` + person + `,"dateOfBirth":"1980-05-01","age":46,"gender":"Female","infectionInformation":"keine","transportNumber":"9",
			"initialAssessment":{"rmi":"123","rmc":"1234","pzc":"123456","additionalInformation":"Sturz"},
			"healthInsuranceInformation":{"insuranceNumber":"A1","healthInsuranceCompany":"Kasse","healthInsuranceCompanyNumber":"123456789"}}],
		"requestedResources":[{"resourceRequestId":"r1","resourceType":"RTW","resourceName":"Rettungswagen"}]}`
	m, message := load(t, ucri1Mapping), ucri.MessageType{App: "resource_request", Version: "1.0", Schema: "resource_request"}
	// The way back adds the name of the control room, which UCRI 1 demands.
	old := toUCRI1(t, m, message, strings.Replace(data, `\nLeitstelle: LST-ESSEN`, "", 1))
	old = []byte(strings.NewReplacer(`"SourceId","value":"LST-ESSEN"`, `"SourceId","value":"LST-ALT"`, `"TargetId","value":"LST-ALT"`, `"TargetId","value":"LST-ESSEN"`).Replace(string(old)))
	sorted := func(text string) string {
		var v any
		_ = json.Unmarshal([]byte(text), &v)
		again, _ := json.Marshal(v)
		return string(again)
	}
	if back := fromUCRI1(t, m, old).Envelope.Payload; back.Type != message || sorted(back.Data) != sorted(data) {
		t.Errorf("got %s\n%s\nwant\n%s", back.Type, sorted(back.Data), sorted(data))
	}
}

func TestAStationOfVersion10GetsTheLaterKeysInIssue(t *testing.T) {
	m := load(t, ucri1Mapping+`tables: {ucri1_versions: {LST-ALT: "1.0"}, ucri1_keywords: {B3: F3}}`)
	old := toUCRI1(t, m, ucri.MessageType{App: "incident_transfer", Version: "1.0", Schema: "incident"}, `{"sharedIncidentId": "`+incidentUUID+`", "issue": "Rauch",
		"classifications": ["F3"], "additionalInformation": "Hund", "missionLocation": {"address": {"street": "Markt", "cityDistrict": "Mitte"}}}`)
	for _, want := range []string{`{"key":"Issue","value":"Rauch\nHund\nOrtsteil: Mitte"}`, `"classifications":["B3"]`} {
		if !strings.Contains(string(old), want) {
			t.Errorf("%s is missing in %s", want, old)
		}
	}
}

func TestAnIncidentThatTimesOutIsRejected(t *testing.T) {
	out, err := load(t, ucri1Mapping).Outbound(ucri.Envelope{
		Source: "2.999.1.0", Destinations: []ucri.OID{"2.999.1.30.1"},
		Payload: ucri.NewPayload(ucri.ReceiptType(), `{"refMessageId": "`+incidentUUID+`", "destination": "2.999.2.1", "statusCode": 504}`),
	}, incidentUUID, nil)
	const want = `"status":"Rejected","cause":"Einsatz nicht rechtzeitig abgeholt (504)"`
	if err != nil || out.Legacy.Topic != "out/retrieved" || !strings.Contains(string(out.Legacy.Payload), want) {
		t.Errorf("got %s on %s, %v", out.Legacy.Payload, out.Legacy.Topic, err)
	}
}

// The values fit no field that wants a number, a time or a code, so they must be salvaged too.
func TestEveryAppendixKeyReachesTheDispatcher(t *testing.T) {
	const place = "PostalCode Street HouseNumber Object ObjectType SuperiorObject"
	var values []string
	appendices := func(groups ...string) map[string]any {
		var entries []map[string]string
		for _, group := range groups {
			prefix, keys, _ := strings.Cut(group, ":")
			for key := range strings.FieldsSeq(keys + " Vendor") {
				values = append(values, fmt.Sprintf("%s%s-%d.", prefix, key, len(values)))
				entries = append(entries, map[string]string{"key": prefix + key, "value": values[len(values)-1]})
			}
		}
		return map[string]any{"appendices": entries}
	}
	patient := func() []any {
		return []any{appendices(
			"Patient:FirstName MiddleName LastName DateOfBirth Age Gender Reach RMI RMC PZC Ailment InfectionInfo Location "+place, "Transport:Location "+place,
			":TriageTag RegistrationCardId HealthInsuranceCompany HealthInsuranceCompanyNumber InsuranceNumber Diagnosis TransportNumber")}
	}
	incident := appendices(
		":IncidentId SourceId TargetId ControlCenterName Classification SharedIncidentId TransactionNumber Issue Issue SentByDispatcherAt",
		"Incident:StartTimeStamp FlashingLights AdditionalInfo DispatcherID DispatcherName DispatcherReach",
		"Mission:Destination CityDistrict StreetSegment Floor Door Staircase Accessibility AdditionalInfo Latitude Longitude PositionSource "+place,
		"eCall:AutomaticActivation PositionCanBeTrusted VehicleType Vin VehiclePropulsionStorageType Timestamp VehicleLatitude VehicleLongitude "+
			"DirectionOfTravel LatitudeN1 LongitudeN1 LatitudeN2 LongitudeN2 Passengers")
	resource := appendices("Mission:Location Latitude Longitude PositionSource "+place,
		":RadioCallSign Type Name Department DepartmentType OrderNumber CommandVehicle RequesterRessource PositionTimeStamp Latitude Longitude StatusTimeStamp Status")
	resource["patients"] = patient()
	maps.Copy(incident, map[string]any{
		"id": "1", "sharedIncidentId": incidentUUID, "sentByDispatcherAt": received, "classifications": []string{"B3"},
		"patients": patient(), "resources": []any{resource}, "sections": []any{appendices(":Issue")}, "vendorField": "vendor-value",
		"requestedResources": []any{map[string]string{"requestId": "request-id", "resourceId": "resource-id"}},
		"informers": []any{appendices("Mission:CityDistrict",
			"Informer:Name FirstName MiddleName DateOfBirth Gender Reach AdditionalInfo City Segment Floor Door Staircase Latitude Longitude PositionSource "+place)},
	})
	payload, _ := json.Marshal(incident)
	m := load(t, ucri1Mapping)
	for _, app := range []string{"resource_request", "incident_transfer_with_patient", "incident_transfer_police", "incident_transfer"} {
		got := fromUCRI1(t, m, payload, app).Envelope.Payload
		for _, value := range append(values, "vendor-value", "request-id", "resource-id", "Treppenhaus: MissionStaircase", "eCallVendor: eCallVendor") {
			if got.Type.App != app || !strings.Contains(got.Data, value) {
				t.Errorf("%s has lost %s", got.Type, value)
			}
		}
	}
}

func TestADateOfBirthIsTheSameDayInItsFieldAndInFreeText(t *testing.T) {
	m := load(t, ucri1Mapping)
	for written, day := range map[string]string{
		"1980-04-30T22:00:00Z": "1980-05-01", "1980-04-30T22:00:00.000+00:00": "1980-05-01", "1980-05-01T00:00:00Z": "1980-05-01",
		"1980-05-01T00:00:00+02:00": "1980-05-01", "1980-05-01T00:00:00+09:00": "1980-05-01", "1980-05-01T23:30:00-05:00": "1980-05-01",
		"1980-05-01T23:00:00": "1980-05-01", "01.05.1980": "1980-05-01", "19800501": "1980-05-01", "/Date(325980000000)/": "1980-05-01",
		"1949-12-31T23:00:00Z": "1950-01-01", "1975-04-30T22:00:00Z": "1975-05-01", "1975-04-30T23:00:00Z": "1975-05-01",
	} {
		payload := fmt.Appendf(nil, `{"appendices": [{"key": "MissionStreet", "value": "Markt"}],
			"patients": [{"appendices": [{"key": "PatientDateOfBirth", "value": %[1]q}]}],
			"informers": [{"appendices": [{"key": "InformerDateOfBirth", "value": %[1]q}]}],
			"sections": [{"patients": [{"appendices": [{"key": "PatientDateOfBirth", "value": %[1]q}]}]}]}`, written)
		for _, app := range []string{"incident_transfer_with_patient", "incident_transfer"} {
			got := fromUCRI1(t, m, payload, app).Envelope.Payload.Data
			if strings.Count(got, day) != 3 || strings.Contains(got, written) {
				t.Errorf("%s should be %s three times in %s", written, day, got)
			}
		}
	}
}

func TestADateOfBirthThatIsNoneIsKeptAsWritten(t *testing.T) {
	const payload = `{"appendices": [{"key": "MissionStreet", "value": "Markt"}], "patients": [{"appendices": [{"key": "PatientDateOfBirth", "value": "31.02.1980"}]}]}`
	m := load(t, ucri1Mapping)
	for _, app := range []string{"incident_transfer_with_patient", "incident_transfer"} {
		if got := fromUCRI1(t, m, []byte(payload), app).Envelope.Payload.Data; strings.Count(got, "31.02.1980") != 1 || strings.Contains(got, "dateOfBirth") {
			t.Errorf("got %s", got)
		}
	}
}

func TestAnAnswerIsNotHeldBackForItsTime(t *testing.T) {
	m := load(t, ucri1Mapping)
	for written, want := range map[string]time.Time{
		"2026-07-04T09:00:00+02:00": time.Date(2026, 7, 4, 7, 0, 0, 0, time.UTC), "04.07.2026 09:00": time.Date(2026, 7, 4, 7, 0, 0, 0, time.UTC),
		"2026-13-45T99:00": received, "2026-07-04 09:00 MESZ": received, "eben": received, "": received,
	} {
		result, err := m.Translate(&mappings.Arrival{Received: received, Caller: "LST-ALT", Legacy: mappings.Legacy{
			Topic: "in/confirm", Payload: fmt.Appendf(nil, `{"status": "Rejected", "timestamp": %q}`, written),
			Headers: map[string]string{"partner": "LST-ESSEN", "incident": incidentUUID, "app": "incident_transfer"},
		}}, nil)
		if err != nil {
			t.Fatalf("%s: %v", written, err)
		}
		var answer struct{ AcknowledgedByDispatcherAt time.Time }
		if err := json.Unmarshal([]byte(result.Messages[0].Envelope.Payload.Data), &answer); err != nil || !answer.AcknowledgedByDispatcherAt.Equal(want) {
			t.Errorf("%s gave %v, %v; want %v", written, answer, err, want)
		}
	}
}

func TestAnEmptyNoteIsRefusedForItsMessage(t *testing.T) {
	_, err := load(t, ucri1Mapping).Translate(&mappings.Arrival{Received: received, Caller: "LST-ALT", Legacy: mappings.Legacy{
		Topic: "in/messages", Payload: []byte(`{"message": " "}`),
		Headers: map[string]string{"partner": "LST-ESSEN", "incident": incidentUUID, "note": "1"},
	}}, nil)
	_ = requireError(t, err, "as ${msg.message} gives nothing")
}
