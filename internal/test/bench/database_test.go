//go:build linux

package bench

import (
	"strings"
	"testing"
	"time"

	"ucrigw/internal/test/testenv/postgres"
	"ucrigw/internal/test/testenv/proxy"
)

// BenchmarkDistantDatabase is Local on PostgreSQL, with a round trip of 2 ms to
// the database. Its baseline is a gateway that is connected directly.
func BenchmarkDistantDatabase(b *testing.B) {
	const roundTrip, count = 2 * time.Millisecond, burst / 2
	server := postgres.Start(b)
	link := proxy.Start(b, server.Address)
	near := site{more: "store: " + server.NewDatabase(b)}.start(b)
	far := site{more: "store: " + strings.Replace(server.NewDatabase(b), server.Address, link.Address, 1)}.start(b)
	link.Delay(roundTrip / 2)
	before, sent := link.RoundTrips(), 0
	compare(b, "msg/s", func() float64 { return near.relay(count) }, func() float64 {
		sent += count
		return far.relay(count)
	})
	b.ReportMetric(float64(link.RoundTrips()-before)/float64(sent), "round-trips/msg")
}
