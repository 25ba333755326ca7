package mqtt_test

import (
	"maps"
	"strings"
	"testing"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
	"ucrigw/adapters/mqtt"
	"ucrigw/internal/test/testenv/mosquitto"
)

func TestMQTT5RevealsWhatMosquittoDeniesOrDrops(t *testing.T) {
	t.Parallel()
	address := mosquitto.Start(t, mosquitto.Options{
		ACL: "topic readwrite station/#",
		// With a queue without limit, Debian's Mosquitto 2.0.11 also hangs up after each refusal.
		Config: []string{"message_size_limit 1000", "max_packet_size 5000", "max_queued_messages 1000"},
	}).Address
	r := harness.Connect(t, mqtt.Plugin(), block(address, "protocol: 5", "timeout: 2m"), topic)
	journal := r.Journal()
	unheard := harness.Message("station/2/out", "unheard")
	for want, bad := range map[string]adapters.Message{
		"not authorized":                  harness.Message("elsewhere", "denied"),
		"nobody subscribes to the topic":  unheard,
		"(reason code 0x95)":              harness.Message(topic, strings.Repeat("x", 2000)),
		"the broker's size limit is 5000": harness.Message(topic, strings.Repeat("x", 6000)),
		`the header "note"`:               {Topic: topic, Headers: map[string]string{"note": "a\x00"}},
	} {
		before, after := harness.Message(topic, "before "+want), harness.Message(topic, "after "+want)
		confirmed, err := r.Try(before, bad, after)
		if confirmed != 1 || !harness.Refused(err) {
			t.Errorf("%s: Publish = %d, %v", want, confirmed, err)
		}
		harness.MustContain(t, err, want)
		r.MustPublish(after)
		r.Expect(before, after)
	}
	if now := r.Journal(); now != journal {
		t.Errorf("a refusal has disturbed the connection:\n%s", strings.TrimPrefix(now, journal))
	}
	harness.Connect(t, mqtt.Plugin(), block(address, "protocol: 5", "client_id: other", "allow_no_subscriber: true")).MustPublish(unheard)
}

func TestMQTT5CarriesHeaders(t *testing.T) {
	t.Parallel()
	r := harness.Connect(t, mqtt.Plugin(), block(mosquitto.Start(t, mosquitto.Options{}).Address, "protocol: 5"), topic)
	message := adapters.Message{Topic: topic, Headers: map[string]string{"typ": "EINSATZ", "ort": "Lübeck", "leer": ""}, Payload: []byte("m")}
	r.MustPublish(message)
	if got := r.Expect(message)[0].Headers; !maps.Equal(got, message.Headers) {
		t.Errorf("headers = %v", got)
	}
}

func TestMQTT5NamesABrokerWithoutQoS1(t *testing.T) {
	t.Parallel()
	checkFails(t, block(mosquitto.Start(t, mosquitto.Options{Config: []string{"max_qos 0"}}).Address, "protocol: 5"), "offers only QoS 0")
}
