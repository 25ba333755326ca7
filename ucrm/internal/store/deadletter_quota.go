package store

import (
	"fmt"

	"ucrigw/ucrm/ucri"
)

// DeadLetterQuotaError refuses input from a sender whose open dead letters fill their share.
type DeadLetterQuotaError struct {
	// Sender is the source of messages, or the route by which rejected input has come.
	Sender string
	Bytes  int64
}

func (e *DeadLetterQuotaError) Error() string {
	return fmt.Sprintf("the open dead letters from %s fill their share of the store with %d bytes, until an operator replays or discards them", e.Sender, e.Bytes)
}

// checkDeadLetterQuota gives each sender an eighth of the disk. A sender without dead letters always passes.
func (tx *transaction) checkDeadLetterQuota(sender string) error {
	total, _ := tx.byteLimits(Limits{})
	if own := tx.usage(ucri.OID(sender)).deadLetterBytes; own > 0 && own >= total/4 {
		return &DeadLetterQuotaError{sender, own}
	}
	return nil
}

// chargeDeadLetter notes that a dead letter with an original of this size was opened (+1) or closed (-1).
func (tx *transaction) chargeDeadLetter(sender string, direction, size int64) {
	// Those of format 1 were never charged.
	if sender != "" {
		u := tx.usage(ucri.OID(sender))
		u.deadLetterBytes, u.changed = u.deadLetterBytes+direction*(size+recordBytes), true
	}
}

// refundDeadLetter must be called once for an open dead letter, before it is closed or deleted.
func (tx *transaction) refundDeadLetter(id int64) {
	type charge struct {
		sender string
		size   int64
	}
	charged, _ := txQueryOne(tx, func(c *charge) []any { return []any{&c.sender, &c.size} },
		"SELECT charged_to, COALESCE(length(original), 0) FROM dead_letters WHERE id = ?", id)
	tx.chargeDeadLetter(charged.sender, -1, charged.size)
}
