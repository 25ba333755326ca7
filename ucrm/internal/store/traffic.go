package store

import (
	"context"
	"time"

	"ucrigw/ucrm/audit"
)

// trafficRetention covers the graph of a week.
const trafficRetention = 8 * 24 * time.Hour

// countTraffic notes a step that ends a message. Counting there leaves acceptance as fast as it is.
func (tx *transaction) countTraffic(step *audit.Entry) {
	switch {
	case step.RefMessageID != "":
	case step.Step == audit.Delivered:
		delay := max(tx.now.Sub(step.AcceptedAt), 0)
		tx.traffic.Add(audit.Traffic{Delivered: 1, TotalDelay: delay, MaxDelay: delay})
	case step.Step == audit.Expired:
		tx.traffic.Expired++
	case step.Step == audit.DeadLettered:
		tx.traffic.DeadLetters++
	}
}

func (tx *transaction) flushTraffic() {
	if t := tx.traffic; t != (audit.Traffic{}) {
		tx.exec(`INSERT INTO traffic (hour_at, delivered, expired, dead_letters, total_delay, max_delay) VALUES (?, ?, ?, ?, ?, ?)
			ON CONFLICT (hour_at) DO UPDATE SET delivered = traffic.delivered + excluded.delivered, expired = traffic.expired + excluded.expired,
			dead_letters = traffic.dead_letters + excluded.dead_letters, total_delay = traffic.total_delay + excluded.total_delay,
			max_delay = CASE WHEN excluded.max_delay > traffic.max_delay THEN excluded.max_delay ELSE traffic.max_delay END`,
			micros(tx.now.Truncate(time.Hour)), t.Delivered, t.Expired, t.DeadLetters, t.TotalDelay.Microseconds(), t.MaxDelay.Microseconds())
	}
}

// Traffic returns the hours from since on in which messages ended, oldest first.
func (s *Store) Traffic(ctx context.Context, since time.Time) ([]audit.Traffic, error) {
	return queryAll(ctx, s, func(t *audit.Traffic) []any {
		return []any{(*timeColumn)(&t.Start), &t.Delivered, &t.Expired, &t.DeadLetters, (*durationColumn)(&t.TotalDelay), (*durationColumn)(&t.MaxDelay)}
	}, "SELECT hour_at, delivered, expired, dead_letters, total_delay, max_delay FROM traffic WHERE hour_at >= ? ORDER BY hour_at", micros(since))
}
