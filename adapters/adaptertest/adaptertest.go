// Package adaptertest is the test suite that every adapter passes. It holds an
// adapter to the contract of package adapters, against a network that the caller provides.
package adaptertest

import (
	"slices"
	"sync"
	"testing"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
)

// Network is the other side of an adapter, made ready for one case of the suite.
// The comments call it the broker, but it may as well be a server or a folder.
// Settings and Topic are required. A case that needs a field which is left out is skipped.
type Network struct {
	// Settings returns the YAML of the `adapter` block, without its type. The
	// adapter should count a link as down once it has been silent for timeout.
	Settings func(timeout time.Duration) string
	// Topic can be published and subscribed to, and has no history.
	Topic string
	// Filter, if set, is subscribed to in place of Topic. It is for a protocol
	// whose deliveries each have a topic of their own, such as a file's name.
	Filter string
	// Send publishes as a station would, without using Link, and returns once the
	// broker has all. Where stations wait for the gateway's own answer, as with a
	// webhook, it returns at once, and they go on trying in the background. Leave
	// it out for an adapter that only publishes.
	Send func(messages ...adapters.Message)
	// Published returns the payloads that the adapter has published so far, oldest
	// first. Leave it out if the adapter hears its own publications on Topic.
	Published func() [][]byte
	// ReceiveOnly is for an adapter that does not publish.
	ReceiveOnly bool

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
	// Lossy excuses a network that keeps nothing for a gateway that is away, and
	// repeats nothing that it has sent.
	Lossy bool
	// TextOnly limits payloads to one line of UTF-8 that is not empty.
	TextOnly bool
	// Slow makes the long series of messages a tenth as long.
	Slow bool
	// Unwrap returns what a station sent, for a protocol that delivers it inside
	// something else, such as a mail.
	Unwrap func(delivered []byte) []byte
}

// Run runs the cases one after another, and calls open for each. They may
// share a broker, but not a topic or a subscription.
func Run(t *testing.T, plugin adapters.Plugin, open func(t *testing.T) Network) {
	for _, c := range slices.Concat(trafficCases(), faultCases()) {
		c.runOn(t, plugin, open)
	}
}

// RunParallel is a quicker [Run] for networks that share no Link, and no broker that a case stops.
func RunParallel(t *testing.T, plugin adapters.Plugin, open func(t *testing.T) Network) {
	// These cases mostly wait, so they do not queue for the few slots of t.Parallel.
	var waiting sync.WaitGroup
	defer waiting.Wait()
	for _, c := range faultCases() {
		waiting.Go(func() { c.runOn(t, plugin, open) })
	}
	for _, c := range trafficCases() {
		c.runOn(t, plugin, open)
	}
}

type namedCase struct {
	name string
	run  func(*testCase)
}

func (c namedCase) runOn(t *testing.T, plugin adapters.Plugin, open func(t *testing.T) Network) {
	t.Run(c.name, func(t *testing.T) {
		c.run(&testCase{T: t, Network: open(t), plugin: plugin, checkpoints: new(harness.Checkpoints)})
	})
}

func trafficCases() []namedCase {
	return []namedCase{
		{"bytes arrive unchanged", (*testCase).bytesArriveUnchanged},
		{"order", (*testCase).order},
		{"concurrent publishing", (*testCase).concurrentPublishing},
		{"publishing without topics", (*testCase).publishingWithoutTopics},
		{"redelivery of what was not stored", (*testCase).redelivery},
		{"no redelivery of what was stored", (*testCase).noRedelivery},
		{"a new adapter resumes from the checkpoint", (*testCase).resuming},
		{"back-pressure", (*testCase).backPressure},
		{"check takes nothing", (*testCase).checkTakesNothing},
		{"oversize message", (*testCase).oversize},
		{"link is cut under load", (*testCase).cutUnderLoad},
	}
}

func faultCases() []namedCase {
	return []namedCase{
		{"refused login", (*testCase).refusedLogin},
		{"refused subscription", (*testCase).refusedSubscription},
		{"start without a broker", (*testCase).startWithoutBroker},
		{"idle link hangs", (*testCase).idleLinkHangs},
		{"link hangs while publishing", (*testCase).linkHangsWhilePublishing},
		{"stop while the link hangs", (*testCase).stopWhileLinkHangs},
		{"broker restart", (*testCase).brokerRestart},
	}
}

const (
	// longTimeout outlasts every wait of the suite, so nothing that depends on it can pass.
	longTimeout = 2 * time.Minute
	// shortTimeout is for the cases that need a timeout to pass.
	shortTimeout = 2 * time.Second
)
