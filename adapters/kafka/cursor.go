package kafka

import (
	"fmt"
	"time"
)

// blockLimits holds how long a partition may be blocked before the gateway acts.
type blockLimits struct {
	// corruptBatch is how long such a batch is fetched again before it is skipped.
	// The damage may have happened on the way, or only on one replica.
	corruptBatch time.Duration
	// openTransaction is how long one may hold back messages without a warning.
	openTransaction time.Duration
}

func defaultBlockLimits() blockLimits {
	return blockLimits{corruptBatch: 30 * time.Second, openTransaction: 5 * time.Second}
}

// cursor is a fetcher's state for one partition.
type cursor struct {
	assignment
	next position
	// started is false until the group has a position in the partition.
	started bool
	// verified is set once the leader has confirmed, on this connection, that its log reaches next.
	verified bool
	// err says why the partition cannot be read at the moment.
	err error

	// end is the offset after the partition's last message, as last heard.
	end int64
	// transaction is the first offset of an open transaction that blocks
	// reading, and transactionSince is zero if there is none.
	transaction      int64
	transactionSince time.Time

	// corruptSince is zero unless a corrupt batch blocks reading.
	corruptSince time.Time
	// skipping is the corrupt batch that is already a dead letter, while reading steps through its offsets.
	skipping []byte
}

func newCursor(p assignment, committed positions) *cursor {
	next, started := committed[p.partition]
	if !started {
		next.epoch = unset
	}
	return &cursor{assignment: p, next: next, started: started}
}

// observeEnd records where the log ends, and where its first open transaction begins.
func (cur *cursor) observeEnd(fetched *fetchedPartition) {
	cur.end = fetched.HighWatermark
	switch stable := fetched.LastStableOffset; {
	case stable == unset || stable >= cur.end || stable > cur.next.offset:
		cur.transactionSince = time.Time{}
	case cur.transactionSince.IsZero() || stable != cur.transaction:
		cur.transaction, cur.transactionSince = stable, time.Now()
	}
}

// lag counts offsets, and so transaction markers too.
func (cur *cursor) lag() int64 { return max(0, cur.end-cur.next.offset) }

// transactionWarning is nil unless an open transaction has blocked the partition for longer than limit.
func (cur *cursor) transactionWarning(limit time.Duration) error {
	if cur.transactionSince.IsZero() || time.Since(cur.transactionSince) < limit {
		return nil
	}
	return fmt.Errorf("an open transaction holds back all messages of %s from offset %d on; "+
		"its producer must commit or abort it, and kafka-transactions.sh names that producer", cur.partition, cur.transaction)
}
