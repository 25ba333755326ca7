package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// The reasons for which Accept refuses.
var (
	ErrOtherPayload   = errors.New("the message id was already used for another payload")
	ErrTooManyMembers = errors.New("too many members have joined the subtree")
)

// QueueFullError refuses a message because its destination has Limits.Waiting messages waiting.
type QueueFullError struct{ Source, Destination ucri.OID }

func (e *QueueFullError) Error() string {
	return fmt.Sprintf("too many messages wait for %s, so one from %s was refused", e.Destination, e.Source)
}

// Limits bound what Accept takes.
type Limits struct {
	Waiting int
	Members int
	// Bytes bounds all messages that have not ended, and SourceBytes those of one
	// source. Zero follows the size of the disk.
	Bytes, SourceBytes int64
}

// Submission is a group of messages with the records that belong to them. It is stored whole or not at all.
type Submission struct {
	Messages []Message
	Links    []Link
	// Members join their subtree's registry, or change their availability.
	Members []Member
	// Replay closes the dead letter that this submission comes from.
	Replay *Closure
	// Records are those of Subtree. If one has changed, neither this submission nor
	// any later one of the call is stored, so that none overtakes it.
	Records []InputRecord
	// Absent is checked with Records, and fails as they do.
	Absent  Absence
	Subtree ucri.OID
}

func (s *Submission) bytes() (sum int64) {
	for i := range s.Messages {
		sum += int64(len(s.Messages[i].Envelope))
	}
	return sum
}

// Verdict is the result of one Submission.
type Verdict struct {
	// Refusal is nil if it was stored. It is an error of this package or, for a replay, of package audit.
	Refusal    error
	Duplicates int
}

// Accept stores submissions in order. After an error, the first may have been
// stored, but none after an ErrFull. The lease may be nil.
func (s *Store) Accept(ctx context.Context, lease *Lease, limits Limits, submissions ...Submission) ([]Verdict, error) {
	if err := s.damaged(); err != nil {
		return nil, err
	}
	verdicts := make([]Verdict, len(submissions))
	var full error
	reads := func(tx *transaction, from int) { tx.prefetchSubmissions(submissions[from:]) }
	err := s.inPrefetchedSlices(ctx, lease, len(submissions), reads, func(tx *transaction, i int) {
		// Deciding for all at once lets the caller try again: order holds, and none is stored twice.
		if i == 0 {
			full = tx.checkSpace(limits, submissions...)
		}
		switch next := &submissions[i]; {
		case full != nil:
		case i > 0 && errors.Is(verdicts[i-1].Refusal, ErrRecordChanged),
			!tx.allAbsent(next.Absent.keys(next.Subtree)), !tx.recordsUnchanged(next.Subtree, next.Records):
			verdicts[i] = Verdict{Refusal: ErrRecordChanged}
		default:
			verdicts[i] = tx.submit(next, limits)
		}
	})
	return verdicts, cmp.Or(err, full)
}

func (tx *transaction) submit(submission *Submission, limits Limits) Verdict {
	if submission.Replay != nil && tx.deadLetterIsDamaged(submission.Replay.DeadLetterID) {
		return Verdict{Refusal: audit.ErrDamaged}
	}
	earlier := make([]*attempt, len(submission.Messages))
	for i := range submission.Messages {
		earlier[i] = tx.findDuplicate(&submission.Messages[i])
	}
	if err := tx.admit(submission, earlier, limits); err != nil {
		return Verdict{Refusal: err}
	}
	if submission.Replay != nil {
		if err := tx.closeDeadLetter(*submission.Replay, audit.StateReplayed); err != nil {
			return Verdict{Refusal: err}
		}
		tx.reportReplayedDelivery(submission)
	}
	var verdict Verdict
	for i := range submission.Messages {
		if earlier[i] == nil {
			tx.enqueue(&submission.Messages[i])
		} else {
			tx.acceptDuplicate(&submission.Messages[i], earlier[i])
			verdict.Duplicates++
		}
	}
	tx.saveLinks(submission.Links)
	tx.writeRecords(submission.Subtree, submission.Records)
	tx.addMembers(submission.Members)
	return verdict
}

