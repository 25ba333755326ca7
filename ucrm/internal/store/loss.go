package store

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"ucrigw/ucrm/audit"
)

const selectLosses = "SELECT " + subjectColumns + ", id, at, kind, detail, handled_at, handled_by, note FROM losses "

func lossFields(l *audit.Loss) []any {
	return subjectFields(&l.Subject, &l.ID, (*timeColumn)(&l.Time), &l.Kind, &l.Detail, (*timeColumn)(&l.HandledAt), &l.HandledBy, &l.Note)
}

// Notify records in the trail, and as a loss, that input from a route may have been lost.
func (s *Store) Notify(ctx context.Context, route audit.Route, kind audit.Step, detail string) error {
	return s.write(ctx, func(tx *transaction) error {
		subject := audit.Subject{From: route}
		tx.record(audit.Entry{Subject: subject, Step: kind, Detail: detail})
		tx.insertLoss(&subject, kind, detail)
		return nil
	})
}

func (tx *transaction) insertLoss(subject *audit.Subject, kind audit.Step, detail string) {
	tx.moved += recordBytes
	tx.exec("INSERT INTO losses ("+subjectColumns+", id, at, kind, detail) VALUES ("+subjectPlaceholders+", ?, ?, ?, ?)",
		subjectValues(subject, tx.increment("losses"), micros(tx.now), string(kind), detail)...)
}

// Losses lists losses, newest first.
func (s *Store) Losses(ctx context.Context, filter audit.LossFilter) ([]audit.Loss, error) {
	condition, args := "id < ?", []any{cmp.Or(filter.BeforeID, math.MaxInt64)}
	if filter.OnlyOpen {
		condition += " AND handled_at = 0"
	}
	if filter.Kind != "" {
		condition, args = condition+" AND kind = ?", append(args, string(filter.Kind))
	}
	return queryAll(ctx, s, lossFields, selectLosses+"WHERE "+condition+" ORDER BY id DESC LIMIT ?", append(args, cmp.Or(filter.Limit, math.MaxInt32))...)
}

// CountLosses counts the open losses of each kind that has any.
func (s *Store) CountLosses(ctx context.Context) (map[audit.Step]int, error) {
	type row struct {
		kind audit.Step
		open int
	}
	rows, err := queryAll(ctx, s, func(r *row) []any { return []any{&r.kind, &r.open} },
		"SELECT kind, COUNT(*) FROM losses WHERE handled_at = 0 GROUP BY kind")
	counts := make(map[audit.Step]int, len(rows))
	for _, r := range rows {
		counts[r.kind] = r.open
	}
	return counts, err
}

// HandleLosses marks those of the selected losses that are open, and counts them.
func (s *Store) HandleLosses(ctx context.Context, handling audit.Handling) (handled int, err error) {
	handle := func(tx *transaction, loss *audit.Loss) {
		tx.moved += recordBytes
		tx.exec("UPDATE losses SET handled_at = ?, handled_by = ?, note = ? WHERE id = ?", micros(tx.now), handling.Actor, handling.Note, loss.ID)
		tx.record(audit.Entry{Subject: loss.Subject, Step: audit.Handled, Actor: handling.Actor, Detail: fmt.Sprintf("#%d: %s", loss.ID, handling.Note)})
		tx.afterCommit(func() { handled++ })
	}
	err = s.inSlices(ctx, nil, len(handling.IDs), func(tx *transaction, i int) {
		if loss, open := txQueryOne(tx, lossFields, selectLosses+"WHERE handled_at = 0 AND id = ?", handling.IDs[i]); open {
			handle(tx, &loss)
		}
	})
	if err == nil && handling.ThroughID > 0 {
		err = inChunks(ctx, s, nil, func(tx *transaction) []audit.Loss {
			return txQueryAll(tx, lossFields, selectLosses+"WHERE handled_at = 0 AND id <= ? ORDER BY id LIMIT ?", handling.ThroughID, chunk)
		}, handle)
	}
	return handled, err
}

// pruneLosses deletes even the open ones, so that the store stops growing, but says so.
func (s *Store) pruneLosses(ctx context.Context, lease *Lease, keep Retention) error {
	var open int
	err := inChunks(ctx, s, lease, func(tx *transaction) []audit.Loss {
		return txQueryAll(tx, lossFields, selectLosses+"WHERE at <= ? ORDER BY at LIMIT ?", micros(tx.now.Add(-max(keep.Audit, keep.DeadLetters))), chunk)
	}, func(tx *transaction, loss *audit.Loss) {
		tx.exec("DELETE FROM losses WHERE id = ?", loss.ID)
		if loss.HandledAt.IsZero() {
			tx.afterCommit(func() { open++ })
		}
	})
	if open > 0 {
		s.options.Logger.Warn("losses that nobody had handled were deleted, because their retention ran out", "losses", open)
	}
	return err
}
