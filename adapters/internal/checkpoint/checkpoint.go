// Package checkpoint keeps an adapter's notes in the store, as JSON. It is for notes without which
// a message may come twice but is not lost, so a gateway that keeps no checkpoints is no error.
package checkpoint

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"ucrigw/adapters"
)

// Load returns the zero value if nothing readable is saved under key.
func Load[T any](ctx context.Context, gateway adapters.Gateway, key string) (T, error) {
	var value, none T
	saved, err := gateway.Checkpoint(ctx, key)
	if err != nil || json.Unmarshal(saved, &value) != nil {
		return none, ignoreUnsupported(err)
	}
	return value, nil
}

// Save keeps value for the time keep, or with 0 for ever.
func Save[T any](ctx context.Context, gateway adapters.Gateway, key string, value T, keep time.Duration) error {
	encoded, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return ignoreUnsupported(gateway.SaveCheckpoint(ctx, key, encoded, keep))
}

func ignoreUnsupported(err error) error {
	if errors.Is(err, errors.ErrUnsupported) {
		return nil
	}
	return err
}
