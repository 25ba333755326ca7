package store

import (
	"context"
	"time"

	"ucrigw/ucrm/audit"
)

// Notify records in the trail, and as a notice, that input from a route may have been lost.
func (s *Store) Notify(ctx context.Context, route audit.Route, kind audit.Step, detail string) error {
	return s.write(ctx, func(tx *transaction) error {
		tx.record(audit.Entry{Subject: audit.Subject{From: route}, Step: kind, Detail: detail})
		tx.exec(`INSERT INTO notices (route, kind, detail, last_at) VALUES (?, ?, ?, ?)
			ON CONFLICT (route, kind) DO UPDATE SET detail = excluded.detail, last_at = excluded.last_at`,
			routeText(route), string(kind), detail, micros(tx.now))
		return nil
	})
}

// Notices returns the latest notice of each kind and route, if that was within the last day.
func (s *Store) Notices(ctx context.Context) ([]audit.Notice, error) {
	return queryAll(ctx, s, func(n *audit.Notice) []any {
		return []any{(*routeColumn)(&n.Route), &n.Kind, &n.Detail, (*timeColumn)(&n.Time)}
	}, "SELECT route, kind, detail, last_at FROM notices WHERE last_at > ? ORDER BY last_at DESC", micros(s.options.Now().Add(-24*time.Hour)))
}
