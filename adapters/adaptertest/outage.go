package adaptertest

import (
	"slices"
	"strings"
	"sync"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
	"ucrigw/internal/test/testenv"
)

func (t *testCase) cutUnderLoad() {
	t.needLink()
	t.need(!t.Lossy, "Lossy to be false")
	r := t.connect(longTimeout)
	in, out := t.inbound("in", 900), t.outbound("out", 1500)
	var publisher sync.WaitGroup
	defer publisher.Wait()
	publisher.Go(func() { t.publishInBatches(r, out, 10) })
	for third := range 3 {
		r.AwaitConnected()
		t.send(in[third*len(in)/3 : (third+1)*len(in)/3])
		t.Link.Cut()
		r.AwaitDown("")
		t.Link.Heal()
	}
	t.compare(firstArrivals(t.arrivals(r, in, out)), in, out)
}

// mustNotPublish expects a transient failure, if the adapter publishes at all.
func (t *testCase) mustNotPublish(r *harness.Harness) (failure string) {
	t.Helper()
	if t.ReceiveOnly {
		return ""
	}
	return r.MustFailForNow(t.message("into the void")).Error()
}

func (t *testCase) startWithoutBroker() {
	t.needLink()
	t.Link.Cut()
	r := t.prepare(t.Settings(longTimeout), t.topics()...)
	if r.Check(t.Context(), nil) == nil {
		t.Fatal("Check passes without a broker")
	}
	r.Start()
	r.AwaitDown("")
	t.mustNotPublish(r)
	t.Link.Heal()
	r.AwaitConnected()
	in := t.inbound("at-last", 1)
	t.send(in)
	r.Expect(in...)
}

func (t *testCase) idleLinkHangs() {
	t.needLink()
	r := t.connect(shortTimeout)
	t.Link.Hang()
	r.AwaitDown("")
	in := t.queued("meanwhile", 1)
	t.send(in)
	t.Link.Heal()
	r.Take(in...)
	r.AwaitConnected()
}

func (t *testCase) linkHangsWhilePublishing() {
	t.needLink()
	t.needPublishing()
	r := t.connect(shortTimeout)
	t.Link.Hang()
	out := t.outbound("unconfirmed", 1)
	_ = r.MustFailForNow(out...)
	r.AwaitDown("")
	// What the link has held back is lost.
	t.Link.Cut()
	t.Link.Heal()
	t.publish(r, out)
	t.arrivals(r, nil, out)
}

func (t *testCase) stopWhileLinkHangs() {
	t.needLink()
	r := t.connect(longTimeout)
	r.Hold()
	in := t.inbound("unacknowledged", 1)
	if t.send(in); len(in) > 0 {
		r.AwaitHeld()
	}
	t.Link.Hang()
	r.Release()
	r.Expect(in...)
	if t.ReceiveOnly {
		r.Stop()
		return
	}

	// Enough to fill the buffers on the way, so that writing blocks.
	flood := slices.Repeat([]adapters.Message{t.message(strings.Repeat("x", 20_000))}, 10)
	var publishers sync.WaitGroup
	for range 64 {
		publishers.Go(func() {
			if confirmed, err := r.Publish(t.Context(), flood); confirmed != 0 || err == nil || harness.Refused(err) {
				t.Errorf("Publish = %d, %v; want a transient failure", confirmed, err)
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

func (t *testCase) brokerRestart() {
	t.need(t.Stop != nil && t.Start != nil, "Stop and Start")
	r := t.connect(longTimeout)
	r.Hold()
	before := t.queued("before", 40)
	if t.send(before); len(before) > 0 {
		r.AwaitHeld()
	}

	t.Stop()
	restart := sync.OnceFunc(t.Start)
	defer restart()
	r.AwaitDown("")
	t.mustNotPublish(r)
	restart()

	r.AwaitConnected()
	r.Release()
	in, out := t.inbound("in", 40), t.outbound("out", 40)
	t.send(in)
	t.publish(r, out)
	t.compare(firstArrivals(t.arrivals(r, slices.Concat(before, in), out)), before, in, out)
}
