// Package adaptertest is the test suite that every adapter passes. It holds an
// adapter to the contract of package adapters, against a broker that the caller provides.
package adaptertest

import (
	"slices"
	"strings"
	"testing"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
)

// Network is a broker, made ready for one case of the suite. A case that needs
// a field which is left out is skipped, except that the first three are required.
type Network struct {
	// Settings returns the YAML of the `adapter` block, without its type. The
	// adapter should count a link as down once it has been silent for timeout.
	Settings func(timeout time.Duration) string
	// Topic can be published and subscribed to, and has no history.
	Topic string
	// Send publishes as a station would, without using Link, and returns once the broker has all.
	Send func(messages ...adapters.Message)

	// Link lies between the adapter and the broker.
	Link interface {
		// Hang holds back all bytes, and closes nothing.
		Hang()
		// Cut closes all connections, and each new one.
		Cut()
		// Heal ends either.
		Heal()
	}
	// Stop ends the broker, and Start brings it back with all that it has confirmed.
	Stop, Start func()

	// WrongLogin is like the result of Settings, but with WrongPassword, which the broker refuses.
	WrongLogin, WrongPassword string
	// ForbiddenTopic is one that the broker does not let the adapter subscribe to.
	ForbiddenTopic string
	// TooLarge is a size of payload that the broker refuses on Topic. It takes half that size, and 32 KiB.
	TooLarge int
	// Unordered excuses a broker that does not keep queued messages in order.
	Unordered bool
}

// Run runs the cases one after another, and calls open for each. They may
// share a broker, but not a topic or a subscription.
func Run(t *testing.T, plugin adapters.Plugin, open func(t *testing.T) Network) {
	for _, c := range []struct {
		name string
		run  func(*trial)
	}{
		{"bytes arrive unchanged", (*trial).bytesArriveUnchanged},
		{"order", (*trial).order},
		{"concurrent publishing", (*trial).concurrentPublishing},
		{"publishing without topics", (*trial).publishingWithoutTopics},
		{"redelivery of what was not stored", (*trial).redelivery},
		{"no redelivery of what was stored", (*trial).noRedelivery},
		{"back-pressure", (*trial).backPressure},
		{"check takes nothing", (*trial).checkTakesNothing},
		{"oversize message", (*trial).oversize},
		{"refused login", (*trial).refusedLogin},
		{"refused subscription", (*trial).refusedSubscription},
		{"start without a broker", (*trial).startWithoutBroker},
		{"link is cut under load", (*trial).cutUnderLoad},
		{"idle link hangs", (*trial).idleLinkHangs},
		{"link hangs while publishing", (*trial).linkHangsWhilePublishing},
		{"stop while the link hangs", (*trial).stopWhileLinkHangs},
		{"broker restart", (*trial).brokerRestart},
	} {
		t.Run(c.name, func(t *testing.T) { c.run(&trial{T: t, Network: open(t), plugin: plugin}) })
	}
}

const (
	// patient outlasts every wait of the suite, so nothing that depends on it can pass.
	patient = 2 * time.Minute
	// impatient is for the cases that need a timeout to pass.
	impatient = 2 * time.Second
)

// trial is one case on one network.
type trial struct {
	*testing.T
	Network
	plugin adapters.Plugin
}

func (t *trial) connect(timeout time.Duration) *harness.Harness {
	t.Helper()
	return harness.Connect(t, t.plugin, t.Settings(timeout), t.Topic)
}

func (t *trial) need(given bool, field string) {
	t.Helper()
	if !given {
		t.Skipf("this case needs Network.%s", field)
	}
}

func (t *trial) needLink() {
	t.Helper()
	t.need(t.Link != nil, "Link")
	t.Cleanup(t.Link.Heal)
}

func (t *trial) message(payload string) adapters.Message { return harness.Message(t.Topic, payload) }

func (t *trial) series(name string, count int) []adapters.Message {
	return harness.Series(t.Topic, name, count)
}

// compare checks the part of got that belongs to the series want.
func (t *trial) compare(got []string, want []adapters.Message) {
	t.Helper()
	got = slices.DeleteFunc(slices.Clone(got), func(payload string) bool { return !strings.HasPrefix(payload, want[0].Key+" ") })
	if t.Unordered {
		slices.Sort(got)
	}
	harness.Compare(t, got, want)
}

// firstArrivals drops the repetitions that a fault may cause.
func firstArrivals(deliveries []adapters.Delivery) []string {
	seen := map[string]bool{}
	return slices.DeleteFunc(harness.Payloads(deliveries), func(payload string) bool {
		repeated := seen[payload]
		seen[payload] = true
		return repeated
	})
}