// findDuplicate returns the attempt that makes m a duplicate or a conflict, if there is one.
func (tx *transaction) findDuplicate(m *Message) *attempt {
	if m.FreshID {
		return nil
	}
	earlier, found := tx.latestAttempt(m.MessageID, Lane{m.Source, m.Destination})
	switch {
	case !found:
		return nil
	case conflicts(m, &earlier):
		return &earlier
	case earlier.open() && !earlier.deadline.After(tx.now):
		tx.expire(&earlier)
		return nil
	case earlier.state == audit.Expired, earlier.state == audit.DeadLettered:
		return nil
	case earlier.state == audit.Delivered && earlier.To.IsRemote() && earlier.ack == ucri.AckNone &&
		(m.Ack != ucri.AckNone || !earlier.deadline.After(tx.now)):
		// Only the peer knows whether the first copy arrived. So it must see a copy
		// that asks for a receipt, or that comes when the first may have expired.
		return nil
	default:
		return &earlier
	}
}

func conflicts(m *Message, earlier *attempt) bool {
	return m.Digest != 0 && earlier.digest != 0 && m.Digest != earlier.digest
}

// admit checks conflicts and limits first, so that a refusal needs no rollback.
func (tx *transaction) admit(submission *Submission, earlier []*attempt, limits Limits) error {
	added := map[ucri.OID]int64{}
	var addedBytes int64
	for i := range submission.Messages {
		m := &submission.Messages[i]
		if earlier[i] != nil {
			if conflicts(m, earlier[i]) {
				return ErrOtherPayload
			}
			continue
		}
		added[m.Destination]++
		if !tx.queueHasRoom(m, added[m.Destination], limits) {
			return &QueueFullError{m.Source, m.Destination}
		}
		addedBytes += int64(len(m.Envelope))
		if err := tx.checkQuota(m.Source, addedBytes, limits); err != nil {
			return err
		}
		// A replay closes a dead letter, and so is the remedy.
		if err := tx.checkDeadLetterQuota(string(m.Source)); err != nil && submission.Replay == nil {
			return err
		}
	}
	return tx.admitMembers(submission.Members, limits.Members)
}

// acceptDuplicate handles a copy of a message that still waits or was delivered.
func (tx *transaction) acceptDuplicate(m *Message, earlier *attempt) {
	detail := "the earlier copy was delivered"
	if earlier.open() {
		detail = "the earlier copy still waits"
		tx.extend(earlier, m)
	} else {
		tx.reportDelivery(&m.Subject, m.Ack)
	}
	tx.record(audit.Entry{Subject: m.Subject, Step: audit.Duplicate, Rule: m.Rule, Actor: m.Actor, Detail: detail})
}

// extend gives a waiting message the later deadline, and the receipts that either copy asked for.
func (tx *transaction) extend(earlier *attempt, m *Message) {
	ack := earlier.ack
	if ack == ucri.AckNone || m.Ack == ucri.AckAll {
		ack = m.Ack
	}
	tx.exec("UPDATE messages SET deadline = ?, ack = ? WHERE id = ?",
		max(micros(earlier.deadline), micros(m.Deadline)), string(ack), earlier.id)
	// A peer takes both from the envelope, and sends the same receipts for NACK as for ALL.
	asked, asks := earlier.ack != ucri.AckNone, m.Ack != ucri.AckNone
	asksForMore := (asks && !asked) || (asks == asked && m.Deadline.After(earlier.deadline))
	if !earlier.To.IsRemote() || !asksForMore {
		return
	}
	tx.exec("UPDATE envelopes SET envelope = ?, checksum = ? WHERE id = ?", m.Envelope, checksum(m.Envelope), earlier.id)
	if earlier.state == audit.Forwarded {
		tx.exec("UPDATE messages SET state = 'waiting' WHERE id = ?", earlier.id)
		tx.adjustWaiting(earlier.Destination, +1)
		tx.raiseQueue(&earlier.Subject)
	}
}
