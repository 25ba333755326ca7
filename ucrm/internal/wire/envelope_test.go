package wire_test

import (
	"encoding/json"
	"maps"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"ucrigw/schemas"
	"ucrigw/ucrm/internal/wire"
)

// The stored form is cut and joined as text, so it is held against a real decoder.
func FuzzAValidRequestComesOutAsItWentIn(f *testing.F) {
	const payload = `"appId":"a","appVersion":"1","schemaId":"s","contentType":"application/json","data":"{\"\u00e4\": 1}"`
	f.Add(`{"source":"1","destinations":["2"],"payload":{` + payload + `}}`)
	f.Add(` { "x" : [ 1.0 , {"}":"\""} ] , "sourc\u0065":"1", "destinations":["2."], "sequenceId":7, "destination":1, "timeout":6e1,
		"ack":"ALL", "sentDate":"2016-12-31t23:59:60z", "tags":[], "payload" : { ` + payload + ` , "\n" : null } } `)
	catalogue, err := schemas.Load()
	if err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, text string) {
		decoded, err := schemas.Decode([]byte(text), 0)
		if err != nil || catalogue.Transport(schemas.ClientSend).Validate(decoded) != nil {
			t.Skip()
		}
		send, err := wire.ReadSend(wire.Object(text), time.Now())
		if err != nil {
			t.Fatal(err)
		}
		read := func(text []byte) map[string]any {
			value, err := schemas.Decode(text, 0)
			if err != nil {
				t.Fatalf("%v in %s", err, text)
			}
			return value.(map[string]any)
		}
		sent, received := read(wire.Sent(send.Stored, send.Destination)), read(wire.AppendReceived(nil, send.Stored, send.Destination, 3))
		if err := catalogue.Transport(schemas.PeerSend).Validate(sent); err != nil {
			t.Errorf("a peer would refuse it: %v", err)
		}
		envelope, err := wire.Decode(send.Stored, send.Destination)
		if err != nil {
			t.Fatal(err)
		}
		again, err := wire.Encode(envelope)
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(sent["payload"], read(again)["payload"]); diff != "" {
			t.Errorf("the payload, decoded and encoded (-want +got):\n%s", diff)
		}

		want := maps.Clone(decoded.(map[string]any))
		delete(want, "destination")
		delete(want, "sequenceId")
		for _, filled := range []string{"messageId", "sentDate", "timeout", "ack"} {
			want[filled] = sent[filled]
		}
		if diff := cmp.Diff(want, sent); diff != "" {
			t.Errorf("as sent (-want +got):\n%s", diff)
		}
		delete(want, "destinations")
		want["destination"], want["sequenceId"] = string(send.Destination), json.Number("3")
		if diff := cmp.Diff(want, received); diff != "" {
			t.Errorf("as received (-want +got):\n%s", diff)
		}
	})
}
