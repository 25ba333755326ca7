package store

import (
	"context"
	"time"
)

// Retention says how long records are kept.
type Retention struct {
	Audit, DeadLetters, Links time.Duration
}

// Prune deletes the records that are past their time. The space is used again,
// so the database stops growing.
func (s *Store) Prune(ctx context.Context, lease *Lease, keep Retention) error {
	// Ids rise with time, so only the lowest need a look.
	oldest := func(table string) string {
		return "DELETE FROM " + table + " WHERE id IN (SELECT id FROM " + table + " ORDER BY id LIMIT ?) AND "
	}
	for statement, age := range map[string]time.Duration{
		oldest("messages") + "ended_at BETWEEN 1 AND ?": max(keep.Audit, DuplicateWindow),
		oldest("trail") + "at <= ?":                     keep.Audit,
		oldest("dead_letters") + "at <= ?":              keep.DeadLetters,
		`DELETE FROM links WHERE (number, subtree) IN (SELECT number, subtree FROM links ORDER BY linked_at LIMIT ?)
			AND linked_at <= ?`: keep.Links,
	} {
		for deleted := int64(1); deleted > 0; {
			err := s.writeUnder(ctx, lease, func(tx *transaction) error {
				deleted = tx.exec(statement, chunk, micros(tx.now.Add(-age)))
				return nil
			})
			if err != nil {
				return err
			}
		}
	}
	return nil
}
