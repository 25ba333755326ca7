package store

import "time"

// A store can go back in time: a backup is restored, or a standby that lacks
// the last transactions is promoted. Clients have then seen sequence numbers
// that the store no longer knows of, and it must not use them again.
//
// So the store records the identity of the place that it runs in, which no copy
// shares. When that changes, all queues continue from the current time in
// microseconds. No queue takes a million messages a second, so that is beyond
// any number used before, even if one backup is restored many times. It is also
// below 2^53, so JavaScript reads it exactly.

// copyIdentity is the identity recorded in a copy of a store. It matches no place.
const copyIdentity = "copy"

// slowClockGap is how far numbers skip if the clock is behind them.
const slowClockGap = int64(time.Hour / time.Microsecond)

// numbering is the one row of its table, with the identity that the store has now.
type numbering struct {
	base              int64
	recorded, current string
}

func (tx *transaction) requestNumbering() {
	if tx.numbering == nil {
		n := new(numbering)
		tx.numbering = n
		tx.requestRow([]any{&n.base, &n.recorded, &n.current}, "SELECT base, identity, "+tx.store.engine.identity+" FROM numbering")
	}
}

// sequenceBase returns a number that all new sequence numbers must exceed.
func (tx *transaction) sequenceBase() int64 {
	if tx.numbering == nil {
		tx.requestNumbering()
		tx.wait()
	}
	n := tx.numbering
	if n.recorded != n.current {
		if !tx.historyIsComplete(n.recorded) {
			n.base = tx.skipAhead(n.base)
		}
		tx.exec("UPDATE numbering SET base = ?, identity = ?", n.base, n.current)
		n.recorded = n.current
	}
	return n.base
}

// historyIsComplete reports whether the store surely knows every number that it has used.
func (tx *transaction) historyIsComplete(recorded string) bool {
	e := tx.store.engine
	if recorded != "" || e.previousIdentity != "" {
		return recorded == e.previousIdentity
	}
	// Only a new store and one of format 1 have no identity.
	used, _ := txQueryOne(tx, single[bool], "SELECT EXISTS (SELECT 1 FROM queues) OR EXISTS (SELECT 1 FROM secrets)")
	return !used || (e.dirWasUsed && tx.fileWasServed())
}

// skipAhead returns the new base.
func (tx *transaction) skipAhead(base int64) int64 {
	highest, _ := txQueryOne(tx, single[int64], "SELECT COALESCE(MAX(last_sequence), 0) FROM queues")
	highest, base = max(highest, base), micros(tx.now)
	if base <= highest {
		base = highest + slowClockGap
	}
	reason := "the store was restored, copied or replaced"
	if tx.store.engine.shared {
		reason = "PostgreSQL was restarted, restored or failed over, or the store was upgraded"
		// A lease's holder may be about to settle row ids that now belong to other
		// messages. This fences it off; it then claims its lease again.
		tx.exec("UPDATE leases SET token = ''")
		tx.fenced = nil
	}
	tx.afterCommit(func() {
		tx.store.options.Logger.Warn("sequence numbers skip ahead, so that none is used twice", "reason", reason, "next", base+1)
	})
	return base
}
