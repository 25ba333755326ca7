package adapterkit

import (
	"context"
	"time"
)

// Poll calls look at once, and then at each interval until ctx ends. A call that
// takes longer delays the next.
func Poll(ctx context.Context, interval time.Duration, look func()) {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for ctx.Err() == nil {
		look()
		select {
		case <-ticker.C:
		case <-ctx.Done():
		}
	}
}
