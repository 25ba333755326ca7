package schemas

import (
	"encoding/json"
	"math/rand/v2"
	"testing"
)

func TestThePrecheckPassesOnlyWhatTheValidatorDoes(t *testing.T) {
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
			text, err := json.Marshal(value)
			check(t, err)
			valid, passes := schema.Validate(value) == nil, schema.precheck.passes(text, 0)
			if passes && !valid || path == "complete" && !passes {
				t.Fatalf("%s at %q: the validator says valid=%v, and the precheck differs: %.500s", name, path, valid, text)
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
		{`{"anyOf": [{"required": ["a"]}, {"required": ["b"]}], "properties": {"a": {}}}`, `{"b": 1}`, `{}`},
		{`{"allOf": [{"maximum": 0.3}, {"type": "number"}]}`, `0.3`, `0.30000000000000000001`},
		{`{"type": "integer"}`, `6e1`, `1.00000000000000000001`},
		{`{"enum": [1, "a"]}`, `1`, `2`},
		{`{"allOf": [{"unevaluatedProperties": false}], "properties": {"a": {}}}`, `{}`, `{"a": 1}`},
		{`{"properties": {"a": {"$ref": "#/properties/a"}}}`, `{}`, `{"a": "b"}`},
		{`{"$schema": "http://json-schema.org/draft-07/schema#", "items": {"type": "string"}}`, `["a"]`, `[true]`},
	} {
		schema := lookup(t, load(t, writeFolder(t, map[string]string{"app/1.0/message.schema.json": c.schema})), "app/1.0/message")
		if err := schema.ValidateJSON([]byte(c.valid), 0); err != nil {
			t.Errorf("%s refuses %s: %v", c.schema, c.valid, err)
		}
		if schema.ValidateJSON([]byte(c.invalid), 0) == nil {
			t.Errorf("%s takes %s", c.schema, c.invalid)
		}
	}
}

func FuzzValidateJSONIsDecodeAndValidate(f *testing.F) {
	const payload = `"payload":{"appId":"a","appVersion":"1","schemaId":"s","contentType":"application/json","data":"{}"}`
	for _, members := range []string{
		`"source":"1"`, `"sourc\u0065":"\u0031","timeout":86400`, `"source":"1","sourc\u0065":"2"`, `"source":"1","x":1,"x":2`,
		`"source":"1","tags":["a",]`, `"source":"1","tags":["a"}`, `"source":"1",`, `"source" "1"`, `"source":"1"} {`,
		"\"source\":\"1\",\"description\":\"\xff\"", `"source":"1","description":"\ud800"`, `"source":"1","timeout":1e999`,
	} {
		f.Add(`{"destinations":["2"],`+payload+`,`+members+`}`, 0)
	}
	f.Add(`{"source":"1","destinations":["2"],`+payload+`}`, 1)
	schema := load(f).Transport(ClientSend)
	f.Fuzz(func(t *testing.T, text string, maxDepth int) {
		value, want := Decode([]byte(text), maxDepth)
		if want == nil {
			want = schema.Validate(value)
		}
		if got := schema.ValidateJSON([]byte(text), maxDepth); (got == nil) != (want == nil) {
			t.Errorf("got %v, want %v", got, want)
		}
	})
}
