package schemas

import (
	"encoding/json"
	"testing"
)

// The baseline is encoding/json, which decodes the same text and checks nothing.
func BenchmarkValidateJSON(b *testing.B) {
	catalogue := load(b)
	data, err := json.Marshal(examples(b)[incident])
	check(b, err)
	envelope, err := json.Marshal(map[string]any{
		"source": "1.2.3.4.5.6", "destinations": []string{"1.2.3.4.5.7"}, "timeout": 300, "ack": "NONE",
		"messageId": "0b9d3f0e-5a52-4f0b-9c55-0d6f4d7f3a10", "sentDate": "2026-07-04T10:05:08Z",
		"payload": map[string]any{
			"appId": "incident_transfer", "appVersion": "1.0", "schemaId": "incident",
			"contentType": "application/json", "data": string(data),
		},
	})
	check(b, err)

	for _, c := range []struct {
		name   string
		schema *Schema
		text   []byte
	}{{"incident", lookup(b, catalogue, incident), data}, {"envelope", catalogue.Transport(ClientSend), envelope}} {
		b.Run(c.name+"/baseline", func(b *testing.B) {
			for b.Loop() {
				var value any
				if err := json.Unmarshal(c.text, &value); err != nil {
					b.Fatal(err)
				}
			}
		})
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				if c.schema.ValidateJSON(c.text, 0) != nil {
					b.Fatal("the example is invalid")
				}
			}
		})
	}
}

func BenchmarkLoad(b *testing.B) {
	for b.Loop() {
		load(b)
	}
}
