package adaptertest

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
)

func (t *trial) bytesArriveUnchanged() {
	r := t.connect(patient)
	for _, payload := range []string{"Möwenweg 15", "\x00\xff\xfe\r\n", "", strings.Repeat("large ", 5000)} {
		message := t.message(payload)
		t.Send(message)
		if got := r.Expect(message)[0]; got.Topic != t.Topic || got.Retained {
			t.Errorf("topic = %q, retained = %t", got.Topic, got.Retained)
		}
		r.MustPublish(message)
		r.Expect(message)
	}
}

func (t *trial) order() {
	r := t.connect(patient)
	in, out := t.series("in", 1500), t.series("out", 1500)
	t.Send(in...)
	deliveries := r.Take(in...)
	t.compare(harness.Payloads(deliveries), in)
	r.MustPublish(out...)
	deliveries = append(deliveries, r.Take(out...)...)
	t.compare(harness.Payloads(deliveries), out)

	positions := map[string]bool{}
	for _, delivery := range deliveries {
		if delivery.Position != "" && positions[delivery.Position] {
			t.Fatalf("two messages have the position %q", delivery.Position)
		}
		positions[delivery.Position] = true
	}
}

func (t *trial) concurrentPublishing() {
	r := t.connect(patient)
	lanes := make([][]adapters.Message, 8)
	var publishers sync.WaitGroup
	for i := range lanes {
		lanes[i] = t.series(fmt.Sprint("lane", i), 120)
		publishers.Go(func() { t.publishInBatches(r, lanes[i], 1+4*i) })
	}
	publishers.Wait()
	got := harness.Payloads(r.Take(slices.Concat(lanes...)...))
	for _, lane := range lanes {
		t.compare(got, lane)
	}
}

func (t *trial) publishInBatches(r *harness.Harness, messages []adapters.Message, size int) {
	for batch := range slices.Chunk(messages, size) {
		if _, err := r.Try(batch...); err != nil {
			t.Error(err)
			return
		}
	}
}

func (t *trial) publishingWithoutTopics() {
	listener := t.connect(patient)
	listener.Stop()
	r := harness.Connect(t, t.plugin, t.Settings(patient))
	message := t.message("one way")
	r.MustPublish(message)
	r.Stop()

	listener.Start()
	listener.Expect(message)
}

func (t *trial) redelivery() {
	first := t.connect(patient)
	first.Hold()
	messages := t.series("held", 30)
	t.Send(messages[:20]...)
	held := first.AwaitHeld()[0]
	first.Stop()
	t.Send(messages[20:]...)

	// Another adapter remembers nothing, like the gateway after a crash.
	again := t.connect(patient).Take(messages...)
	t.compare(harness.Payloads(again), messages)
	if i := slices.Index(harness.Payloads(again), string(held.Payload)); again[i].Position != held.Position {
		t.Errorf("the position was %q, and now is %q", held.Position, again[i].Position)
	}
}

func (t *trial) noRedelivery() {
	r := t.connect(patient)
	for round := range 3 {
		messages := t.series(fmt.Sprint("round", round), 50)
		t.Send(messages...)
		if got := r.Take(messages...); len(got) != len(messages) {
			t.Fatalf("%d messages came in round %d, want %d", len(got), round, len(messages))
		}
		r.Stop()
		r.Start()
		r.AwaitConnected()
	}
}

func (t *trial) backPressure() {
	r := t.connect(patient)
	r.Hold()
	in, out := t.series("in", 2000), t.series("out", 10)
	t.Send(in...)
	r.AwaitHeld()
	// The other direction does not wait for this one.
	r.MustPublish(out...)
	r.Release()
	got := harness.Payloads(r.Take(slices.Concat(in, out)...))
	t.compare(got, in)
	t.compare(got, out)
}

func (t *trial) checkTakesNothing() {
	r := t.connect(patient)
	checker := harness.Prepare(t, t.plugin, t.Settings(patient))
	check := func() {
		t.Helper()
		if err := checker.Check(t.Context(), []string{t.Topic}); err != nil {
			t.Fatal(err)
		}
	}
	before := r.Journal()
	check()
	live := t.message("while it runs")
	t.Send(live)
	r.Expect(live)
	if after := r.Journal(); after != before {
		t.Errorf("Check has disturbed the running adapter:\n%s", strings.TrimPrefix(after, before))
	}

	r.Stop()
	queued := t.message("while it is stopped")
	t.Send(queued)
	check()
	r.Start()
	r.Expect(queued)
}
