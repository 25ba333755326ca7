package store

import (
	"cmp"
	"context"
	"slices"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// Queued is a message that waits.
type Queued struct {
	ID          int64
	MessageID   string
	Source      ucri.OID
	Destination ucri.OID
	Sequence    int64
	From        audit.Route
	Reference   string
	AcceptedAt  time.Time
	Deadline    time.Time
	Envelope    []byte
}

// Window bounds a read. The first message is returned whatever its size.
type Window struct{ Messages, Bytes int }

const selectQueued = `SELECT m.id, message_id, source, sequence, origin, reference, accepted_at, deadline, envelope, checksum
	FROM messages m JOIN envelopes e ON e.id = m.id WHERE state = 'waiting' AND `

// Inbox returns the oldest messages that wait for any of the clients.
func (s *Store) Inbox(ctx context.Context, clients []ucri.OID, window Window) ([]Queued, error) {
	var oldest []Queued
	for _, client := range clients {
		next, err := s.readDeliverable(ctx, client, window,
			selectQueued+"route = 'client' AND destination = ? ORDER BY sequence LIMIT ?", string(client))
		if err != nil {
			return nil, err
		}
		oldest = append(oldest, next...)
		slices.SortFunc(oldest, func(a, b Queued) int { return cmp.Compare(a.ID, b.ID) })
		oldest = window.cut(oldest)
	}
	return oldest, nil
}

// Lane returns the oldest messages that wait in a lane to a peer or a subtree.
func (s *Store) Lane(ctx context.Context, route audit.Route, lane Lane, window Window) ([]Queued, error) {
	messages, err := s.readDeliverable(ctx, lane.Destination, window,
		selectQueued+"route <> 'client' AND route = ? AND source = ? AND destination = ? ORDER BY sequence LIMIT ?",
		routeText(route), string(lane.Source), string(lane.Destination))
	return window.cut(messages), err
}

// Lanes returns the lanes in which something waits for a peer or a subtree.
func (s *Store) Lanes(ctx context.Context, route audit.Route) ([]Lane, error) {
	return queryAll(ctx, s, func(l *Lane) []any { return []any{&l.Source, &l.Destination} },
		"SELECT DISTINCT source, destination FROM messages WHERE state = 'waiting' AND route <> 'client' AND route = ?", routeText(route))
}

// readDeliverable ends an overdue or damaged message rather than skip it. A skipped one
// would be committed with those behind it, without having been shown.
func (s *Store) readDeliverable(ctx context.Context, destination ucri.OID, window Window, statement string, args ...any) ([]Queued, error) {
	for {
		messages, damaged, err := s.readQueued(ctx, destination, window, statement, args)
		now := s.options.Now()
		switch {
		case err != nil:
		case len(damaged) > 0:
			err = s.failDamaged(ctx, damaged)
		case slices.ContainsFunc(messages, func(m Queued) bool { return !m.Deadline.After(now) }):
			err = s.Expire(ctx, nil)
		default:
			return messages, nil
		}
		if err != nil {
			return nil, err
		}
	}
}

// readQueued also returns the ids of the messages that fail their checksums.
func (s *Store) readQueued(ctx context.Context, destination ucri.OID, window Window, statement string, args []any) (messages []Queued, damaged []int64, err error) {
	size := 0
	err = s.query(ctx, statement, append(args, window.Messages), func(row scanner) error {
		m := Queued{Destination: destination}
		var stored storedPayload
		if err := row.Scan(&m.ID, &m.MessageID, &m.Source, &m.Sequence, (*routeColumn)(&m.From), &m.Reference,
			(*timeColumn)(&m.AcceptedAt), (*timeColumn)(&m.Deadline), &stored.bytes, &stored.checksum); err != nil {
			return err
		}
		if !stored.intact() {
			damaged = append(damaged, m.ID)
		}
		m.Envelope = stored.bytes
		messages = append(messages, m)
		if size += len(m.Envelope); size > window.Bytes {
			return errStopScan
		}
		return nil
	})
	return messages, damaged, err
}

func (w Window) cut(messages []Queued) []Queued {
	size := 0
	for i, m := range messages {
		if size += len(m.Envelope); i == w.Messages || (i > 0 && size > w.Bytes) {
			return messages[:i]
		}
	}
	return messages
}

// Backlogs returns all queues in which something waits.
func (s *Store) Backlogs(ctx context.Context) ([]audit.Backlog, error) {
	return queryAll(ctx, s, func(b *audit.Backlog) []any {
		return []any{(*routeColumn)(&b.Route), &b.Destination, &b.Waiting, (*timeColumn)(&b.Oldest)}
	}, `SELECT route, destination, COUNT(*), MIN(accepted_at) FROM messages
		WHERE ended_at = 0 AND deadline > 0 AND state = 'waiting' GROUP BY route, destination ORDER BY route, destination`)
}
