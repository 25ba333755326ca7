package store

import (
	"context"
	"fmt"

	"ucrigw/ucrm/audit"
)

// maxRetriesListed bounds what Retries returns. A lane has one such message at most.
const maxRetriesListed = 1000

// MarkSending notes that a lane's batch is about to go out. From now on its
// messages may have arrived, unless RecordUnsettled says that they were not sent.
func (s *Store) MarkSending(ctx context.Context, lease *Lease, lane Lane, batch []Queued) error {
	return s.writeUnder(ctx, lease, func(tx *transaction) error {
		tx.countUnconfirmed(lease.Route, lane, batch, +1)
		return nil
	})
}

// Unsettled describes the part of a batch that a try did not deliver.
type Unsettled struct {
	Lane Lane
	// First is the id of the first message that is left, and Answer why it failed, if it did.
	First  int64
	Answer string
	// NotSent are the messages that were marked as sending, but did not go out.
	NotSent []Queued
}

// RecordUnsettled stores the result of a try. Do not repeat it after an error:
// it could take back the mark of an earlier try.
func (s *Store) RecordUnsettled(ctx context.Context, lease *Lease, left Unsettled) error {
	return s.writeUnder(ctx, lease, func(tx *transaction) error {
		tx.countUnconfirmed(lease.Route, left.Lane, left.NotSent, -1)
		if left.Answer != "" {
			tx.exec("UPDATE messages SET failed_tries = failed_tries + 1, failed_at = ?, last_answer = ? WHERE id = ? AND state = 'waiting'",
				micros(tx.now), left.Answer, left.First)
		}
		return nil
	})
}

// countUnconfirmed adds change to the unconfirmed sends of messages, which must be consecutive in their lane.
func (tx *transaction) countUnconfirmed(route audit.Route, lane Lane, messages []Queued, change int) {
	if len(messages) > 0 {
		tx.exec(`UPDATE messages SET unconfirmed_sends = unconfirmed_sends + ? WHERE state = 'waiting' AND route <> 'client'
			AND route = ? AND source = ? AND destination = ? AND sequence BETWEEN ? AND ?`,
			change, routeText(route), string(lane.Source), string(lane.Destination), messages[0].Sequence, messages[len(messages)-1].Sequence)
	}
}

// Retries returns the waiting messages that have failed at least once, oldest first.
func (s *Store) Retries(ctx context.Context) ([]audit.Retry, error) {
	return queryAll(ctx, s, func(r *audit.Retry) []any {
		return subjectFields(&r.Subject, &r.Tries, (*timeColumn)(&r.Time), &r.Answer)
	}, "SELECT "+subjectColumns+`, failed_tries, failed_at, last_answer FROM messages
		WHERE ended_at = 0 AND deadline > 0 AND state = 'waiting' AND failed_tries > 0 ORDER BY accepted_at LIMIT ?`, maxRetriesListed)
}

// expiryReason says why a message ran out, in a text short enough for a receipt,
// and adds the last answer for the audit trail.
func (tx *transaction) expiryReason(a *attempt) (reason, detail string) {
	type tries struct {
		unconfirmed int64
		lastAnswer  string
	}
	if a.To.Kind == audit.Client {
		reason = "the destination did not fetch it within its timeout"
		return reason, reason
	}
	if a.state == audit.Forwarded {
		reason = "outcome unknown: the destination's UCRM took it, but sent no receipt within its timeout"
		return reason, reason
	}
	t, _ := txQueryOne(tx, func(t *tries) []any { return []any{&t.unconfirmed, &t.lastAnswer} },
		"SELECT unconfirmed_sends, last_answer FROM messages WHERE id = ?", a.id)
	reason = "it could not be handed on within its timeout"
	if t.unconfirmed > 0 {
		reason = "outcome unknown: it was sent and may have arrived, but was not confirmed within its timeout"
	}
	if t.lastAnswer == "" {
		return reason, reason
	}
	return reason, fmt.Sprintf("%s; last answer: %s", reason, t.lastAnswer)
}
