package store

import (
	"context"
	"errors"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// EndedFromHub returns the topic that is raised when a message from a hub to this station ends.
func EndedFromHub(station ucri.OID) Topic { return Topic("ended:" + station) }

// HubMessage is a message that a hub has handed out.
type HubMessage struct {
	// Submission holds that one message.
	Submission
	// Sequence is its number in the hub's queue. The same id under the same number
	// is the same attempt, whatever became of it. Under a new number it is a resend.
	Sequence int64
}

// AcceptFromHub stores messages in order, and returns for each nil or the reason for refusing
// it. After any reason but ErrOtherPayload the rest is refused too, so that none overtakes.
func (s *Store) AcceptFromHub(ctx context.Context, lease *Lease, limits Limits, messages []HubMessage) (refusals []error, err error) {
	if err := s.damaged(); err != nil {
		return nil, err
	}
	refusals = make([]error, len(messages))
	err = s.inSlices(ctx, lease, len(messages), func(tx *transaction, i int) {
		if i > 0 && refusals[i-1] != nil && !errors.Is(refusals[i-1], ErrOtherPayload) {
			refusals[i] = refusals[i-1]
		} else {
			refusals[i] = tx.acceptFromHub(&messages[i], limits)
		}
	})
	return refusals, err
}

func (tx *transaction) acceptFromHub(fetched *HubMessage, limits Limits) error {
	m := &fetched.Messages[0]
	if _, known := txQueryOne(tx, single[int64],
		"SELECT id FROM messages WHERE message_id = ? AND source = ? AND destination = ? AND origin = ? AND hub_sequence = ?",
		m.MessageID, string(m.Source), string(m.Destination), routeText(m.From), fetched.Sequence); known {
		return nil
	}
	if err := tx.checkSpace(limits, fetched.Submission); err != nil {
		return err
	}
	verdict := tx.submit(&fetched.Submission, limits)
	if verdict.Refusal == nil && verdict.Duplicates == 0 {
		stored, _ := tx.latestAttempt(m.MessageID, Lane{m.Source, m.Destination})
		tx.exec("UPDATE messages SET hub_sequence = ? WHERE id = ?", fetched.Sequence, stored.id)
	}
	return verdict.Refusal
}

// Outcome is what became of the latest attempt to deliver a message.
type Outcome struct {
	// End is audit.Delivered, audit.Expired or audit.DeadLettered, and empty until then.
	End audit.Step
	// Detail holds no payload.
	Detail     string
	AcceptedAt time.Time
}

// Outcome returns what became of a message, unless it was never accepted or has been pruned.
func (s *Store) Outcome(ctx context.Context, messageID string, lane Lane) (outcome Outcome, found bool, err error) {
	return queryOne(ctx, s, func(o *Outcome) []any { return []any{(*string)(&o.End), &o.Detail, (*timeColumn)(&o.AcceptedAt)} },
		`SELECT CASE WHEN ended_at = 0 THEN '' ELSE state END, detail, accepted_at FROM messages
		WHERE message_id = ? AND source = ? AND destination = ? ORDER BY id DESC LIMIT 1`,
		messageID, string(lane.Source), string(lane.Destination))
}
