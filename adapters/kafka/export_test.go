package kafka

import (
	"time"

	"ucrigw/adapters"
)

// SetPatience sets how long a corrupt batch or an open transaction may block a partition unremarked.
func SetPatience(a adapters.Adapter, limit time.Duration) {
	a.(*adapter).blockLimits = blockLimits{corruptBatch: limit, openTransaction: limit}
}
