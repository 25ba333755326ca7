package adaptertest

import (
	"slices"
	"strings"
	"sync"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
	"ucrigw/internal/testenv"
)

func (t *trial) cutUnderLoad() {
	t.needLink()
	r := t.connect(patient)
	in, out := t.series("in", 900), t.series("out", 1500)
	var publisher sync.WaitGroup
	defer publisher.Wait()
	publisher.Go(func() { t.publishInBatches(r, out, 10) })
	for part := range slices.Chunk(in, 300) {
		r.AwaitConnected()
		t.Send(part...)
		t.Link.Cut()
		r.AwaitDown("")
		t.Link.Heal()
	}
	got := firstArrivals(r.Take(slices.Concat(in, out)...))
	t.compare(got, in)
	t.compare(got, out)
}

func (t *trial) startWithoutBroker() {
	t.needLink()
	t.Link.Cut()
	r := harness.Prepare(t, t.plugin, t.Settings(patient), t.Topic)
	if r.Check(t.Context(), nil) == nil {
		t.Fatal("Check passes without a broker")
	}
	r.Start()
	r.AwaitDown("")
	_ = r.MustFailForNow(t.message("too early"))
	t.Link.Heal()
	r.AwaitConnected()
	message := t.message("at last")
	t.Send(message)
	r.Expect(message)
}

func (t *trial) idleLinkHangs() {
	t.needLink()
	r := t.connect(impatient)
	t.Link.Hang()
	r.AwaitDown("")
	message := t.message("meanwhile")
	t.Send(message)
	t.Link.Heal()
	r.Take(message)
	r.AwaitConnected()
}

func (t *trial) linkHangsWhilePublishing() {
	t.needLink()
	r := t.connect(impatient)
	t.Link.Hang()
	message := t.message("unconfirmed")
	_ = r.MustFailForNow(message)
	r.AwaitDown("")
	// What the link has held back is lost.
	t.Link.Cut()
	t.Link.Heal()
	r.MustPublish(message)
	r.Take(message)
}

func (t *trial) stopWhileLinkHangs() {
	t.needLink()
	r := t.connect(patient)
	r.Hold()
	in := t.message("unacknowledged")
	t.Send(in)
	r.AwaitHeld()
	t.Link.Hang()
	r.Release()
	r.Expect(in)

	// Enough to fill the buffers on the way, so that writing blocks.
	flood := slices.Repeat([]adapters.Message{t.message(strings.Repeat("x", 20_000))}, 10)
	var publishers sync.WaitGroup
	for range 64 {
		publishers.Go(func() {
			if confirmed, err := r.Publish(t.Context(), flood); confirmed != 0 || err == nil || harness.Refused(err) {
				t.Errorf("Publish = %d, %v; want a passing failure", confirmed, err)
			}
		})
	}
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		publishers.Wait()
	}()
	// Nothing tells when the buffers are full, and a stop before that is no worse a test.
	time.Sleep(200 * time.Millisecond)
	r.Stop()
	select {
	case <-ended:
	case <-time.After(testenv.Patience):
		t.Error("Publish outlasts Run")
	}
	t.Link.Cut()
	<-ended
}

func (t *trial) brokerRestart() {
	t.need(t.Stop != nil && t.Start != nil, "Stop and Start")
	r := t.connect(patient)
	r.Hold()
	before := t.series("before", 40)
	t.Send(before...)
	r.AwaitHeld()

	t.Stop()
	restart := sync.OnceFunc(t.Start)
	defer restart()
	r.AwaitDown("")
	_ = r.MustFailForNow(t.message("into the void"))
	restart()

	r.AwaitConnected()
	r.Release()
	in, out := t.series("in", 40), t.series("out", 40)
	t.Send(in...)
	r.MustPublish(out...)
	got := firstArrivals(r.Take(slices.Concat(before, in, out)...))
	t.compare(got, before)
	t.compare(got, in)
	t.compare(got, out)
}
