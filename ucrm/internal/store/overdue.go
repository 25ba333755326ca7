package store

import (
	"context"
	"time"

	"ucrigw/ucrm/audit"
)

// WaitingSince returns the latest limit messages that have waited for a route
// since before a time, newest first, without receipts. For the route kind
// Client, the route's OID is that of one client.
func (s *Store) WaitingSince(ctx context.Context, route audit.Route, before time.Time, limit int) ([]audit.WaitingMessage, error) {
	queue, key := "route <> 'client' AND route = ?", routeText(route)
	if route.Kind == audit.Client {
		queue, key = "route = 'client' AND destination = ?", string(route.OID)
	}
	// Ordered by id alone, the query could walk through all messages rather than the queue's index.
	return queryAll(ctx, s, func(m *audit.WaitingMessage) []any {
		return subjectFields(&m.Subject, &m.ID, (*timeColumn)(&m.AcceptedAt))
	},
		"SELECT "+subjectColumns+", id, accepted_at FROM messages WHERE state = 'waiting' AND "+queue+
			" AND ref_message_id = '' AND accepted_at < ? ORDER BY accepted_at DESC, id DESC LIMIT ?", key, micros(before), limit)
}
