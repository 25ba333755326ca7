package mappings_test

import (
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"ucrigw/mappings"
)

// draftOf drafts a mapping, which must load and pass its own tests in another folder.
func draftOf(t *testing.T, paths ...string) (*mappings.Mapping, string) {
	t.Helper()
	var samples []mappings.Sample
	for _, path := range paths {
		samples = append(samples, mappings.Sample{Path: path, Payload: []byte(readText(t, path))})
	}
	text, warnings, err := mappings.Draft(samples, catalogue())
	if err != nil || strings.Contains(fmt.Sprint(warnings), "cannot translate") {
		t.Fatal(err, warnings)
	}
	if again, _, _ := mappings.Draft(samples, catalogue()); again != text {
		t.Errorf("a second draft differs:\n%s\n%s", text, again)
	}
	m := load(t, text)
	if requirePassing(t, m); t.Failed() {
		t.Fatal(text)
	}
	return m, text
}

// scored has the keys of street, number, town, coordinate, time, keyword and id.
var scored = []string{"street", "houseNumber", "city", "coordinate", "sentByDispatcherAt", "classifications", "internalId"}

// incidentsOf returns the scored values of each incident that m makes of a file.
func incidentsOf(t *testing.T, m *mappings.Mapping, path string, received time.Time) (incidents [][]string) {
	t.Helper()
	result, err := m.Inbound(mappings.Legacy{Topic: "any", Payload: []byte(readText(t, path))}, received, nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, message := range result.Messages {
		var data struct {
			InternalID, SentByDispatcherAt string
			Classifications                []string
			MissionLocation                struct {
				Address    struct{ Street, HouseNumber, City string }
				Coordinate *struct{ Lat, Lon float64 }
			}
		}
		if err := json.Unmarshal([]byte(message.Envelope.Payload.Data), &data); err != nil {
			t.Fatal(err)
		}
		address, point := data.MissionLocation.Address, ""
		if c := data.MissionLocation.Coordinate; c != nil {
			point = fmt.Sprint(c.Lat, " ", c.Lon)
		}
		// These two stand for "not found".
		street, sent := strings.TrimSuffix(address.Street, "unbekannt"), strings.TrimPrefix(data.SentByDispatcherAt, received.Format(time.RFC3339))
		incidents = append(incidents, []string{street, address.HouseNumber, address.City, point, sent, strings.Join(data.Classifications, ","), data.InternalID})
	}
	return incidents
}

func withinThreeMetres(a, b string) bool {
	var lat, lon [2]float64
	_, errA := fmt.Sscan(a, &lat[0], &lon[0])
	_, errB := fmt.Sscan(b, &lat[1], &lon[1])
	return errA == nil && errB == nil && math.Hypot((lat[0]-lat[1])*111_000, (lon[0]-lon[1])*72_000) <= 3
}

// The right values are model-labelled. An empty one means that the payload has none.
func TestTheScoreOfDrafts(t *testing.T) {
	var right, missed, wrong int
	for sample, incidents := range map[string][]string{
		"01-waip-tilde.txt":        {"Straße des 8. Mai|14b|Probenau|51.684125 14.21873611|2026-07-13T22:20:00Z|B:Gebäude-Klein|426007315"},
		"02-waip-web.json":         {"Am Erlenfließ|3-5|Probenau|51.702914 14.190377|2026-10-25T00:30:00Z|H:Natur|426011902"},
		"03-alamos-v2-mqtt.json":   {"Obere Prüfstraße|27a|Testlingen|47.612358 7.98124|2026-03-11T17:42:07Z|B3|1260018244"},
		"06-boswatch3-pocsag.json": {"Hinter den Testhöfen|11C|Probstorf||2026-09-05T14:43:05.482113Z|F1|0004471"},
		"07-pager-asterisk.bin":    {"Große Übungsstraße|9a|Testwarden|51.68342 6.31275|2026-02-06T06:05:44Z|H1|04718"},
		"08-pager-semicolon.txt":   {"A999->Probstadt|||||H-VU PKW|F 2093"},
		"09-was-orders.xml":        {"Prüfgasse|6|St. Proben||2026-03-29T00:52:10Z||E260300917", "Testleiten|21|Übelau||2026-03-29T01:07:45Z||E260300918"},
		"11-katsys-gk4.json":       {"Am Übungsanger|18c|Probenreuth|49.441652 11.197032|2026-12-31T22:58:41Z|B 1|B 9.9 261231 0877"},
		"13-mowas-cap.json":        {"|||51.822 7.42|2026-09-09T04:12:30Z|Fire|DE-NW-XY-SE999-20260909-99-001"},
		"14-hubsante-edxl.json":    {"allée de l’Essai|23bis|Épreuve-sur-Meuse|49.731862 4.810457|2026-04-17T13:31:09Z|C99.01.00|D26107-0342"},
	} {
		path := filepath.Join("examples", "samples", sample)
		m, text := draftOf(t, path)
		got := incidentsOf(t, m, path, received)
		if len(got) != len(incidents) {
			t.Fatalf("%s gives %d incidents:\n%s", sample, len(got), text)
		}
		for i, incident := range incidents {
			for j, want := range strings.Split(incident, "|") {
				switch have := got[i][j]; {
				case want == "" && have == "":
				case want == have || scored[j] == "coordinate" && withinThreeMetres(want, have):
					right++
				case have == "":
					missed++
					t.Logf("%s: %s is missed", sample, scored[j])
				case regexp.MustCompile(`(?m)^ +` + scored[j] + `: .* # guess: `).MatchString(text):
					wrong++
					t.Logf("%s: %s is %q, and marked", sample, scored[j], have)
				default:
					t.Errorf("%s: %s is %q without a mark, and should be %q", sample, scored[j], have, want)
				}
			}
		}
	}
	score := fmt.Sprintf("%d of %d values right, %d missed and %d wrong", right, right+missed+wrong, missed, wrong)
	if manual := strings.Join(strings.Fields(readText(t, "../docs/first-mapping.md")), " "); !strings.Contains(manual, score) {
		t.Errorf("the manual must say: %s", score)
	}
}

func TestDraftsOfOtherFormats(t *testing.T) {
	const pairs = "Einsatznummer: 0815\nStraße: Prüfweg 2\nOrt: Kiel\nStichwort: B3\n"
	const common = "Prüfweg|2|Kiel|||B3|0815"
	for name, c := range map[string]struct{ payload, want string }{
		"key-value":            {pairs, common},
		"one line":             {strings.ReplaceAll(strings.TrimSpace(pairs), "\n", "; "), common},
		"mail":                 {"From: a@example.org\nSubject: Alarm\nMessage-Id: <1@example.org>\n\n" + pairs, common},
		"form":                 {"enr=0815&street=Pr%C3%BCfweg+2&city=Kiel&keyword=B3", common},
		"csv":                  {"Nr;Strasse;Hausnr;Ort;Stichwort\n0815;Prüfweg;2;Kiel;B3\n0816;Markt;;Plön;H1\n", common + " Markt||Plön|||H1|0816"},
		"csv with a title":     {"Einsatzliste\n\nNr;Strasse;Hausnr;Ort;Stichwort\n0815;Prüfweg;2;Kiel;B3\n", common},
		"csv without a header": {"0815;B3;Kiel;Prüfweg;2\n0816;H1;Plön;Markt;7\n", common + " Markt|7|Plön|||H1|0816"},
		"html": {"<table><tr><td>Einsatznummer:<td>0815<tr><td>Strasse / Hs.-Nr.:<td>Prüfweg<td>2<tr><td>PLZ / Ort:<td>24103<td>Kiel" +
			"<tr><td>Stichwort:<td>B3</table>", common},
		"a list of one in XML": {`<einsaetze><einsatz nr="0815"><stichwort>B3</stichwort><adresse>Prüfweg 2, Kiel</adresse></einsatz></einsaetze>`, common},
		"keyed by id":          {`{"items": {"7": {"id": "0815", "keyword": "B3", "address": "Kiel, Prüfweg 2"}}}`, common},
		"a caller's address": {`{"melder": {"strasse": "Markt", "ort": "Plön"}, "von": "A", "an": "B", "nr": "0815", "stichwort": "B3",
			"einsatzort": {"str": "Prüfweg", "nr": 2, "ort": "Kiel"}}`, common},
		"UTM, and a time without signs": {`{"rechtswert": "573026,08", "hochwert": "6020074,42", "zeit": "20260704120500"}`, "|||54.3233 10.1228|2026-07-04T10:05:00Z||"},
		"a sentence":                    {"Einsatz 0815: B3 in 24103 Kiel, Prüfweg 2, Rauch", common},
		"keys that YAML would misread":  {`{"a: '#${x}\n": {"street": "Prüfweg 2"}}`, "Prüfweg|2|||||"},
	} {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join(filepath.Dir(write(t, "", "sample", c.payload)), "sample")
			m, text := draftOf(t, path)
			var got []string
			for _, incident := range incidentsOf(t, m, path, received) {
				got = append(got, strings.Join(incident, "|"))
			}
			if strings.Join(got, " ") != c.want {
				t.Errorf("got %q from:\n%s", got, text)
			}
		})
	}
}

