package schemas

import (
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"ucrigw/ucrm/ucri"
)

const incident = "incident_transfer/1.0/incident"

func TestProblemsNameTheFieldAndNoValue(t *testing.T) {
	schema, valid := lookup(t, load(t), incident), examples(t)[incident].(map[string]any)
	for _, c := range []struct{ field, value, want string }{
		{"sharedIncidentId", `"secret"`, "sharedIncidentId must be a UUID"},
		{"startTimestamp", `"secret"`, "startTimestamp must be a time such as 2026-07-04T10:05:08Z"},
		{"issue", `null`, "issue must be of type string, not null"},
		{"Issue", `"secret"`, "Issue is not a known field"},
		{"a\nb", `1`, `"a\nb" is not a known field`},
		{"classifications", `[]`, "classifications must have at least 1 item"},
		{"informers", `[{"name":"secret"},{"surname":"secret","0":1}]`, "informers[1].0 is not a known field; informers[1].name is missing"},
		{"missionLocation", `{"floor":"secret"}`, "missionLocation needs address or coordinate"},
		{"missionLocation", `{"address":{"street":"a","city":7}}`, "missionLocation.address.city must be of type string, not number"},
		{"missionLocation", `{"address":{"street":"a","country":"secret"}}`, "missionLocation.address.country must match the pattern ^[A-Z]{2}$"},
		{"missionLocation", `{"coordinate":{"lat":90.001,"lon":0}}`, "missionLocation.coordinate.lat must be at most 90"},
	} {
		err := schema.Validate(with(valid, c.field, decode(t, c.value)))
		if _, ok := errors.AsType[*ValidationError](err); !ok || err.Error() != c.want {
			t.Errorf("%s: got %v, want %s", c.value, err, c.want)
		}
	}
	if err := schema.Validate("secret"); err == nil || err.Error() != "the top level must be of type object, not string" {
		t.Errorf("got %v", err)
	}
}

func TestAFloodOfProblemsIsCutShort(t *testing.T) {
	schema, valid := lookup(t, load(t), incident), examples(t)[incident].(map[string]any)
	flood := with(valid, "classifications", slices.Repeat([]any{true}, 100_000))
	flood[strings.Repeat("a", 100_000)] = true

	var err error
	allocations := testing.AllocsPerRun(1, func() { err = schema.Validate(flood) })
	if err == nil || len(err.Error()) > 1000 || !strings.HasSuffix(err.Error(), "and more") {
		t.Errorf("got %.2000v", err)
	}
	if allocations > 10_000 {
		t.Errorf("%v allocations: every item was reported", allocations)
	}
}

func TestNumbers(t *testing.T) {
	commit := load(t).Transport(Commit)
	for _, c := range []struct {
		number any
		want   string
	}{
		{json.Number("60.0"), ""},
		{json.Number("6E+1"), ""},
		{60, ""},
		{60.0, ""},
		{json.Number("60.000000000000000000001"), "must be of type integer"},
		{json.Number("9223372036854775808"), "64 bits"},
		{json.Number("1e999999"), "exponent"},
		{json.Number("1e999999999"), "exponent"},
		{json.Number("1e-99999999999999999999"), "exponent"},
		{json.Number(strings.Repeat("9", 1<<20)), "400 characters"},
		{math.NaN(), "is not a JSON value"},
	} {
		err := commit.Validate(map[string]any{"destination": "1.2", "sequenceId": c.number})
		if (err == nil) != (c.want == "") || err != nil && (!strings.HasPrefix(err.Error(), "sequenceId ") || !strings.Contains(err.Error(), c.want)) {
			t.Errorf("%.30v: got %v, want %q", c.number, err, c.want)
		}
	}
}

func dateTimes() map[string]bool {
	return map[string]bool{
		"2026-07-04T10:05:08Z": true, "2026-07-04T10:05:08": true, "2026-07-04t10:05:08.1234567891z": true,
		"2024-02-29T00:00:00-23:59": true, "2026-12-31T23:59:60": true, "2027-01-01T00:59:60.5+01:00": true,
		"2026-07-04T10:05:60Z": false, "2026-07-04 10:05:08Z": false, "2026-07-04T1:05:08Z": false,
		"2026-07-04T10:05:08,5Z": false, "2026-07-04T10:05:08+24:00": false, "2026-07-04T10:05:08+0200": false,
		"2026-02-29T10:05:08Z": false, "2026-07-04T10:05:08Z\n": false, "+026-07-04T10:05:08Z": false, "2026-07-04": false, "": false,
	}
}

func TestDateTimes(t *testing.T) {
	for text, want := range dateTimes() {
		if isDateTime(text) != want {
			t.Errorf("%q: want valid = %v", text, want)
		}
	}
}

func FuzzAValidDateTimeCanBeParsed(f *testing.F) {
	for text := range dateTimes() {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := ucri.ParseTime(text); err != nil && isDateTime(text) {
			t.Errorf("%q is valid, but: %v", text, err)
		}
	})
}

func TestRootMergesBuildingBlocks(t *testing.T) {
	catalogue := load(t)
	root := lookup(t, catalogue, "patient_transfer/1.0/incident").Root()
	patient := root.Properties["patient"]
	resources := lookup(t, catalogue, "resource_request/1.0/resource_request").Root().Properties["requestedResources"]
	for _, c := range []struct{ got, want any }{
		{slices.Sorted(slices.Values(root.Required)), []string{"patient", "sentByDispatcherAt", "sharedIncidentId"}},
		{slices.Sorted(slices.Values(patient.Required)), []string{"name", "phone"}},
		{[]bool{root.Open, patient.Open, patient.Properties["address"].Open, resources.Items.Open}, []bool{false, false, false, true}},
		{root.Properties["issue"], &Field{Type: TypeString, Enum: []string{"consultation_needed"}, Description: "What has happened, in a few words."}},
		{patient.Properties["dateOfBirth"], &Field{Type: TypeString, Format: "date", Description: "The date of birth."}},
		{patient.Properties["age"].Type, TypeNumber},
		{root.Properties["informers"].Items.Properties["address"].Required, []string{"street"}},
	} {
		if diff := cmp.Diff(c.want, c.got); diff != "" {
			t.Error(diff)
		}
	}
}
