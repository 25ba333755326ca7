//go:build linux

package bench

import (
	"context"
	"slices"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"
)

// patience bounds each measurement.
const patience = 3 * time.Minute

// rate runs tasks side by side, and returns count per second until the last has ended.
func rate(b *testing.B, count int, tasks ...func(context.Context) error) float64 {
	b.Helper()
	ctx, cancel := context.WithTimeout(b.Context(), patience)
	defer cancel()
	group, ctx := errgroup.WithContext(ctx)
	start := time.Now()
	for _, task := range tasks {
		group.Go(func() error { return task(ctx) })
	}
	if err := group.Wait(); err != nil {
		b.Fatal(err)
	}
	return float64(count) / time.Since(start).Seconds()
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// compare measures baseline and subject in turn, so that both meet the same
// noise, and reports the medians.
func compare(b *testing.B, unit string, baseline, subject func() float64) {
	b.Helper()
	const rounds = 5
	var baselines, subjects, ratios []float64
	for i := range rounds {
		baselines, subjects = append(baselines, baseline()), append(subjects, subject())
		ratios = append(ratios, subjects[i]/baselines[i])
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(median(baselines), "baseline-"+unit)
	b.ReportMetric(median(subjects), "gateway-"+unit)
	b.ReportMetric(median(ratios), "ratio")
}

// background runs task until the benchmark ends.
func background(b *testing.B, task func(context.Context)) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		task(b.Context())
	}()
	b.Cleanup(func() { <-done })
}
