//go:build linux

package bench

import (
	"bytes"
	"testing"
	"time"
)

// burst is the number of messages in one round.
const burst = 10_000

func (f *floor) rate() float64 { return rate(f.b, burst, f.flood(envelopes(burst, receiver))) }

func BenchmarkLocal(b *testing.B) {
	onBothStores(b, func(b *testing.B, s site) {
		floor, gateway := startFloor(b), s.start(b)
		compare(b, "msg/s", floor.rate, func() float64 { return gateway.relay(burst) })
	})
}

func BenchmarkLoneMessage(b *testing.B) {
	onBothStores(b, func(b *testing.B, s site) {
		floor, gateway := startFloor(b), s.start(b)
		compare(b, "p50-µs", func() float64 { return medianTime(b, floor.roundTrip) }, func() float64 { return medianTime(b, gateway.toWaitingReceiver) })
	})
}

// quiet is the pause before a lone message, in which its receiver begins to wait.
const quiet = 3 * time.Millisecond

func medianTime(b *testing.B, measure func(body []byte) (time.Duration, error)) float64 {
	var micros []float64
	for _, body := range envelopes(200, receiver) {
		took, err := measure(body)
		if err != nil {
			b.Fatal(err)
		}
		micros = append(micros, float64(took.Microseconds()))
	}
	return median(micros)
}

func (f *floor) roundTrip(body []byte) (time.Duration, error) {
	time.Sleep(quiet)
	start := time.Now()
	err := f.send(f.b.Context(), body)
	return time.Since(start), err
}

func (r *running) toWaitingReceiver(body []byte) (time.Duration, error) {
	ctx := r.b.Context()
	var answer bytes.Buffer
	var arrival time.Time
	received := make(chan error, 1)
	go func() {
		err := r.poll(ctx, receiver, 1, &answer)
		arrival = time.Now()
		received <- err
	}()
	time.Sleep(quiet)
	start := time.Now()
	if err := r.send(ctx, body); err != nil {
		return 0, err
	}
	if err := <-received; err != nil {
		return 0, err
	}
	_, err := r.commit(ctx, receiver, &answer)
	return arrival.Sub(start), err
}
