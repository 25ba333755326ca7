package config

import (
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"ucrigw/internal/test/testenv"
	"ucrigw/internal/yamlfile"
)

func readManual(t *testing.T) string {
	return string(must(os.ReadFile(testenv.Checkout(t, "docs", "configuration.md"))))
}

func TestEveryKeyIsDescribedToEditorsAndInTheManual(t *testing.T) {
	manual := readManual(t)
	var root yamlfile.Schema
	if err := json.Unmarshal(JSONSchema(nil), &root); err != nil {
		t.Fatal(err)
	}
	var visit func(*yamlfile.Schema)
	visit = func(schema *yamlfile.Schema) {
		for key, property := range schema.Properties {
			if property.Description == "" {
				t.Errorf("%s has no description", key)
			}
			if !regexp.MustCompile("[`.]" + key + "[`.]").MatchString(manual) {
				t.Errorf("the manual does not mention %s", key)
			}
			visit(property)
		}
		if schema.Items != nil {
			visit(schema.Items)
		}
	}
	visit(&root)
}

func TestTheManualsExamplesLoad(t *testing.T) {
	s := newSite(t)
	for _, name := range []string{"ADMIN_PASSWORD", "LDAP_PASSWORD", "OIDC_SECRET"} {
		t.Setenv(name, "geheim")
	}
	s.write("keys/essen.pub.pem", s.read("keys/els-essen.pub.pem"))
	s.write("secrets/essen", "geheim")
	// Each example adds to those before it.
	var text string
	for _, example := range regexp.MustCompile("(?s)```yaml\n(.*?)```").FindAllStringSubmatch(readManual(t), -1) {
		text += example[1]
		s.write("gateway.yaml", text)
		s.load()
	}
	if c := s.load(); len(c.UCRM.Participants) != 1 || len(c.UCRM.Peers) != 1 || len(c.Networks) != 1 {
		t.Errorf("the examples amount to %+v", c)
	}
}

func TestTheManualsLimitsAreTheLoaders(t *testing.T) {
	s, schema := newSite(t), yamlfile.SchemaOf(limitsBlock{})
	base := s.read("gateway.yaml")
	rows := regexp.MustCompile("(?m)^\\| `(max_\\w+)` \\| ([^|]+) \\| (\\S+) to (\\S+) \\|").FindAllStringSubmatch(readManual(t), -1)
	if len(rows) != len(schema.Properties) {
		t.Fatalf("the manual lists %d limits of %d", len(rows), len(schema.Properties))
	}
	digits := strings.NewReplacer(",", "").Replace
	for _, row := range rows {
		key, standard := row[1], digits(row[2])
		if !strings.HasSuffix(schema.Properties[key].Description, "Default: "+standard+".") {
			t.Errorf("the manual and the schema differ on the default of %s", key)
		}
		var least, most size
		if least.UnmarshalText([]byte(digits(row[3]))) != nil || most.UnmarshalText([]byte(digits(row[4]))) != nil {
			t.Fatalf("the range of %s is unreadable", key)
		}
		for value, valid := range map[size]bool{least - 1: false, least: true, most: true, most + 1: false} {
			s.write("gateway.yaml", base+fmt.Sprintf("limits: {%s: %d}\n", key, value))
			if problems := s.problems(); (problems == "<nil>") != valid {
				t.Errorf("%s: %d gives %s", key, value, problems)
			}
		}
	}
}
