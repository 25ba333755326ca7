package adapterkit

import (
	"context"
	"errors"
	"time"

	"ucrigw/internal/backoff"
)

// refusedLoginPause is long because servers lock an account, or ban an address, that fails often.
const refusedLoginPause = 15 * time.Second

// ErrLoginRefused is wrapped by the error of a login that the other side has refused.
var ErrLoginRefused = errors.New("the login is refused")

// PauseIfLoginRefused waits for a good while if err is [ErrLoginRefused], or until ctx ends.
func PauseIfLoginRefused(ctx context.Context, err error) {
	if errors.Is(err, ErrLoginRefused) {
		backoff.Sleep(ctx, refusedLoginPause)
	}
}
