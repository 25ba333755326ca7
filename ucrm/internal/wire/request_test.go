package wire

import (
	"reflect"
	"testing"
	"time"

	"github.com/go-json-experiment/json"

	"ucrigw/ucrm/ucri"
)

func TestAnEnvelopeIsTakenAsItsJSONWouldBe(t *testing.T) {
	now := time.Date(2026, 7, 4, 10, 5, 8, 120e6, time.UTC)
	least := ucri.Envelope{
		MessageID: NewID(), Source: "1.1", Destinations: []ucri.OID{"1.2"},
		Payload: ucri.NewPayload(ucri.ReceiptType(), `{"a":"ü"}`),
	}
	full := least
	full.Description, full.Tags, full.Timeout, full.Ack = "a \"b\"", []string{"c"}, 60, ucri.AckAll
	full.SentDate.Time = now.Add(-time.Hour)

	for _, envelope := range []ucri.Envelope{least, full} {
		text, err := json.Marshal(envelope)
		if err != nil {
			t.Fatal(err)
		}
		meaning := func(send *Send, err error) []any {
			if err != nil {
				t.Fatal(err)
			}
			stored, err := Decode(send.Stored, send.Destination)
			if size := len(Sent(send.Stored, send.Destination)); send.SentBytes() != size {
				t.Errorf("SentBytes is %d, want %d", send.SentBytes(), size)
			}
			send.Stored = nil
			return []any{*send, stored, err}
		}
		if got, want := meaning(NewSend(envelope, now)), meaning(ReadSend(text, now)); !reflect.DeepEqual(got, want) {
			t.Errorf("NewSend gives %v, want %v", got, want)
		}
	}
}
