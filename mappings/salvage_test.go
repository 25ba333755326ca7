package mappings_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"ucrigw/mappings"
	"ucrigw/schemas"
)

func TestSalvage(t *testing.T) {
	for _, path := range []string{"testdata/salvage-inbound.yaml", "testdata/salvage-outbound.yaml"} {
		t.Run(filepath.Base(path), func(t *testing.T) { requirePassing(t, loadFile(t, path)) })
	}
}

// headOf begins a mapping of a version, with further top-level keys.
func headOf(version int, keys string) string {
	return strings.Replace(head, "version: 1", fmt.Sprint("version: ", version), 1) + keys + "\n"
}

func mapOne(m *mappings.Mapping, payload string) (mappings.Message, error) {
	result, err := m.Inbound(mappings.Legacy{Topic: "t", Payload: []byte(payload)}, received, nil)
	if err != nil {
		return mappings.Message{}, err
	}
	return result.Messages[0], nil
}

const everyKindOfField = `
inbound:
  - topic: t
    from: KI
    to: ESSEN
    let:
      begin: ${parseTime(msg.begin)}
      place: {floor: '${msg.floor}', room: '${number(msg.room)}'}
    timeout: ${msg.timeout}
    message: incident_transfer_with_patient/1.0/incident
    data:
      sharedIncidentId: ${incidentId("1")}
      sentByDispatcherAt: ${msg.sent}
      startTimestamp: ${begin}
      issue: ${msg.issue} (${formatTime(msg.until, "HH:mm")})
      classifications: ['${msg.keyword}', '${upper(msg.level)}']
      flashingLights: ${msg.lights}
      informers: [{name: '${msg.caller}', phone: '${msg.phone}'}]
      protocolRemarks: [{timestamp: '${msg.logged}', message: '${msg.log}'}]
      patients:
        - each: msg.patients
          name: ${item.name}
          gender: ${item.gender}
          age: ${item.age}
          dateOfBirth: ${item.born}
          initialAssessment: {pzc: '${item.pzc}'}
      missionLocation:
        coordinate: ${coordinate(msg.lat, msg.lon)}
        address: {street: '${msg.street}', postalCode: '${msg.zip}', city: '${msg.city}', country: '${msg.country}'}
        object: {name: '${msg.site}', additionalInformation: '${msg.access}'}
        floor: ${place.floor}
        room: ${place.room}
`

// dirtyFields draws fields of any kind of value. Each value is a word that occurs nowhere else.
type dirtyFields struct {
	t     *rapid.T
	words []string
}

func (d *dirtyFields) word() string {
	d.words = append(d.words, fmt.Sprintf("WORT%dX", len(d.words)))
	return d.words[len(d.words)-1]
}

func (d *dirtyFields) block(names string) map[string]any {
	block := map[string]any{}
	for name := range strings.FieldsSeq(names) {
		switch rapid.IntRange(0, 7).Draw(d.t, name) {
		case 0, 1:
		case 2:
			block[name] = " "
		case 3:
			block[name] = []any{d.word(), d.word()}
		case 4:
			block[name] = map[string]any{"a": d.word(), "b": []any{d.word()}}
		default:
			block[name] = d.word()
		}
	}
	return block
}

func TestEachValueThatARuleReadsIsInTheMessageOrItIsADeadLetter(t *testing.T) {
	m := load(t, headOf(2, everyKindOfField))
	schema, _ := catalogue().Lookup("incident_transfer_with_patient", "1.0", "incident")
	rapid.Check(t, func(t *rapid.T) {
		d := dirtyFields{t: t}
		fields := d.block("begin floor room timeout sent issue until keyword level lights caller phone logged log lat lon street zip city country site access")
		var patients []any
		for range rapid.IntRange(0, 4).Draw(t, "patients") {
			patients = append(patients, d.block("name gender age born pzc"))
		}
		fields["patients"] = patients
		hasPoint := fields["lat"] == nil && fields["lon"] == nil && rapid.Bool().Draw(t, "point")
		if hasPoint {
			fields["lat"], fields["lon"] = 51.5, 9.5
		}
		payload, _ := json.Marshal(fields)

		message, err := mapOne(m, string(payload))
		if err != nil {
			if street, _ := fields["street"].(string); hasPoint || strings.HasPrefix(street, "WORT") {
				t.Fatalf("%s says where it is, but: %v", payload, err)
			}
			return
		}
		text := message.Envelope.Payload.Data
		if data, err := schemas.Decode([]byte(text), 0); err != nil || schema.Validate(data) != nil {
			t.Fatalf("%s became the invalid %s", payload, text)
		}
		for _, word := range d.words {
			if !strings.Contains(text, word) {
				t.Fatalf("%s of %s is not in %s", word, payload, text)
			}
		}
		if reported := fmt.Sprint(message.Salvaged); strings.Contains(reported, "WORT") {
			t.Fatalf("the report quotes a value: %s", reported)
		}
	})
}

