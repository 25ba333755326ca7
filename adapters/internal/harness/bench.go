package harness

import (
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"ucrigw/adapters"
)

// BenchmarkPublish reports the adapter's rate as a share of a bare client's.
// The two take turns, each with the same number of lanes and messages unconfirmed.
func BenchmarkPublish(b *testing.B, r *Harness, topic string, bare func([]adapters.Message) error) {
	ours := func(batch []adapters.Message) error {
		_, err := r.Publish(b.Context(), batch)
		return err
	}
	for _, c := range []struct{ lanes, window int }{{1, 1}, {1, 100}, {16, 1}, {16, 100}} {
		b.Run(fmt.Sprintf("lanes=%d/window=%d", c.lanes, c.window), func(b *testing.B) {
			batch := Series(topic, "key", c.window)
			for i := range batch {
				batch[i].Payload = []byte(strings.Repeat("x", 500))
			}
			timed := func(publish func([]adapters.Message) error) time.Duration {
				began := time.Now()
				var lanes sync.WaitGroup
				for range c.lanes {
					lanes.Go(func() {
						if err := publish(batch); err != nil {
							b.Error(err)
						}
					})
				}
				lanes.Wait()
				return time.Since(began)
			}
			var adapterTime, bareTime time.Duration
			for b.Loop() {
				adapterTime += timed(ours)
				bareTime += timed(bare)
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(b.N*c.lanes*c.window)/adapterTime.Seconds(), "messages/s")
			b.ReportMetric(bareTime.Seconds()/adapterTime.Seconds(), "of-bare")
		})
	}
}
