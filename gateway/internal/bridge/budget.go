package bridge

import (
	"context"

	"golang.org/x/sync/semaphore"
)

// A decoded payload can take fifty times the memory of its text.
const (
	smallPayloadBytes = 32 << 10
	smallBudgetBytes  = 512 << 10
	largeBudgetBytes  = 1 << 20
)

// Budget bounds how much input the bridges of a gateway map at a time. Small
// payloads have a share of their own, so that an alarm never waits for a long list.
type Budget struct{ small, large *semaphore.Weighted }

// NewBudget returns a budget of which nothing is taken.
func NewBudget() *Budget {
	return &Budget{small: semaphore.NewWeighted(smallBudgetBytes), large: semaphore.NewWeighted(largeBudgetBytes)}
}

// reserve waits until a payload of this size may be mapped. One that exceeds the budget is mapped alone.
func (b *Budget) reserve(ctx context.Context, bytes int) (release func(), err error) {
	share, weight := b.small, int64(min(bytes, largeBudgetBytes))
	if bytes > smallPayloadBytes {
		share = b.large
	}
	if err := share.Acquire(ctx, weight); err != nil {
		return nil, err
	}
	return func() { share.Release(weight) }, nil
}
