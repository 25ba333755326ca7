package mappings_test

import (
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"ucrigw/mappings"
)

// repositoryMappings lists every mapping that the repository ships.
func repositoryMappings(t testing.TB) []string {
	t.Helper()
	examples, err := filepath.Glob("examples/*.yaml")
	if err != nil {
		t.Fatal(err)
	}
	return append(examples, nordPath, "../testdata/acceptance/west-kafka.yaml", "../cmd/ucrigw/internal/starter/mapping.yaml")
}

func TestShippedMappingsPassTheirTests(t *testing.T) {
	for _, path := range repositoryMappings(t) {
		t.Run(filepath.Base(path), func(t *testing.T) { requirePassing(t, loadFile(t, path)) })
	}
}

func requirePassing(t *testing.T, m *mappings.Mapping) {
	t.Helper()
	for _, warning := range m.Warnings() {
		t.Errorf("warning: %s", warning)
	}
	results := m.RunTests()
	if len(results) == 0 {
		t.Error("the mapping has no tests")
	}
	for _, result := range results {
		if result.Err != nil {
			t.Errorf("%s: %s: %v", result.Position, result.Name, result.Err)
		}
	}
}

func TestEveryKeyOfARule(t *testing.T) {
	for _, path := range []string{"testdata/inbound.yaml", "testdata/outbound.yaml"} {
		t.Run(filepath.Base(path), func(t *testing.T) { requirePassing(t, loadFile(t, path)) })
	}
}

// savedOtherwise returns text as Windows programs would save it.
func savedOtherwise(t *testing.T, text string) map[string]string {
	t.Helper()
	saved := map[string]string{"CRLF": strings.ReplaceAll(text, "\n", "\r\n"), "mark": "\ufeff" + text}
	for name, charset := range map[string]encoding.Encoding{
		"Windows-1252": charmap.Windows1252,
		"UTF-16LE":     unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":     unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		var err error
		if saved[name], err = charset.NewEncoder().String(saved["CRLF"]); err != nil {
			t.Fatal(err)
		}
	}
	return saved
}

func TestHowFilesAndPayloadsWereSavedMakesNoDifference(t *testing.T) {
	const mapping = `version: 1
subtree: 1.2.3.4.5.20
name: Nord
addresses: {stations: stations.csv}
tables: {words: words.csv}
inbound:
  - topic: t
    format: FORMAT
    let: {m: "${first(msg.a ?? msg)}"}
    from: ${m.von}
    to: 1.2.3.4.5.6
    message: resource_request/1.0/acknowledgement
    data:
      resourceRequestId: Größe ${lookup("words", m.wort)}
      acknowledgementStatus: accepted
      acknowledgedAt: ${received}
`
	stations, words := savedOtherwise(t, "Titel\n\nADDRESS;Oid\nLübeck;.10\n"), savedOtherwise(t, "key,value\n007 Öl,„5 €“\n")
	for format, payload := range map[string]string{
		"json":     "{\"Von\": \"LÜBECK\",\n\"wort\": \"007 Öl\"}\n",
		"xml":      "<a von=\"x\">\n<von>Lübeck</von><WORT>007 Öl</WORT></a>\n",
		"csv":      "Titel\nVON;Wort\n;\nLübeck;007 Öl\n",
		"keyvalue": "Titel\n\nVON=Lübeck\nwort = 007 Öl\n",
	} {
		text := strings.Replace(mapping, "FORMAT", format, 1)
		if format == "csv" {
			text = strings.Replace(text, "msg.a ?? ", "", 1)
		}
		for way, saved := range savedOtherwise(t, payload) {
			m := load(t, savedOtherwise(t, text)[way], "stations.csv", stations[way], "words.csv", words[way])
			got, err := m.Inbound(mappings.Legacy{Topic: "t", Payload: []byte(saved)}, received, nil)
			if err != nil || got.Messages[0].Envelope.Source != "1.2.3.4.5.20.10" || !strings.Contains(got.Messages[0].Envelope.Payload.Data, `"Größe „5 €“"`) {
				t.Errorf("%s, %s: got %+v, %v", format, way, got, err)
			}
		}
	}
}

func TestADamagedWorkbookIsNamedAsSuch(t *testing.T) {
	if got := loadMessages(write(t, head+"tables: {t: t.xlsx}", "t.xlsx", "PK\x03\x04\x14\x00\x81")); !strings.Contains(got, "save it as .xlsx or CSV") {
		t.Error(got)
	}
}
