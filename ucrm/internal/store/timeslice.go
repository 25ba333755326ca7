package store

import (
	"context"
	"time"
)

// chunk bounds the rows that one operation reads.
const chunk = 500

// On PostgreSQL each query is a round trip, and a transaction keeps all
// nodes from writing. So long work is cut into slices of time, or a lease could
// run out while its renewal waits.
const (
	operationTime   = 50 * time.Millisecond
	transactionTime = 200 * time.Millisecond
)

// timeLimit returns a function that reports whether limit has passed since this
// call. SQLite needs no limit, so there it always reports false.
func (e *engine) timeLimit(limit time.Duration) (overdue func() bool) {
	if !e.shared {
		return func() bool { return false }
	}
	began := time.Now()
	return func() bool { return time.Since(began) >= limit }
}

// runSlice calls step(from), step(from+1) and so on, until it reaches count or
// has used up operationTime, or the room in the write-ahead log. It returns
// the index at which to go on.
func (tx *transaction) runSlice(from, count int, step func(tx *transaction, i int)) (next int) {
	overdue := tx.store.engine.timeLimit(operationTime)
	for next = from; next < count && (next == from || !overdue() && !tx.walBudgetUsed()); next++ {
		step(tx, next)
	}
	return next
}

// inSlices calls step for each index below count, in order, in as many
// operations as that takes. After an error, the first steps may have been committed.
func (s *Store) inSlices(ctx context.Context, lease *Lease, count int, step func(tx *transaction, i int)) error {
	return s.inPrefetchedSlices(ctx, lease, count, func(*transaction, int) {}, step)
}

// inPrefetchedSlices is inSlices with a [prefetch] for the steps from an index on.
func (s *Store) inPrefetchedSlices(ctx context.Context, lease *Lease, count int, reads, step func(tx *transaction, i int)) error {
	for done, next := 0, 0; ; done = next {
		err := s.writePrefetched(ctx, lease, func(tx *transaction) { reads(tx, done) }, func(tx *transaction) error {
			next = tx.runSlice(done, count, step)
			return nil
		})
		if err != nil || next == count {
			return err
		}
	}
}

// inChunks calls step for the rows that find returns, a chunk at most, until
// none is left. A row must not be found again after its step.
func inChunks[T any](ctx context.Context, s *Store, lease *Lease, find func(*transaction) []T, step func(*transaction, *T)) error {
	for {
		var more bool
		err := s.writeUnder(ctx, lease, func(tx *transaction) error {
			rows := find(tx)
			done := tx.runSlice(0, len(rows), func(tx *transaction, i int) { step(tx, &rows[i]) })
			more = done < len(rows) || len(rows) == chunk
			return nil
		})
		if err != nil || !more {
			return err
		}
	}
}
