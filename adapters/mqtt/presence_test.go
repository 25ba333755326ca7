package mqtt_test

import (
	"testing"

	"ucrigw/adapters/internal/harness"
	"ucrigw/adapters/mqtt"
	"ucrigw/internal/test/testenv/mosquitto"
	"ucrigw/internal/test/testenv/proxy"
)

const statusTopic = "gateway/status"

func TestRetainedStatusAndLastWill(t *testing.T) {
	onBothProtocols(t, func(t *testing.T, protocol string) {
		address := mosquitto.Start(t, mosquitto.Options{}).Address
		online, offline := harness.Message(statusTopic, "online"), harness.Message(statusTopic, "weg")
		mustBeRetained := func(payload string) {
			t.Helper()
			newcomer := harness.Connect(t, mqtt.Plugin(), block(address, "client_id: after-"+payload), statusTopic)
			defer newcomer.Stop()
			if !newcomer.Expect(harness.Message(statusTopic, payload))[0].Retained {
				t.Errorf("%s is not retained", payload)
			}
		}
		station := harness.Connect(t, mqtt.Plugin(), block(address, "client_id: station"), statusTopic)
		link := proxy.Start(t, address)
		r := harness.Connect(t, mqtt.Plugin(), block(link.Address, protocol, "status: {topic: "+statusTopic+", offline: weg}"), "#")
		station.Expect(online)
		mustBeRetained("online")

		link.Cut()
		station.Expect(offline)
		mustBeRetained("weg")
		link.Heal()
		station.Expect(online)

		// The gateway does not take its own status for a station's message.
		message := harness.Message(topic, "incident")
		send(t, address, 1, false, message)
		r.Expect(message)
		r.Stop()
		station.Expect(offline)
	})
}

func TestDeniedStatusHoldsNothingBack(t *testing.T) {
	t.Parallel()
	address := mosquitto.Start(t, mosquitto.Options{ACL: "topic readwrite station/#"}).Address
	r := harness.Connect(t, mqtt.Plugin(), block(address, "protocol: 5", "status: {topic: "+statusTopic+"}"), topic)
	awaitWarning(t, r, "publishing the status on "+statusTopic+": the broker refuses the message: not authorized")
	r.MustPublish(harness.Message(topic, "incident"))
	r.Expect(harness.Message(topic, "incident"))
}
