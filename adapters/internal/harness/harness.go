// Package harness stands in for the gateway in tests of an adapter.
package harness

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
	"runtime/pprof"
	"strings"
	"sync"
	"testing"
	"time"

	"ucrigw/adapters"
	"ucrigw/internal/test/testenv"
)

// stopPatience leaves a loaded machine room above the three seconds that a stop may take.
const stopPatience = 15 * time.Second

// Harness runs one adapter, until its test ends at the latest.
type Harness struct {
	adapters.Adapter
	*Store

	t      testing.TB
	topics []string
	// label marks every goroutine that the adapter starts.
	label  string
	cancel context.CancelFunc
	done   chan struct{}
}

// Prepare makes the adapter, and does not run it yet.
func Prepare(t testing.TB, plugin adapters.Plugin, block string, topics ...string) *Harness {
	t.Helper()
	r := &Harness{Store: &Store{t: t, Checkpoints: new(Checkpoints)}, t: t, topics: topics, label: rand.Text()}
	var err error
	if r.Adapter, err = New(plugin, block, slog.New(slog.NewTextHandler(journal{r.Store}, nil))); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		r.Stop()
		if t.Failed() {
			t.Logf("the adapter's states and log:\n%s", r.Journal())
		}
	})
	return r
}

// Connect is [Prepare] and [Harness.Start], and waits until the adapter is connected.
func Connect(t testing.TB, plugin adapters.Plugin, block string, topics ...string) *Harness {
	t.Helper()
	r := Prepare(t, plugin, block, topics...)
	r.Start()
	r.AwaitConnected()
	return r
}

// Start calls Run, and Serve if the adapter has it.
func (r *Harness) Start() {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	r.cancel, r.done = cancel, done
	go pprof.Do(ctx, pprof.Labels("harness", r.label), func(ctx context.Context) {
		defer close(done)
		var serving sync.WaitGroup
		defer serving.Wait()
		if server, ok := r.Adapter.(adapters.Server); ok {
			serving.Go(func() { server.Serve(ctx, r.topics, serverGateway{r.Store}) })
		}
		r.Run(ctx, r.topics, r.Store)
	})
}

// Stop ends Run, and fails the test if that lingers or leaves anything behind.
func (r *Harness) Stop() {
	r.t.Helper()
	if r.cancel == nil {
		return
	}
	r.cancel()
	r.cancel = nil
	deadline := time.After(stopPatience)
	select {
	case <-r.done:
	case <-deadline:
		r.t.Fatalf("Run does not return:\n%s", r.goroutines())
	}
	if r.State().Connected {
		r.t.Error("Run has returned, and its last word was that it is connected")
	}
	// A goroutine that is done may take a moment to disappear.
	for left := r.goroutines(); left != ""; left = r.goroutines() {
		select {
		case <-time.After(5 * time.Millisecond):
		case <-deadline:
			r.t.Fatalf("Run has left goroutines behind:\n%s", left)
		}
	}
}

func (r *Harness) goroutines() string {
	var profile bytes.Buffer
	_ = pprof.Lookup("goroutine").WriteTo(&profile, 1)
	var own []string
	for stack := range strings.SplitSeq(profile.String(), "\n\n") {
		if strings.Contains(stack, r.label) {
			own = append(own, stack)
		}
	}
	return strings.Join(own, "\n\n")
}

// Try publishes as the gateway does: after a transient failure it goes on from
// the first message that is not confirmed. It may be called from any goroutine.
func (r *Harness) Try(messages ...adapters.Message) (confirmed int, err error) {
	ctx, cancel := context.WithTimeout(r.t.Context(), testenv.Patience)
	defer cancel()
	for {
		n, err := r.Publish(ctx, messages[confirmed:])
		confirmed += n
		if (err == nil) != (confirmed == len(messages)) {
			r.t.Errorf("Publish has confirmed %d of %d messages, with the error %v", confirmed, len(messages), err)
		}
		if err == nil || Refused(err) || ctx.Err() != nil {
			return confirmed, err
		}
		time.Sleep(20 * time.Millisecond)
	}
}

// MustPublish fails the test unless [Harness.Try] gets all messages confirmed.
func (r *Harness) MustPublish(messages ...adapters.Message) {
	r.t.Helper()
	if confirmed, err := r.Try(messages...); err != nil {
		r.t.Fatalf("publishing message %d: %v", confirmed, err)
	}
}

// MustFailForNow publishes once, and expects a failure that a retry may cure.
func (r *Harness) MustFailForNow(messages ...adapters.Message) error {
	r.t.Helper()
	ctx, cancel := context.WithTimeout(r.t.Context(), testenv.Patience)
	defer cancel()
	confirmed, err := r.Publish(ctx, messages)
	if confirmed != 0 || err == nil || Refused(err) || ctx.Err() != nil {
		r.t.Fatalf("Publish = %d, %v; want a transient failure, in bounded time", confirmed, err)
	}
	return err
}

// Refused reports whether err is final.
func Refused(err error) bool {
	_, refused := errors.AsType[*adapters.RefusedError](err)
	return refused
}
