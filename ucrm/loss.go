package ucrm

import (
	"context"

	"ucrigw/ucrm/audit"
)

// Losses lists expired messages, gaps and lost sessions, newest first.
func (u *UCRM) Losses(ctx context.Context, filter audit.LossFilter) ([]audit.Loss, error) {
	return u.store.Losses(ctx, filter)
}

// HandleLosses marks losses as handled, and returns how many of them were open.
// Each is marked at most once, whoever asks on whichever node.
func (u *UCRM) HandleLosses(ctx context.Context, handling audit.Handling) (int, error) {
	return u.store.HandleLosses(ctx, handling)
}
