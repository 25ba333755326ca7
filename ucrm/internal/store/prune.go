package store

import (
	"context"
	"time"

	"ucrigw/ucrm/audit"
)

// Retention says how long records are kept.
type Retention struct {
	Audit, DeadLetters, Links time.Duration
}

// retentionActor is who the trail names for an open dead letter that was pruned.
const retentionActor = "retention"

// Prune deletes the records that are past their time. The space is used again,
// so the database stops growing. Rows are found by their times and not by their
// ids, which are in another order once a clock has been wrong.
func (s *Store) Prune(ctx context.Context, lease *Lease, keep Retention) error {
	for statement, age := range map[string]time.Duration{
		"DELETE FROM messages WHERE id IN (SELECT id FROM messages WHERE ended_at > 0 AND ended_at <= ? ORDER BY ended_at LIMIT ?)":        max(keep.Audit, DuplicateWindow),
		"DELETE FROM trail WHERE id IN (SELECT id FROM trail WHERE at <= ? ORDER BY at LIMIT ?)":                                           keep.Audit,
		"DELETE FROM links WHERE (number, subtree) IN (SELECT number, subtree FROM links WHERE linked_at <= ? ORDER BY linked_at LIMIT ?)": keep.Links,
		"DELETE FROM traffic WHERE hour_at IN (SELECT hour_at FROM traffic WHERE hour_at <= ? LIMIT ?)":                                    trafficRetention,
		`DELETE FROM input_records WHERE (subtree, grouping_key, record_key) IN
			(SELECT subtree, grouping_key, record_key FROM input_records WHERE expires_at <= ? ORDER BY expires_at LIMIT ?)`: 0,
	} {
		for deleted := int64(1); deleted > 0; {
			err := s.writeUnder(ctx, lease, func(tx *transaction) error {
				deleted = tx.execCounted(statement, micros(tx.now.Add(-age)), chunk)
				return nil
			})
			if err != nil {
				return err
			}
		}
	}
	if err := s.pruneLosses(ctx, lease, keep); err != nil {
		return err
	}
	return inChunks(ctx, s, lease, func(tx *transaction) []audit.DeadLetter {
		return txQueryAll(tx, letterFields, selectLetters+"WHERE at <= ? ORDER BY at LIMIT ?", micros(tx.now.Add(-keep.DeadLetters)), chunk)
	}, (*transaction).pruneDeadLetter)
}

// pruneDeadLetter deletes even an open one, since it holds patient data, but says so.
func (tx *transaction) pruneDeadLetter(letter *audit.DeadLetter) {
	if letter.State == audit.StateOpen {
		tx.refundDeadLetter(letter.ID)
	}
	tx.exec("DELETE FROM dead_letters WHERE id = ?", letter.ID)
	tx.deletedPayload = true
	if letter.State != audit.StateOpen {
		return
	}
	tx.record(audit.Entry{
		Subject: letter.Subject, Step: audit.Discarded, Actor: retentionActor, DeadLetterID: letter.ID,
		Detail: "it was still open when retention.dead_letters ran out, and was deleted",
	})
	tx.afterCommit(func() {
		tx.store.options.Logger.Warn("an open dead letter was deleted, because retention.dead_letters ran out",
			"dead_letter", letter.ID, "message_id", letter.MessageID, "source", letter.Source, "destination", letter.Destination, "reason", letter.Reason)
	})
}