func TestALongListOfFaultyEntriesLosesNone(t *testing.T) {
	const count = 600
	patients := make([]string, count)
	for i := range patients {
		patients[i] = fmt.Sprintf(`{"name": "N%dX", "gender": "G%dX"}`, i, i)
	}
	message, err := mapOne(load(t, headOf(2, everyKindOfField)), `{"street": "Markt", "patients": [`+strings.Join(patients, ",")+`]}`)
	if err != nil {
		t.Fatal(err)
	}
	for i := range count {
		if text := message.Envelope.Payload.Data; !strings.Contains(text, fmt.Sprintf("N%dX", i)) || !strings.Contains(text, fmt.Sprintf("G%dX", i)) {
			t.Fatalf("patient %d is lost", i)
		}
	}
	if len(message.Salvaged) > 5 {
		t.Errorf("the report repeats itself: %v", message.Salvaged)
	}
}

func TestSalvageFollowsTheSchemaOfAFurtherApp(t *testing.T) {
	dir := t.TempDir()
	app := filepath.Join(dir, "siren", "1.0")
	const schema = `{"type": "object", "required": ["title"], "additionalProperties": false, "properties": {
		"title": {"type": "string", "maxLength": 10}, "tone": {"enum": ["up", "down"]}, "comment": {"type": "string", "maxLength": 80}}}`
	if err := os.MkdirAll(app, 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(app, "alarm.schema.json"), []byte(schema), 0o600); err != nil {
		t.Fatal(err)
	}
	apps, err := schemas.Load(dir)
	if err != nil {
		t.Fatal(err)
	}
	m, err := mappings.Load(write(t, headOf(2, `inbound: [{topic: t, from: KI, to: ESSEN, message: siren/1.0/alarm, data: '${msg}'}]`)), apps)
	if err != nil {
		t.Fatal(err)
	}

	message, err := mapOne(m, `{"title": "Übung im Hafen", "tone": "laut"}`)
	const want = `{"title":"Übung im …","comment":"Angabe title (ungekürzt): Übung im Hafen; Angabe tone (ungültig): laut"}`
	if got := message.Envelope.Payload.Data; err != nil || got != want {
		t.Errorf("got %s, %v", got, err)
	}
	_, err = mapOne(m, `{"title": "`+strings.Repeat("lang ", 20)+`"}`)
	if failure := requireError(t, err, "no free-text field"); strings.Contains(failure.Reason, "lang") {
		t.Errorf("the reason quotes the value: %s", failure.Reason)
	}
}

func TestTheVersionOnlyPicksDefaults(t *testing.T) {
	const (
		badZip      = `"zip": "D-1"`
		placeholder = `"begin": "1970-01-01T01:00:00+01:00"`
		kielPoint   = `"lat": 54.3, "lon": 10.1`
		parisPoint  = `"lat": 48.9, "lon": 2.3`
		romePoint   = `"lat": 41.9, "lon": 12.5`
		north       = "area: {lat: [55.1, 53.3], lon: ['7,8', 11.4]}"
	)
	for _, c := range []struct {
		version            int
		keys, fields, want string
	}{
		{1, "", badZip, "rejected"},
		{1, "", placeholder, "sent"},
		{1, "", romePoint, "sent"},
		{1, "on_error: salvage", badZip, "salvaged"},
		{1, "on_error: salvage", placeholder, "salvaged"},
		{1, north, parisPoint, "rejected"},
		{2, "", badZip, "salvaged"},
		{2, "", placeholder, "salvaged"},
		{2, "", parisPoint, "sent"},
		{2, "", romePoint, "salvaged"},
		{2, "on_error: reject", badZip, "rejected"},
		{2, "area: anywhere", romePoint, "sent"},
		{2, "area: anywhere", `"lat": -1, "lon": -1`, "salvaged"},
		{2, north, kielPoint, "sent"},
		{2, north, parisPoint, "salvaged"},
	} {
		m := load(t, headOf(c.version, c.keys+everyKindOfField))
		message, err := mapOne(m, `{"sent": "2026-07-04T10:00:00Z", "street": "Markt", "patients": [{"name": "Muster"}], `+c.fields+`}`)
		got := "sent"
		if err != nil {
			got = "rejected"
		} else if len(message.Salvaged) > 0 {
			got = "salvaged"
		}
		if got != c.want || (m.UpgradeNote() == "") != (c.version == 2) {
			t.Errorf("%+v: %s (%v), with the note %q", c, got, err, m.UpgradeNote())
		}
	}
}

