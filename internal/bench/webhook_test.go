//go:build linux

package bench

import (
	"fmt"
	"strings"
	"testing"

	"ucrigw/internal/testenv"
)

// BenchmarkWebhook compares the two ways by which HTTP brings an incident to one gateway and on to a client.
func BenchmarkWebhook(b *testing.B) {
	address := testenv.FreeAddress(b)
	gateway := site{more: fmt.Sprintf(
		"networks: [{name: legacy, mapping: %q, adapter: {type: http, listen: {address: '%s', plaintext: true}, callers: [{name: kiel, token: bench}]}}]",
		testenv.Checkout(b, "testdata", "acceptance", "nord-mqtt.yaml"), address)}.start(b)
	testenv.Eventually(b, "the webhook listens", func() bool { return strings.Contains(gateway.process.Log(), "network connected") })
	webhook := newAPI(b, "http://"+address)
	webhook.authorization, webhook.sendPath = "Bearer bench", "/verbund/aus/LST-KI"

	const count = 2000
	sent := 0
	compare(b, "msg/s", func() float64 { return gateway.relay(count) }, func() float64 {
		incidents := legacyIncidents(sent, count)
		sent += count
		return rate(b, count, webhook.flood(incidents), gateway.drain(sender, count, nil))
	})
}
