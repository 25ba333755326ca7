package schemas

import (
	"errors"
	"os"
	"strings"
	"testing"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func load(t testing.TB, dirs ...string) *Catalogue {
	t.Helper()
	catalogue, err := Load(dirs...)
	check(t, err)
	return catalogue
}

func lookup(t testing.TB, c *Catalogue, message string) *Schema {
	t.Helper()
	parts := strings.Split(message, "/")
	schema, err := c.Lookup(parts[0], parts[1], parts[2])
	check(t, err)
	return schema
}

func decode(t testing.TB, text string) any {
	t.Helper()
	value, err := Decode([]byte(text), 0)
	check(t, err)
	return value
}

// examples returns a valid value of each message, by app/version/name.
func examples(t testing.TB) map[string]any {
	t.Helper()
	text, err := os.ReadFile("testdata/examples.json")
	check(t, err)
	return decode(t, string(text)).(map[string]any)
}

func TestEveryMessageAcceptsItsExample(t *testing.T) {
	catalogue, examples := load(t), examples(t)
	messages := 0
	for _, app := range catalogue.Apps() {
		for _, message := range app.Messages {
			messages++
			name := app.ID + "/" + app.Version + "/" + message
			schema := lookup(t, catalogue, name)
			if err := schema.Validate(examples[name]); err != nil {
				t.Errorf("%s: %v", name, err)
			}
			if schema.Validate(map[string]any{}) == nil {
				t.Errorf("%s accepts an empty object", name)
			}
		}
	}
	if messages != 25 {
		t.Errorf("there are %d messages, want 25", messages)
	}
}

func TestLookupSaysWhatThereIs(t *testing.T) {
	catalogue := load(t)
	for _, c := range []struct {
		app, version, name string
		want               error
		text               string
	}{
		{"Incident_Transfer", "1.0", "incident", ErrUnknownApp, "classification_catalogue, incident_transfer,"},
		{strings.Repeat("x\n", 1<<16), "1.0", "incident", ErrUnknownApp, `…"; the apps are`},
		{"incident_transfer", "1", "incident", ErrUnknownVersion, `unknown version "1"; incident_transfer has 1.0`},
		{"incident_transfer", "1.0", "alarm", ErrUnknownMessage, "has acknowledgement, completion, incident"},
	} {
		_, err := catalogue.Lookup(c.app, c.version, c.name)
		if !errors.Is(err, c.want) || !strings.Contains(err.Error(), c.text) || len(err.Error()) > 500 {
			t.Errorf("got %.600v, want %v with %q", err, c.want, c.text)
		}
	}
}
