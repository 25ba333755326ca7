package mqtt_test

import (
	"strings"
	"testing"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
	"ucrigw/adapters/mqtt"
	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/mosquitto"
	"ucrigw/internal/test/testenv/proxy"
)

func awaitWarning(t *testing.T, r *harness.Harness, text string) {
	t.Helper()
	testenv.Eventually(t, "the adapter warns: "+text, func() bool { return strings.Contains(r.State().Warning, text) })
}

func TestTwoGatewaysWithOneClientID(t *testing.T) {
	t.Parallel()
	twoGatewaysWithOneClientID(t, block(mosquitto.Start(t, mosquitto.Options{}).Address, "client_id: twin", "timeout: 2s"))
}

func twoGatewaysWithOneClientID(t *testing.T, settings string) {
	first, second := harness.Connect(t, mqtt.Plugin(), settings, topic), harness.Prepare(t, mqtt.Plugin(), settings, topic)
	second.Start()
	for _, r := range []*harness.Harness{first, second} {
		awaitWarning(t, r, `another client, such as a second gateway, uses the client id "twin"`)
		r.AwaitNotice(adapters.Gap, `the client id "twin"`)
	}
	second.Stop()
	testenv.Eventually(t, "the warning ends", func() bool { return first.State() == adapters.State{Connected: true} })
}

func TestOutagesAreNoTakeover(t *testing.T) {
	t.Parallel()
	link := proxy.Start(t, mosquitto.Start(t, mosquitto.Options{}).Address)
	r := connect(t, link.Address, topic)
	for round := range 4 {
		link.Cut()
		link.Heal()
		message := harness.Series(topic, "m", 4)[round]
		r.MustPublish(message)
		r.Take(message)
	}
	if notices := r.Notices(); len(notices) > 0 {
		t.Errorf("notices = %v", notices)
	}
}

func TestBrokerThatReplacesClientIDs(t *testing.T) {
	onBothProtocols(t, func(t *testing.T, protocol string) {
		const setting = "use_username_as_clientid"
		address := mosquitto.Start(t, mosquitto.Options{Config: []string{setting + " true"}}).Address
		settings := func(user string) string { return block(address, protocol, "username: "+user) }
		station := harness.Connect(t, mqtt.Plugin(), settings("station"))
		checkFails(t, settings("newcomer"), setting)

		r := harness.Connect(t, mqtt.Plugin(), settings("gateway"), topic)
		awaitWarning(t, r, setting)
		in, out := harness.Message(topic, "in"), harness.Message(topic, "out")
		station.MustPublish(in)
		r.MustPublish(out)
		r.Expect(in, out)
		r.Stop()

		queued := harness.Series(topic, "queued", 30)
		station.MustPublish(queued...)
		checkFails(t, settings("gateway"), setting)
		// Nor may a start without topics take or delete them.
		harness.Connect(t, mqtt.Plugin(), settings("gateway")).Stop()
		r.Start()
		r.Expect(queued...)
		if notices := r.Notices(); len(notices) > 0 {
			t.Errorf("notices = %v", notices)
		}
	})
}
