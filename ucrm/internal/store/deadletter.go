package store

import (
	"cmp"
	"context"
	"math"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// Rejection is raw input, such as a legacy payload, that could not become a message.
type Rejection struct {
	Letter audit.DeadLetter
	// Fingerprint is equal for input that is the same. Such input is counted on
	// the open dead letter that holds it.
	Fingerprint string
	// Once also counts it on a closed dead letter.
	Once bool
	// Receipt sends the letter's source a 502, with Refusal as its cause if that is set.
	Receipt bool
	Refusal *ucri.Error
}

// Closure names a dead letter that is being replayed or discarded, and who does it.
type Closure struct {
	DeadLetterID int64
	Actor        string
}

// Reject stores dead letters for raw input, and returns for each rejection
// the id of the one that holds it. All have come by one route. The lease may be nil.
func (s *Store) Reject(ctx context.Context, lease *Lease, rejections []Rejection) ([]int64, error) {
	if err := s.damaged(); err != nil {
		return nil, err
	}
	ids := make([]int64, len(rejections))
	var refusal error
	err := s.inSlices(ctx, lease, len(rejections), func(tx *transaction, i int) {
		letter := &rejections[i].Letter
		// Deciding for all at once keeps the first from being counted again with each try.
		if i == 0 {
			refusal = tx.checkDeadLetterQuota(routeText(letter.From))
		}
		if refusal == nil && !tx.hasRoom(int64(len(letter.Original))) {
			refusal = errDiskFull
		}
		if refusal == nil {
			ids[i] = tx.reject(&rejections[i])
		}
	})
	return ids, cmp.Or(err, refusal)
}

func (tx *transaction) reject(r *Rejection) (id int64) {
	letter := &r.Letter
	earlier, found := txQueryOne(tx, letterFields,
		selectLetters+"WHERE fingerprint <> '' AND fingerprint = ? ORDER BY id DESC LIMIT 1", r.Fingerprint)
	if found && (r.Once || earlier.State == audit.StateOpen) {
		id = earlier.ID
		tx.exec("UPDATE dead_letters SET repeats = repeats + 1 WHERE id = ?", id)
	} else {
		id = tx.insertDeadLetter(letter, routeText(letter.From), r.Fingerprint, checksum(letter.Original))
		tx.record(audit.Entry{Subject: letter.Subject, Step: audit.DeadLettered, Rule: letter.Rule, Detail: letter.Reason, DeadLetterID: id})
	}
	if r.Receipt {
		about := letter.Subject
		// A receipt must name a destination, and an unknown address has no OID.
		about.Destination = cmp.Or(about.Destination, tx.store.options.Self)
		tx.reportFailure(&about, &Failure{Reason: letter.Reason, Refusal: r.Refusal})
	}
	return id
}

func (tx *transaction) insertDeadLetter(letter *audit.DeadLetter, chargedTo, fingerprint string, checksum int64) int64 {
	id := tx.increment("dead_letters")
	tx.moved += int64(len(letter.Original)) + recordBytes
	tx.chargeDeadLetter(chargedTo, +1, int64(len(letter.Original)))
	tx.exec("INSERT INTO dead_letters ("+subjectColumns+`, id, at, form, rule, reason, cause, deadline, fingerprint, context, original, checksum, charged_to)
		VALUES (`+subjectPlaceholders+", ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
		subjectValues(&letter.Subject, id, micros(tx.now), string(letter.Form), letter.Rule, letter.Reason,
			cmp.Or(letter.Cause, letter.Reason), micros(letter.Deadline), fingerprint, letter.Context, letter.Original, checksum, chargedTo)...)
	return id
}

const (
	senderTold = `EXISTS (SELECT 1 FROM messages WHERE messages.ref_message_id <> '' AND messages.ref_message_id = dead_letters.message_id
		AND messages.destination = dead_letters.source AND messages.remark = 'status 502' AND messages.state NOT IN ('expired', 'dead_letter'))`
	letterColumns = subjectColumns + ", id, at, form, state, rule, reason, cause, deadline, repeats, closed_at, closed_by, " + senderTold
	selectLetters = "SELECT " + letterColumns + " FROM dead_letters "
)

func letterFields(l *audit.DeadLetter) []any {
	return subjectFields(&l.Subject, &l.ID, (*timeColumn)(&l.Time), &l.Form, &l.State, &l.Rule, &l.Reason, &l.Cause,
		(*timeColumn)(&l.Deadline), &l.Repeats, (*timeColumn)(&l.ClosedAt), &l.ClosedBy, &l.SenderTold)
}

// DeadLetters lists dead letters without their originals.
func (s *Store) DeadLetters(ctx context.Context, filter audit.DeadLetterFilter) ([]audit.DeadLetter, error) {
	before, limit := cmp.Or(filter.BeforeID, math.MaxInt64), cmp.Or(filter.Limit, math.MaxInt32)
	if filter.State == "" {
		return queryAll(ctx, s, letterFields, selectLetters+"WHERE id < ? ORDER BY id DESC LIMIT ?", before, limit)
	}
	return queryAll(ctx, s, letterFields, selectLetters+"WHERE state = ? AND id < ? ORDER BY id DESC LIMIT ?", string(filter.State), before, limit)
}

// DeadLetter returns one dead letter, whole.
func (s *Store) DeadLetter(ctx context.Context, id int64) (audit.DeadLetter, error) {
	letter, found, err := queryOne(ctx, s, func(l *audit.DeadLetter) []any { return append(letterFields(l), &l.Context, &l.Original) },
		"SELECT "+letterColumns+", context, original FROM dead_letters WHERE id = ?", id)
	if err == nil && !found {
		err = audit.ErrNoDeadLetter
	}
	return letter, err
}

// CountDeadLetters counts the open dead letters.
func (s *Store) CountDeadLetters(ctx context.Context) ([]audit.DeadLetterCount, error) {
	return queryAll(ctx, s, func(c *audit.DeadLetterCount) []any {
		return []any{(*routeColumn)(&c.From), (*routeColumn)(&c.To), &c.Open}
	},
		"SELECT origin, route, COUNT(*) FROM dead_letters WHERE state = 'open' GROUP BY origin, route ORDER BY origin, route")
}

// Discard closes a dead letter without sending it.
func (s *Store) Discard(ctx context.Context, closure Closure) error {
	return s.write(ctx, func(tx *transaction) error { return tx.closeDeadLetter(closure, audit.StateDiscarded) })
}

func (tx *transaction) closeDeadLetter(closure Closure, state audit.State) error {
	letter, found := txQueryOne(tx, letterFields, selectLetters+"WHERE id = ?", closure.DeadLetterID)
	if !found {
		return audit.ErrNoDeadLetter
	}
	if letter.State != audit.StateOpen {
		return audit.ErrClosed
	}
	tx.refundDeadLetter(letter.ID)
	tx.exec("UPDATE dead_letters SET state = ?, closed_at = ?, closed_by = ? WHERE id = ?",
		string(state), micros(tx.now), closure.Actor, letter.ID)
	step := audit.Discarded
	if state == audit.StateReplayed {
		step = audit.Replayed
	}
	tx.record(audit.Entry{Subject: letter.Subject, Step: step, Actor: closure.Actor, DeadLetterID: letter.ID})
	return nil
}

// reportReplayedDelivery makes the messages of a replay report their delivery to a station
// that was told 502, even if it asks only for NACK: the last that it heard is no longer true.
func (tx *transaction) reportReplayedDelivery(submission *Submission) {
	told, _ := txQueryOne(tx, single[bool], "SELECT "+senderTold+" FROM dead_letters WHERE id = ?", submission.Replay.DeadLetterID)
	for i := range submission.Messages {
		if m := &submission.Messages[i]; told && m.From.Kind == audit.Subtree && m.Ack == ucri.AckNegative {
			m.Ack = ucri.AckAll
		}
	}
}

// deadLetterIsDamaged reports whether a dead letter's original has changed since it was accepted.
func (tx *transaction) deadLetterIsDamaged(id int64) bool {
	original, _ := txQueryOne(tx, (*storedPayload).fields, "SELECT original, checksum FROM dead_letters WHERE id = ?", id)
	return !original.intact()
}
