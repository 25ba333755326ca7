package schemas

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math/big"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"ucrigw/internal/test/testenv"
)

// officialCompiler shares no code with the package's own, so that it can judge it.
func officialCompiler(t *testing.T) *jsonschema.Compiler {
	t.Helper()
	strict := jsonschema.NewCompiler()
	strict.AssertFormat()
	check(t, strict.AddResource("urn:test:time", map[string]any{"format": "date-time"}))
	rfc3339 := strict.MustCompile("urn:test:time")

	compiler := jsonschema.NewCompiler()
	compiler.AssertFormat()
	compiler.RegisterFormat(&jsonschema.Format{Name: "date-time", Validate: func(value any) error {
		if text, ok := value.(string); ok && rfc3339.Validate(text) != nil {
			return rfc3339.Validate(text + "Z")
		}
		return nil
	}})
	compiler.RegisterFormat(&jsonschema.Format{Name: "int64", Validate: func(value any) error {
		if number, ok := value.(json.Number); ok {
			if exact, _ := new(big.Rat).SetString(string(number)); !exact.Num().IsInt64() {
				return errors.New("out of range")
			}
		}
		return nil
	}})
	return compiler
}

// differences maps each place where the two schemas disagree to a value that shows it.
func differences(t *testing.T, ours *Schema, official *jsonschema.Schema) map[string]string {
	t.Helper()
	found := map[string]string{}
	verdicts := map[bool]int{}
	try := func(path string, value any) bool {
		want := official.Validate(value) == nil
		verdicts[want]++
		if err := ours.Validate(value); (err == nil) != want {
			found[path] = fmt.Sprintf("valid by the official schema: %v; ours: %v; value: %.500s", want, err, fmt.Sprint(value))
		}
		return want
	}
	fromOfficial, fromOurs := shapeOf(official).complete(), shapeOf(ours.compiled).complete()
	check(t, official.Validate(fromOfficial))
	check(t, ours.Validate(fromOurs))
	instances := []any{fromOfficial}
	if !reflect.DeepEqual(fieldsOf(fromOfficial), fieldsOf(fromOurs)) {
		instances = append(instances, fromOurs)
	}
	random, probes := rand.New(rand.NewPCG(2, 112)), probes()
	for _, instance := range instances {
		try("complete", instance)
		shapeOf(official, ours.compiled).mutate(instance, "", try)
		for range 100 {
			try("scrambled", scramble(random, instance, probes))
		}
	}
	if verdicts[true] == 0 || verdicts[false] == 0 {
		t.Fatalf("the mutations are one-sided: %v", verdicts)
	}
	t.Logf("%d valid and %d invalid values", verdicts[true], verdicts[false])
	return found
}

func fieldsOf(value any) any {
	switch value := value.(type) {
	case []any:
		return []any{fieldsOf(value[0])}
	case map[string]any:
		fields := map[string]any{}
		for name, member := range value {
			fields[name] = fieldsOf(member)
		}
		return fields
	}
	return nil
}

func requireSameVerdicts(t *testing.T, ours *Schema, official string) {
	t.Helper()
	compiled, err := officialCompiler(t).Compile(official)
	check(t, err)
	for path, difference := range differences(t, ours, compiled) {
		t.Errorf("%s: %s", path, difference)
	}
}

func TestAppsAgreeWithTheOfficialSchemas(t *testing.T) {
	dir := testenv.Shared(t, "standard", "apps")
	files, err := filepath.Glob(filepath.Join(dir, "*", "*", "*.schema.json"))
	check(t, err)
	if len(files) != 25 {
		t.Fatalf("found %d official schemas, want 25", len(files))
	}
	catalogue := load(t)
	for _, file := range files {
		name := strings.TrimSuffix(filepath.ToSlash(file[len(dir)+1:]), ".schema.json")
		t.Run(name, func(t *testing.T) { requireSameVerdicts(t, lookup(t, catalogue, name), file) })
	}
}

func TestRequestsAgreeWithTheOpenAPIFiles(t *testing.T) {
	dir := testenv.Shared(t, "standard", "api")
	catalogue := load(t)
	for _, c := range []struct {
		request        Request
		api, component string
	}{
		{ClientSend, "client", "senderRequest"},
		{Receive, "client", "receiverRequest"},
		{Commit, "client", "messageRef"},
		{Participant, "client", "commParticipant"},
		{PeerSend, "p2p", "senderRequestP2P"},
		{Participant, "p2p", "commParticipant"},
	} {
		t.Run(c.api+"/"+c.component, func(t *testing.T) {
			file := filepath.Join(dir, "ucrm-"+c.api+"-bundled.json")
			requireSameVerdicts(t, catalogue.Transport(c.request), file+"#/components/schemas/"+c.component)
		})
	}
}

func TestTheOfficialFilesLoadUnchanged(t *testing.T) {
	ours, official := load(t), load(t, testenv.Shared(t, "standard", "apps"))
	if diff := cmp.Diff(ours.Apps(), official.Apps()); diff != "" {
		t.Error(diff)
	}
	for name, example := range examples(t) {
		schema := lookup(t, official, name)
		if !strings.HasPrefix(schema.compiled.ID, "https://") {
			t.Errorf("%s is still the built-in schema", name)
		}
		if err := schema.Validate(example); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// The built-in files stand in for the official ones, so this runs everywhere.
func TestTheComparisonCatchesPlantedDifferences(t *testing.T) {
	for _, c := range []struct{ message, file, old, planted, where string }{
		{"incident_transfer/1.0/incident", "place", `"maximum": 90`, `"maximum": 90.5`, ".missionLocation.coordinate.lat"},
		{"incident_transfer/1.0/incident", "place", `^[A-Z]{2}$`, `^[A-Z]{2,3}$`, ".informers[].address.country"},
		{"incident_transfer/1.0/incident", "place", `"anyOf": [{"required": ["address"]}, {"required": ["coordinate"]}],`, ``, ".missionLocation"},
		{"incident_transfer/1.0/completion", "replies", `sucessfully`, `successfully`, ".status"},
		{"incident_transfer/1.0/completion", "replies", `"status", "completedAt"]`, `"status"]`, ".completedAt"},
		{"notification_text/1.0/notification", "incident", `"silent":`, `"quiet":`, "complete"},
		{"notification_text/1.0/notification", "incident", `"minItems": 1,` + "\n", `"minItems": 0,`, ".notifications"},
		{"resource_request/1.0/acknowledgement", "resources", `"comment":`, `"added": {"type": "string"}, "comment":`, ".added"},
		{"resource_type_catalogue/1.0/request", "catalogue", `"additionalProperties": false`, `"additionalProperties": true`, ".other"},
	} {
		t.Run(c.where, func(t *testing.T) {
			dir := t.TempDir()
			check(t, os.CopyFS(dir, os.DirFS("builtin")))
			file := filepath.Join(dir, "blocks", c.file+".json")
			text, err := os.ReadFile(file)
			check(t, err)
			check(t, os.WriteFile(file, []byte(strings.Replace(string(text), c.old, c.planted, 1)), 0o600))
			original, err := officialCompiler(t).Compile("builtin/" + c.message + ".schema.json")
			check(t, err)

			found := differences(t, lookup(t, load(t, dir), c.message), original)
			if found[c.where] == "" {
				t.Errorf("differences were found only at %q", slices.Sorted(maps.Keys(found)))
			}
		})
	}
}
