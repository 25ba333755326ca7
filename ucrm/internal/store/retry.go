package store

import (
	"context"
	"errors"
	"time"

	"ucrigw/internal/backoff"
)

// Retry calls try at least once, and again after a pause until it succeeds, its
// lease is lost or ctx ends.
func Retry(ctx context.Context, try func() error) {
	_ = backoff.New(100*time.Millisecond, 2*time.Second).Retry(ctx, func() error {
		if err := try(); !errors.Is(err, ErrLeaseLost) {
			return err
		}
		return nil
	})
}