func TestAWrongAreaIsExplained(t *testing.T) {
	for keys, want := range map[string]string{
		"area: Bayern":                           "write it like {lat:",
		"area: [47, 5, 55, 15]":                  "write it like {lat:",
		"area: {lat: [47, 55]}":                  `"lon" is missing`,
		"area: {lat: [47,2, 55,1], lon: [5, 9]}": "with a decimal point",
		"area: {lat: [47, 95], lon: [5, 9]}":     "from -90 to 90",
		"on_error: ignore":                       "salvage",
	} {
		if got := loadMessages(write(t, headOf(2, keys))); !strings.Contains(got, want) {
			t.Errorf("%s: %s", keys, got)
		}
	}
}

func TestOneTextInPlaceOfABlock(t *testing.T) {
	m := loadFile(t, "examples/alamos.yaml")
	alarm := func(data string) (mappings.InboundResult, error) {
		return m.Inbound(mappings.Legacy{Topic: "alamos/alarm", Payload: []byte(`{"type": "ALARM", "sender": "FE2-Probe", "data": ` + data + `}`)}, received, nil)
	}
	result, err := alarm(`{"location": "Markt 5, Kiel"}`)
	if err != nil {
		t.Fatal(err)
	}
	if data := result.Messages[0].Envelope.Payload.Data; !strings.Contains(data, `"street":"Markt 5, Kiel"`) || strings.Contains(data, `"object"`) {
		t.Errorf("the place is not just the street: %s", data)
	}
	if result, err := alarm(`"Serverfehler"`); err == nil {
		t.Errorf("a text in place of the whole alarm went out: %+v", result)
	}
}

func TestEachWordThatAnOutboundRuleReadsIsPublished(t *testing.T) {
	const fields = `{nr: '${number(data.internalId)}', wort: '${data.classifications}', zeit: '${formatTime(data.issue, "HH:mm")}', f4: '${data.additionalInformation}'}`
	var all []*mappings.Mapping
	for _, rule := range []string{
		"body: " + fields, "format: csv, body: " + fields, "format: keyvalue, body: " + fields, "format: xml, body: {e: " + fields + "}",
		`format: text, separator: ";", body: '${number(data.internalId)};${data.classifications};${data.additionalInformation};${formatTime(data.issue, "HH:mm")}'`,
	} {
		all = append(all, load(t, headOf(2, "outbound: [{message: incident_transfer/1.0/incident, topic: t, "+rule+"}]")))
	}
	incident := envelope(t, "incident_transfer/1.0/incident", "")
	rapid.Check(t, func(t *rapid.T) {
		d := dirtyFields{t: t}
		text := func() string {
			return d.word() + rapid.SampledFrom([]string{" ", ";", "\n", "\r\n", "=", `"`, "<"}).Draw(t, "between") + d.word()
		}
		data, _ := json.Marshal(map[string]any{"internalId": text(), "issue": text(), "additionalInformation": text(), "classifications": []string{text(), text()}})
		incident.Payload.Data = string(data)
		result, err := all[rapid.IntRange(0, len(all)-1).Draw(t, "rule")].Outbound(incident, "", nil)
		if err != nil {
			t.Fatalf("%s: %v", data, err)
		}
		for _, word := range d.words {
			if !strings.Contains(string(result.Legacy.Payload), word) {
				t.Fatalf("%s of %s is not in %s", word, data, result.Legacy.Payload)
			}
		}
		if reported := fmt.Sprint(result.Salvaged); len(result.Salvaged) == 0 || strings.Contains(reported, "WORT") {
			t.Fatalf("the report is empty, or quotes a value: %s", reported)
		}
	})
}
