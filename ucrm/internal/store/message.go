package store

import (
	"context"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// DuplicateWindow is how long a delivered message's id is remembered at least.
const DuplicateWindow = 24 * time.Hour

// MaxKeyBytes bounds the OIDs, references and link numbers that callers pass:
// they are indexed, and OIDs travel in notifications.
const MaxKeyBytes = 255

// Message is a message that is to be accepted.
type Message struct {
	audit.Subject

	Ack      ucri.Ack
	Deadline time.Time
	// Digest tells a resend from another payload under the same id. Zero matches any.
	Digest int64
	// FreshID says that the id was made just now, so that no earlier copy can exist.
	FreshID bool
	Rule    string
	Actor   string
	// Remark is the detail of the step audit.Accepted.
	Remark string
	// Envelope is a JSON object, without its destination.
	Envelope []byte
}

// waiting is the state before any step but audit.Accepted. The other states
// are named for the last step.
const waiting audit.Step = "waiting"

// attempt is a row of the table messages: one attempt to deliver a message.
// A message that is sent again after it has failed gets a new one.
type attempt struct {
	audit.Subject

	id         int64
	state      audit.Step
	ack        ucri.Ack
	digest     int64
	deadline   time.Time
	acceptedAt time.Time
	// size is what the message counts towards its source's quota.
	size int64
}

const selectAttempts = "SELECT " + subjectColumns + ", id, state, ack, digest, deadline, accepted_at, size FROM messages "

func (a *attempt) fields() []any {
	return subjectFields(&a.Subject, &a.id, (*string)(&a.state), (*string)(&a.ack), &a.digest,
		(*timeColumn)(&a.deadline), (*timeColumn)(&a.acceptedAt), &a.size)
}

func (a *attempt) open() bool { return a.state == waiting || a.state == audit.Forwarded }

// With "ended_at > ?", SQLite would weigh the partial index on that column, and so plan anew for each value.
const selectLatestAttempt = selectAttempts + `WHERE message_id = ? AND source = ? AND destination = ?
	AND (ended_at = 0 OR ended_at - ? > 0) ORDER BY id DESC LIMIT 1`

func (tx *transaction) latestAttempt(messageID string, lane Lane) (attempt, bool) {
	// Most ids are new, and a probe costs less than asking for whole rows.
	if tx.allAbsent([]rowKey{messageKey(messageID)}) {
		return attempt{}, false
	}
	return txQueryOne(tx, (*attempt).fields, selectLatestAttempt,
		messageID, string(lane.Source), string(lane.Destination), micros(tx.now.Add(-DuplicateWindow)))
}

// Known reports whether a message was accepted and has not been pruned since.
func (s *Store) Known(ctx context.Context, messageID string, lane Lane) (bool, error) {
	_, found, err := queryOne(ctx, s, single[int64], "SELECT 1 FROM messages WHERE message_id = ? AND source = ? AND destination = ? LIMIT 1",
		messageID, string(lane.Source), string(lane.Destination))
	return found, err
}

// messageCounter counts the ids of the table messages.
const messageCounter = "messages"

// enqueue puts a message at the end of its destination's queue.
func (tx *transaction) enqueue(m *Message) {
	delete(tx.absent, messageKey(m.MessageID))
	id := tx.increment(messageCounter)
	queue := tx.adjustWaiting(m.Destination, +1)
	queue.lastSequence = max(queue.lastSequence, tx.sequenceBase()) + 1
	tx.exec("INSERT INTO messages ("+subjectColumns+`, id, sequence, ack, digest, deadline, accepted_at, accepted_rule, actor, remark, size)
		VALUES (`+subjectPlaceholders+", ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
		subjectValues(&m.Subject, id, queue.lastSequence, string(m.Ack), m.Digest, micros(m.Deadline), micros(tx.now), m.Rule, m.Actor, m.Remark, len(m.Envelope))...)
	tx.exec("INSERT INTO envelopes (id, envelope, checksum) VALUES (?, ?, ?)", id, m.Envelope, checksum(m.Envelope))
	if queue.lone = nil; queue.waiting == 1 && m.To.Kind == audit.Client {
		queue.lone = &Queued{
			ID: id, MessageID: m.MessageID, Source: m.Source, Destination: m.Destination, Sequence: queue.lastSequence,
			From: m.From, Reference: m.Reference, AcceptedAt: tx.now, Deadline: m.Deadline, Envelope: m.Envelope,
		}
	}
	tx.charge(m.Source, +1, int64(len(m.Envelope)))
	tx.raiseQueue(&m.Subject)
	tx.observe(audit.Entry{Subject: m.Subject, Step: audit.Accepted, Rule: m.Rule, Actor: m.Actor, Detail: m.Remark})
}
