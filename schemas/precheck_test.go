package schemas

import (
	"math/rand/v2"
	"testing"
)

// The built-in schemas use no keyword that the precheck lacks, so there it must give the validator's verdict.
func TestThePrecheckAgreesWithTheValidator(t *testing.T) {
	catalogue := load(t)
	all := map[string]*Schema{}
	for name := range examples(t) {
		all[name] = lookup(t, catalogue, name)
	}
	for request, schema := range catalogue.transport {
		all[string(request)] = schema
	}
	random, probes := rand.New(rand.NewPCG(3, 112)), probes()
	for name, schema := range all {
		try := func(path string, value any) bool {
			valid := schema.compiled.Validate(value) == nil
			if schema.precheck.passes(value) != valid {
				t.Fatalf("%s at %q: the validator says valid=%v, and the precheck differs: %.500v", name, path, valid, value)
			}
			return valid
		}
		shape := shapeOf(schema.compiled)
		complete := shape.complete()
		if !try("complete", complete) {
			t.Fatalf("%s: the complete value is not valid", name)
		}
		for range 100 {
			try("scrambled", scramble(random, complete, probes))
		}
		if name == "incident_transfer/1.0/incident" || name == string(PeerSend) {
			shape.mutate(complete, "", try)
		}
	}
}

func TestKeywordsThatThePrecheckLacksStillCount(t *testing.T) {
	for _, c := range []struct{ schema, valid, invalid string }{
		{`{"const": "a"}`, `"a"`, `"b"`},
		{`{"enum": [true, {"a": 1}]}`, `{"a": 1}`, `false`},
		{`{"not": {"type": "string"}}`, `true`, `"a"`},
		{`{"oneOf": [{"type": "string"}, {"maxLength": 1}]}`, `"ab"`, `"a"`},
		{`{"uniqueItems": true}`, `["a", "b"]`, `["a", "a"]`},
		{`{"items": {"const": "a"}}`, `["a"]`, `["b"]`},
		{`{"items": false}`, `[]`, `["a"]`},
		{`{"prefixItems": [{"type": "string"}]}`, `["a"]`, `[true]`},
		{`{"properties": {"a": false}}`, `{}`, `{"a": true}`},
		{`{"additionalProperties": {"type": "string"}}`, `{"a": "b"}`, `{"a": true}`},
		{`{"allOf": [{"properties": {"a": {}}}], "additionalProperties": false}`, `{}`, `{"a": true}`},
		{`{"anyOf": [{"properties": {"a": {"type": "string"}}}, {}], "unevaluatedProperties": false}`, `{"a": "b"}`, `{"a": true}`},
		{`{"type": "object", "properties": {"next": {"$ref": "#"}}}`, `{"next": {}}`, `{"next": {"next": "a"}}`},
		{`{"properties": {"a": {"exclusiveMinimum": 1}}}`, `{"a": 2}`, `{"a": 1}`},
		{`{"$schema": "http://json-schema.org/draft-07/schema#", "items": {"type": "string"}}`, `["a"]`, `[true]`},
	} {
		schema := lookup(t, load(t, writeFolder(t, map[string]string{"app/1.0/message.schema.json": c.schema})), "app/1.0/message")
		if err := schema.Validate(decode(t, c.valid)); err != nil {
			t.Errorf("%s refuses %s: %v", c.schema, c.valid, err)
		}
		if schema.Validate(decode(t, c.invalid)) == nil {
			t.Errorf("%s takes %s", c.schema, c.invalid)
		}
	}
}