func TestADraftMarksWhatOnlyLooksRight(t *testing.T) {
	for _, c := range []struct{ key, payload string }{
		{"street", `{"enr": "1", "leitstelle": {"adresse": {"strasse": "Wachweg"}}}`},
		{"street", `{"enr": "1", "einsatzleiter": {"strasse": "Wachweg"}}`},
		{"street", `{"enr": "1", "strasse": "unbekannt"}`},
		{"street", `{"enr": "1", "strasse": "Markt / Ecke Prüfweg"}`},
		{"city", `{"strasse": "Markt", "ort": "Schönberg", "gemeinde": "Kronberg"}`},
		{"city", `{"strasse": "Markt", "ort": "Keller"}`},
		{"coordinate", `{"strasse": "Markt", "breite": 50, "laenge": 12}`},
		{"coordinate", `{"strasse": "Markt", "bereitstellungsraum": {"position": {"lat": 54.3283, "lon": 10.1228}}}`},
		{"coordinate", `{"strasse": "Markt", "lat": 54.1924, "lon": "10,072215"}`},
		{"classifications", `{"strasse": "Markt", "stichwort": "-"}`},
		{"internalId", `{"strasse": "Markt", "vorheriger": {"einsatz": {"einsatznummer": "0814"}}}`},
		{"internalId", `{"strasse": "Markt", "einsatznummer": "0"}`},
	} {
		_, text := draftOf(t, filepath.Join(filepath.Dir(write(t, "", "sample", c.payload)), "sample"))
		if !regexp.MustCompile(`(?m)^ +` + c.key + `: .* # guess: `).MatchString(text) {
			t.Errorf("%s has no mark in the draft of %s:\n%s", c.key, c.payload, text)
		}
	}
	const plain = `{"export": {"einsatzdaten": {"einsatzort": {"strasse": "Markt", "hausnummer": "2", "ort": "Kiel", "lat": 54.3283, "lon": 10.1228}}}}`
	if _, text := draftOf(t, filepath.Join(filepath.Dir(write(t, "", "sample", plain)), "sample")); regexp.MustCompile(`(street|city|coordinate): .* # guess`).MatchString(text) {
		t.Errorf("what is plain has a mark:\n%s", text)
	}
}

// FuzzDraft wants any payload either refused, or drafted into a mapping that loads.
func FuzzDraft(f *testing.F) {
	paths, _ := filepath.Glob("examples/samples/*")
	for _, path := range append(paths, "internal/pdftext/testdata/standard-font.pdf") {
		f.Add([]byte(readText(f, path)))
	}
	f.Fuzz(func(t *testing.T, payload []byte) {
		text, _, err := mappings.Draft([]mappings.Sample{{Path: "sample", Payload: payload}}, catalogue())
		if err == nil {
			load(t, text)
		} else if !strings.HasPrefix(err.Error(), "sample: ") {
			t.Fatal(err)
		}
	})
}
