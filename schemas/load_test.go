package schemas

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

const alarm = "siren/2.0/alarm.schema.json"

func writeFolder(t *testing.T, files map[string]string) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "my schemas #1")
	check(t, os.Mkdir(dir, 0o700))
	for name, text := range files {
		path := filepath.Join(dir, name)
		check(t, os.MkdirAll(filepath.Dir(path), 0o700))
		check(t, os.WriteFile(path, []byte(text), 0o600))
	}
	return dir
}

func TestAFolderAddsAndReplacesMessages(t *testing.T) {
	catalogue := load(t, writeFolder(t, map[string]string{
		alarm: `{"type":"object","properties":{
			"tone":{"$ref":"../../parts/tone.json"}, "at":{"$ref":"https://schemas.invalid/time"},
			"next":{"type":"array","items":{"$ref":"#"}}}}`,
		"parts/tone.json":                              `{"enum":["wail"]}`,
		"parts/time.schema.json":                       `{"$id":"https://schemas.invalid/time","format":"date-time"}`,
		"siren/2.0/README.md":                          "ignored",
		"siren/2.0/prüfung 100%.schema.json":           `{"$schema":"http://json-schema.org/draft-07/schema#","type":"array","items":{"type":"integer"}}`,
		"incident_transfer/1.0/completion.schema.json": `{"type":"string"}`,
	}))
	schema := lookup(t, catalogue, "siren/2.0/alarm")
	check(t, schema.Validate(decode(t, `{"tone":"wail","at":"2026-07-04T10:05:08"}`)))
	err := schema.Validate(decode(t, `{"at":"noon","next":[{"tone":"beep"}]}`))
	if want := "at must be a time such as 2026-07-04T10:05:08Z; next[0].tone must be one of wail"; err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
	if next := schema.Root().Properties["next"]; next.Items.Properties["next"] != next {
		t.Error("the recursive field is no cycle")
	}
	if got := lookup(t, catalogue, "siren/2.0/prüfung 100%").Root().Items.Type; got != TypeInteger {
		t.Errorf("the items of a draft-07 array are %s", got)
	}
	check(t, lookup(t, catalogue, "incident_transfer/1.0/completion").Validate("replaced"))
	check(t, lookup(t, catalogue, incident).Validate(examples(t)[incident]))
}

func TestAFileLoadsHoweverItWasSaved(t *testing.T) {
	for name, saved := range map[string]encoding.Encoding{
		"UTF-8 with mark":  unicode.UTF8BOM,
		"UTF-16 with mark": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16":           unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"Windows-1252":     charmap.Windows1252,
	} {
		text, err := saved.NewEncoder().String("{\r\n\"const\": \"Größe\"\r\n}\r\n")
		check(t, err)
		schema := lookup(t, load(t, writeFolder(t, map[string]string{alarm: text})), "siren/2.0/alarm")
		if schema.Validate("Größe") != nil || schema.Validate("Grosse") == nil {
			t.Errorf("%s was misread", name)
		}
	}
}

func TestABadFolderIsExplained(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("a schema was fetched") }))
	defer server.Close()
	outside := filepath.ToSlash(filepath.Join(writeFolder(t, map[string]string{"x.json": "{}"}), "x.json"))

	for _, c := range []struct{ name, text, want string }{
		{"siren/2.0/alarm.json", `{}`, "holds no schema; lay it out as APP/VERSION/NAME.schema.json"},
		{"2.0/alarm.schema.json", `{}`, "alarm.schema.json: this is no message"},
		{"apps/" + alarm, `{}`, "alarm.schema.json: this is no message"},
		{alarm, ``, "alarm.schema.json: the text is empty"},
		{alarm, "{\n\"type\" 1}", "alarm.schema.json: line 2, column 8: this is not valid JSON"},
		{alarm, `{"type":"object","type":"string"}`, "the field type occurs twice"},
		{alarm, `{"properties":{"a":{"minLength":"3"}}}`, "not a valid JSON Schema: properties.a.minLength must be of type integer"},
		{alarm, `{"type":"text"}`, "not a valid JSON Schema: type must be one of array, boolean"},
		{alarm, `{"pattern":"(?=a)"}`, "pattern must be a regular expression in RE2 syntax"},
		{alarm, `{"maximum":1e999999999}`, "maximum must be a number of at most"},
		{alarm, `{"$ref":"#/$defs/gone"}`, "siren/2.0/alarm.schema.json#/$defs/gone"},
		{alarm, `{"$ref":"gone.json"}`, "a reference cannot be followed"},
		{alarm, `{"$ref":"` + server.URL + `/x.json"}`, "is outside the folder"},
		{alarm, `{"$schema":"` + server.URL + `/x.json"}`, "is outside the folder"},
		{alarm, `{"$ref":"file://` + strings.ReplaceAll(outside, "#", "%23") + `"}`, "is outside the folder"},
		{alarm, `{"$ref":"%2e%2e/%2e%2e/%2e%2e/x.json"}`, "is outside the folder"},
		{alarm, `{"$ref":"../../../x.json"}`, "a reference cannot be followed"},
	} {
		dir := writeFolder(t, map[string]string{c.name: c.text, "../x.json": "{}"})
		if _, err := Load(dir); err == nil || !strings.HasPrefix(err.Error(), dir) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.text, err, c.want)
		}
	}
}

func TestEveryBadFolderIsReported(t *testing.T) {
	_, err := Load(filepath.Join(t.TempDir(), "absent"), "load_test.go")
	if err == nil || !strings.Contains(err.Error(), "absent: there is no such folder") || !strings.Contains(err.Error(), "load_test.go: this is a file") {
		t.Errorf("got %v", err)
	}
}
