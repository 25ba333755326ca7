package ucri_test

import (
	"testing"

	"github.com/go-json-experiment/json"

	"ucrigw/ucrm/ucri"
)

func TestEnvelopeReadsWhatOtherVendorsWrite(t *testing.T) {
	for sentDate, want := range map[string]string{
		"2026-07-04T10:05:08":       `"2026-07-04T10:05:08Z"`,
		"2026-07-04t10:05:08.5z":    `"2026-07-04T10:05:08.5Z"`,
		"2026-07-04T12:05:08+02:00": `"2026-07-04T12:05:08+02:00"`,
		"2016-12-31T23:59:60Z":      `"2016-12-31T23:59:59Z"`,
	} {
		var envelope ucri.Envelope
		if err := json.Unmarshal([]byte(`{"timeout":60.0,"sentDate":"`+sentDate+`"}`), &envelope); err != nil {
			t.Fatal(err)
		}
		if got := string(must(json.Marshal(envelope.SentDate))); got != want || envelope.Timeout != 60 {
			t.Errorf("%s: got %s and timeout %d", sentDate, got, envelope.Timeout)
		}
	}
}
