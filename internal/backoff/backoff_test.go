package backoff

import (
	"context"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

func TestPausesDoubleUpToTheLimit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := New(time.Second, 5*time.Second)
		var got []float64
		for i := range 6 {
			if i == 5 {
				b.Reset()
			}
			start := time.Now()
			b.Wait(t.Context())
			got = append(got, time.Since(start).Seconds())
		}
		if want := []float64{1, 2, 4, 5, 5, 1}; !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
		ended, cancel := context.WithCancel(t.Context())
		cancel()
		if b.Wait(ended) {
			t.Error("Wait went on after its context ended")
		}
	})
}
