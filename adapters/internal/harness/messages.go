package harness

import (
	"fmt"
	"testing"

	"ucrigw/adapters"
)

// Message returns a message with the key "key".
func Message(topic, payload string) adapters.Message {
	return adapters.Message{Topic: topic, Key: "key", Payload: []byte(payload)}
}

// Series returns count messages with the key name, and name and a number as their payload.
func Series(topic, name string, count int) []adapters.Message {
	messages := make([]adapters.Message, count)
	for i := range messages {
		messages[i] = adapters.Message{Topic: topic, Key: name, Payload: fmt.Appendf(nil, "%s %05d", name, i)}
	}
	return messages
}

// Payloads returns those of deliveries.
func Payloads(deliveries []adapters.Delivery) []string {
	payloads := make([]string, len(deliveries))
	for i, delivery := range deliveries {
		payloads[i] = string(delivery.Payload)
	}
	return payloads
}

// Compare fails the test at the first payload that differs.
func Compare(t testing.TB, got []string, want []adapters.Message) {
	t.Helper()
	for i := range min(len(got), len(want)) {
		if got[i] != string(want[i].Payload) {
			t.Fatalf("message %d is %.40q, want %.40q", i, got[i], want[i].Payload)
		}
	}
	if len(got) != len(want) {
		t.Fatalf("%d messages came, want %d", len(got), len(want))
	}
}
