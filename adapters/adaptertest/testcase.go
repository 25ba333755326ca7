package adaptertest

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
	"ucrigw/internal/test/testenv"
)

// testCase is one case on one network.
type testCase struct {
	*testing.T
	Network
	plugin adapters.Plugin
	// checkpoints are shared by the case's adapters, as the gateway's store would be.
	checkpoints *harness.Checkpoints
	// seenPublished counts the payloads of Published that arrivals has returned.
	seenPublished int
}

func (t *testCase) topics() []string {
	switch {
	case t.Send == nil:
		return nil
	case t.Filter != "":
		return []string{t.Filter}
	default:
		return []string{t.Topic}
	}
}

func (t *testCase) prepare(settings string, topics ...string) *harness.Harness {
	t.Helper()
	r := harness.Prepare(t, t.plugin, settings, topics...)
	r.Checkpoints, r.Unwrap = t.checkpoints, t.Unwrap
	return r
}

func (t *testCase) connect(timeout time.Duration) *harness.Harness {
	t.Helper()
	r := t.prepare(t.Settings(timeout), t.topics()...)
	r.Start()
	r.AwaitConnected()
	return r
}

func (t *testCase) need(given bool, field string) {
	t.Helper()
	if !given {
		t.Skipf("this case needs Network.%s", field)
	}
}

func (t *testCase) needLink() {
	t.Helper()
	t.need(t.Link != nil, "Link")
	t.Cleanup(t.Link.Heal)
}

func (t *testCase) needPublishing() {
	t.Helper()
	t.need(!t.ReceiveOnly, "ReceiveOnly to be false")
}

// needQueue skips a case that sends to an adapter which is away.
func (t *testCase) needQueue() {
	t.Helper()
	t.need(t.Send != nil, "Send")
	t.need(!t.Lossy, "Lossy to be false")
}

func (t *testCase) message(payload string) adapters.Message { return harness.Message(t.Topic, payload) }

// inbound returns a series for stations to send, which is empty if the adapter only publishes.
func (t *testCase) inbound(name string, count int) []adapters.Message {
	if t.Send == nil {
		return nil
	}
	return t.series(name, count)
}

// queued is inbound for messages that must outlast a fault, which is empty on a lossy network.
func (t *testCase) queued(name string, count int) []adapters.Message {
	if t.Lossy {
		return nil
	}
	return t.inbound(name, count)
}

// outbound returns a series for the adapter to publish, which is empty if it only receives.
func (t *testCase) outbound(name string, count int) []adapters.Message {
	if t.ReceiveOnly {
		return nil
	}
	return t.series(name, count)
}

func (t *testCase) series(name string, count int) []adapters.Message {
	if t.Slow && count > 100 {
		count /= 10
	}
	return harness.Series(t.Topic, name, count)
}

func (t *testCase) send(messages []adapters.Message) {
	if len(messages) > 0 {
		t.Send(messages...)
	}
}

func (t *testCase) publish(r *harness.Harness, messages []adapters.Message) {
	t.Helper()
	if len(messages) > 0 {
		r.MustPublish(messages...)
	}
}

// arrivals waits until in has reached the gateway and out the network. It
// returns all that has arrived at either since the last call.
func (t *testCase) arrivals(r *harness.Harness, in, out []adapters.Message) []adapters.Delivery {
	t.Helper()
	if t.Published == nil {
		return r.Take(slices.Concat(in, out)...)
	}
	arrived := r.Take(in...)
	missing := map[string]bool{}
	for _, message := range out {
		missing[string(message.Payload)] = true
	}
	testenv.Eventually(t, fmt.Sprintf("the network has %d publications", len(out)), func() bool {
		for _, payload := range t.Published()[t.seenPublished:] {
			t.seenPublished++
			delete(missing, string(payload))
			arrived = append(arrived, adapters.Delivery{Message: adapters.Message{Payload: payload}})
		}
		return len(missing) == 0
	})
	return arrived
}

// compare checks, for each series, the part of got that belongs to it.
func (t *testCase) compare(got []string, series ...[]adapters.Message) {
	t.Helper()
	for _, want := range series {
		if len(want) == 0 {
			continue
		}
		part := slices.DeleteFunc(slices.Clone(got), func(payload string) bool { return !strings.HasPrefix(payload, want[0].Key+" ") })
		if t.Unordered {
			slices.Sort(part)
		}
		harness.Compare(t, part, want)
	}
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
