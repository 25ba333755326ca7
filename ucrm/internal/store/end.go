package store

import (
	"context"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// Failure is why a message can never be delivered.
type Failure struct {
	// Reason holds no payload. Cause may.
	Reason, Cause string
	// Refusal goes to the sender as the receipt's cause.
	Refusal *ucri.Error
}

// Settlement is what a forwarder or an in-process client did with a message.
type Settlement struct {
	ID      int64
	Rule    string
	Detail  string
	Links   []Link
	Failure *Failure
}

// Settle records what became of distinct messages of a lane. One that has ended
// meanwhile is left as it is.
func (s *Store) Settle(ctx context.Context, lease *Lease, settlements []Settlement) error {
	for {
		var done int
		err := s.writeUnder(ctx, lease, func(tx *transaction) error {
			some := settlements[:min(len(settlements), chunk)]
			attempts := tx.attemptsOf(some)
			done = tx.runSlice(0, len(some), func(tx *transaction, i int) { tx.settle(attempts[some[i].ID], &some[i]) })
			return nil
		})
		if settlements = settlements[done:]; err != nil || len(settlements) == 0 {
			return err
		}
	}
}

// attemptsOf reads them in one round trip, by id.
func (tx *transaction) attemptsOf(settlements []Settlement) map[int64]*attempt {
	ids := make([]int64, len(settlements))
	for i := range settlements {
		ids[i] = settlements[i].ID
	}
	attempts := make(map[int64]*attempt, len(ids))
	for list, some := range keyLists(ids) {
		tx.add(request{statement: selectAttempts + "WHERE id IN " + list, args: some, each: func(row scanner) error {
			a := new(attempt)
			err := row.Scan(a.fields()...)
			attempts[a.id] = a
			return err
		}})
	}
	tx.wait()
	return attempts
}

func (tx *transaction) settle(a *attempt, settled *Settlement) {
	tx.saveLinks(settled.Links)
	switch {
	case a == nil || a.state != waiting:
	case settled.Failure != nil:
		tx.fail(a, settled.Rule, settled.Failure)
	case a.To.IsRemote() && a.ack != ucri.AckNone:
		tx.awaitReceipt(a)
	default:
		tx.deliver(a, settled.Rule, settled.Detail)
	}
}

// Expire ends all messages whose deadline has come. The lease may be nil.
func (s *Store) Expire(ctx context.Context, lease *Lease) error {
	const overdue = selectAttempts + "WHERE ended_at = 0 AND deadline <= ? ORDER BY deadline LIMIT ?"
	if _, found, err := queryOne(ctx, s, (*attempt).fields, overdue, micros(s.options.Now()), 1); !found {
		return err
	}
	return inChunks(ctx, s, lease, func(tx *transaction) []attempt {
		return txQueryAll(tx, (*attempt).fields, overdue, micros(tx.now), chunk)
	}, (*transaction).expire)
}

// Abandon turns all that waits in a queue into dead letters.
func (s *Store) Abandon(ctx context.Context, lease *Lease, route audit.Route, destination ucri.OID, failure *Failure) error {
	return inChunks(ctx, s, lease, func(tx *transaction) []attempt {
		return txQueryAll(tx, (*attempt).fields, selectAttempts+`WHERE ended_at = 0 AND deadline > 0 AND state = 'waiting'
			AND route = ? AND destination = ? ORDER BY id LIMIT ?`, routeText(route), string(destination), chunk)
	}, func(tx *transaction, a *attempt) { tx.fail(a, "", failure) })
}

func (tx *transaction) awaitReceipt(a *attempt) {
	tx.exec("UPDATE messages SET state = 'forwarded', forwarded_at = ? WHERE id = ?", micros(tx.now), a.id)
	tx.adjustWaiting(a.Destination, -1)
	tx.observe(audit.Entry{Subject: a.Subject, Step: audit.Forwarded})
}

func (tx *transaction) deliver(a *attempt, rule, detail string) {
	tx.end(a, audit.Entry{Step: audit.Delivered, Rule: rule, Detail: detail})
	tx.reportDelivery(&a.Subject, a.ack)
}

func (tx *transaction) expire(a *attempt) {
	tx.keepIncidentNumber(a)
	reason, detail := tx.expiryReason(a)
	tx.end(a, audit.Entry{Step: audit.Expired, Detail: detail})
	// A receipt that expires loses no message.
	if a.RefMessageID == "" {
		tx.insertLoss(&a.Subject, audit.Expired, detail)
	}
	// The sender's own UCRM makes every 504.
	if a.ack != ucri.AckNone && a.From.Kind != audit.Peer {
		tx.sendReceipt(&a.Subject, ucri.Receipt{StatusCode: ucri.TimedOut, StatusMessage: reason})
	}
}

func (tx *transaction) fail(a *attempt, rule string, failure *Failure) {
	tx.deadLetter(a, rule, failure)
	if a.ack != ucri.AckNone {
		tx.reportFailure(&a.Subject, failure)
	}
}

// deadLetter ends a message as a dead letter. Unlike fail, it sends no receipt.
func (tx *transaction) deadLetter(a *attempt, rule string, failure *Failure) {
	tx.keepIncidentNumber(a)
	envelope, _ := txQueryOne(tx, (*storedPayload).fields, "SELECT envelope, checksum FROM envelopes WHERE id = ?", a.id)
	id := tx.insertDeadLetter(&audit.DeadLetter{
		Subject: a.Subject, Form: audit.FormEnvelope, Rule: rule,
		Reason: failure.Reason, Cause: failure.Cause, Deadline: a.deadline, Original: envelope.bytes,
	}, string(a.Source), "", envelope.checksum)
	tx.end(a, audit.Entry{Step: audit.DeadLettered, Rule: rule, Detail: failure.Reason, DeadLetterID: id})
}

// end records the last step of a message and deletes its payload. Every ending goes through it.
func (tx *transaction) end(a *attempt, last audit.Entry) {
	if step := (lastStep{last.Step, last.Rule, last.Detail, last.DeadLetterID}); step != tx.ending.lastStep {
		tx.flushEnding()
		tx.ending.lastStep = step
	}
	tx.ending.ids = append(tx.ending.ids, a.id)
	tx.changes++
	tx.deletedPayload = true
	tx.charge(a.Source, -1, a.size)
	if a.state == waiting {
		tx.adjustWaiting(a.Destination, -1)
	}
	if a.From.Kind == audit.Hub {
		tx.raise(EndedFromHub(a.Destination))
	}
	last.Subject, last.AcceptedAt = a.Subject, a.acceptedAt
	tx.observe(last)
}

// ending holds messages that end alike, one after another. They share their statements.
type ending struct {
	lastStep
	ids []int64
}

type lastStep struct {
	step         audit.Step
	rule, detail string
	deadLetterID int64
}

func (tx *transaction) flushEnding() {
	if len(tx.ending.ids) == 0 {
		return
	}
	e := tx.ending
	tx.ending = ending{}
	for list, ids := range keyLists(e.ids) {
		tx.exec("UPDATE messages SET state = ?, ended_at = ?, ended_rule = ?, detail = ?, dead_letter_id = ? WHERE id IN "+list,
			append([]any{string(e.step), micros(tx.now), e.rule, e.detail, e.deadLetterID}, ids...)...)
		tx.exec("DELETE FROM envelopes WHERE id IN "+list, ids...)
	}
}
