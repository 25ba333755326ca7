package adaptertest

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
)

func (t *testCase) bytesArriveUnchanged() {
	r := t.connect(longTimeout)
	payloads := []string{"Möwenweg 15", strings.Repeat("large ", 5000) + "end"}
	if !t.TextOnly {
		payloads = append(payloads, "\x00\xff\xfe\r\n", "")
	}
	for _, payload := range payloads {
		message := []adapters.Message{t.message(payload)}
		if t.Send != nil {
			t.Send(message...)
			if got := r.Expect(message...)[0]; t.Filter == "" && got.Topic != t.Topic || got.Retained || got.Unreadable != "" {
				t.Errorf("topic = %q, retained = %t, unreadable = %q", got.Topic, got.Retained, got.Unreadable)
			}
		}
		if !t.ReceiveOnly {
			r.MustPublish(message...)
			harness.Compare(t, harness.Payloads(t.arrivals(r, nil, message)), message)
		}
	}
}

func (t *testCase) order() {
	r := t.connect(longTimeout)
	in, out := t.inbound("in", 1500), t.outbound("out", 1500)
	t.send(in)
	deliveries := r.Take(in...)
	t.publish(r, out)
	deliveries = append(deliveries, t.arrivals(r, nil, out)...)
	t.compare(harness.Payloads(deliveries), in, out)

	positions := map[string]bool{}
	for _, delivery := range deliveries {
		if delivery.Position != "" && positions[delivery.Position] {
			t.Fatalf("two messages have the position %q", delivery.Position)
		}
		positions[delivery.Position] = true
	}
}

func (t *testCase) concurrentPublishing() {
	t.needPublishing()
	r := t.connect(longTimeout)
	lanes := make([][]adapters.Message, 8)
	var publishers sync.WaitGroup
	for i := range lanes {
		lanes[i] = t.outbound(fmt.Sprint("lane", i), 120)
		publishers.Go(func() { t.publishInBatches(r, lanes[i], 1+4*i) })
	}
	publishers.Wait()
	t.compare(harness.Payloads(t.arrivals(r, nil, slices.Concat(lanes...))), lanes...)
}

func (t *testCase) publishInBatches(r *harness.Harness, messages []adapters.Message, size int) {
	for batch := range slices.Chunk(messages, size) {
		if _, err := r.Try(batch...); err != nil {
			t.Error(err)
			return
		}
	}
}

func (t *testCase) publishingWithoutTopics() {
	t.needPublishing()
	listener := t.connect(longTimeout)
	// A lossy network shows a publication only to those who are there.
	staysToHear := t.Lossy && t.Published == nil
	if !staysToHear {
		listener.Stop()
	}
	r := t.prepare(t.Settings(longTimeout))
	r.Start()
	r.AwaitConnected()
	out := t.outbound("one-way", 1)
	t.publish(r, out)
	r.Stop()

	if !staysToHear {
		listener.Start()
	}
	harness.Compare(t, harness.Payloads(t.arrivals(listener, nil, out)), out)
}

func (t *testCase) redelivery() {
	t.needQueue()
	first := t.connect(longTimeout)
	first.Hold()
	messages := t.inbound("held", 30)
	t.send(messages[:20])
	held := first.AwaitHeld()[0]
	first.Stop()
	t.send(messages[20:])

	// Another adapter remembers only its checkpoints, like the gateway after a crash.
	again := t.connect(longTimeout).Take(messages...)
	t.compare(harness.Payloads(again), messages)
	if i := slices.Index(harness.Payloads(again), string(held.Payload)); again[i].Position != held.Position {
		t.Errorf("the position was %q, and now is %q", held.Position, again[i].Position)
	}
}

func (t *testCase) noRedelivery() {
	t.need(t.Send != nil, "Send")
	r := t.connect(longTimeout)
	for round := range 3 {
		messages := t.inbound(fmt.Sprint("round", round), 50)
		t.send(messages)
		if got := r.Take(messages...); len(got) != len(messages) {
			t.Fatalf("%d messages came in round %d, want %d", len(got), round, len(messages))
		}
		r.Stop()
		r.Start()
		r.AwaitConnected()
	}
}

// resuming finds an adapter that keeps its position in memory only.
func (t *testCase) resuming() {
	t.needQueue()
	first := t.connect(longTimeout)
	before, meanwhile := t.inbound("before", 20), t.inbound("meanwhile", 20)
	t.send(before)
	first.Take(before...)
	first.Stop()
	t.send(meanwhile)

	got := harness.Payloads(t.connect(longTimeout).Take(meanwhile...))
	if len(got) != len(meanwhile) {
		t.Fatalf("%d messages came, want only the %d new ones", len(got), len(meanwhile))
	}
	t.compare(got, meanwhile)
}

func (t *testCase) backPressure() {
	t.need(t.Send != nil, "Send")
	r := t.connect(longTimeout)
	r.Hold()
	in, out := t.inbound("in", 2000), t.outbound("out", 10)
	t.send(in)
	r.AwaitHeld()
	// The other direction does not wait for this one.
	t.publish(r, out)
	r.Release()
	t.compare(harness.Payloads(t.arrivals(r, in, out)), in, out)
}

func (t *testCase) checkTakesNothing() {
	r := t.connect(longTimeout)
	checker := t.prepare(t.Settings(longTimeout))
	check := func() {
		t.Helper()
		if err := checker.Check(t.Context(), t.topics()); err != nil {
			t.Fatal(err)
		}
	}
	before := r.Journal()
	check()
	live := t.inbound("running", 1)
	t.send(live)
	r.Expect(live...)
	if after := r.Journal(); after != before {
		t.Errorf("Check has disturbed the running adapter:\n%s", strings.TrimPrefix(after, before))
	}

	r.Stop()
	queued := t.queued("stopped", 1)
	t.send(queued)
	check()
	r.Start()
	r.Expect(queued...)
	if t.Published != nil && len(t.Published()) > 0 {
		t.Error("Check has published something")
	}
}
