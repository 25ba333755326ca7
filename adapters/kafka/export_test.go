package kafka

import (
	"time"

	"ucrigw/adapters"
)

// SetPatience sets how long a corrupt batch or an open transaction may block a partition unremarked.
func SetPatience(a adapters.Adapter, limit time.Duration) {
	a.(*adapter).patience = patience{corruptBatch: limit, openTransaction: limit}
}
