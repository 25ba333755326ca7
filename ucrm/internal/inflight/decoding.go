package inflight

import (
	"context"

	"golang.org/x/sync/semaphore"
)

// The JSON text that is decoded at one time. Decoded, it takes up to 60 times its size.
const (
	smallDecodingBytes = 256 << 10
	largeDecodingBytes = 1 << 20
)

// Decoding bounds how much JSON is held in decoded form. Small texts do not queue behind large ones.
type Decoding struct{ small, large *semaphore.Weighted }

// NewDecoding returns a bound under which nothing is being decoded.
func NewDecoding() *Decoding {
	return &Decoding{semaphore.NewWeighted(smallDecodingBytes), semaphore.NewWeighted(largeDecodingBytes)}
}

// Begin waits until a text of this size may be decoded. Until it calls end, the
// caller must wait for nothing but the processor. That is why Begin needs no context.
func (d *Decoding) Begin(bytes int) (end func()) {
	limit, weight := d.small, int64(bytes)
	if bytes > SmallBytes {
		limit, weight = d.large, min(weight, largeDecodingBytes)
	}
	_ = limit.Acquire(context.Background(), weight)
	return func() { limit.Release(weight) }
}
