package store

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"ucrigw/ucrm/audit"
)

// Record adds a step to the audit trail.
func (s *Store) Record(ctx context.Context, entry audit.Entry) error {
	return s.write(ctx, func(tx *transaction) error {
		// Clients that are refused may log in again and again, and must not use up the reserve.
		if (entry.Step == audit.Login || entry.Step == audit.LoginFailed) && !tx.hasRoom(0) {
			return errDiskFull
		}
		tx.record(entry)
		return nil
	})
}

func (tx *transaction) record(entry audit.Entry) {
	tx.exec("INSERT INTO trail ("+subjectColumns+", id, at, step, rule, actor, detail, dead_letter_id) VALUES ("+subjectPlaceholders+", ?, ?, ?, ?, ?, ?, ?)",
		subjectValues(&entry.Subject, tx.increment("trail"), micros(tx.now), string(entry.Step), entry.Rule, entry.Actor, entry.Detail, entry.DeadLetterID)...)
	tx.observe(entry)
}

// Trace returns the steps of the latest limit messages, and the latest limit
// other steps, that have term as their message id, incident id or reference, or
// belong to an incident with that linked number. An empty term matches all.
// The oldest step comes first.
func (s *Store) Trace(ctx context.Context, term string, limit int) ([]audit.Entry, error) {
	histories, err := search(ctx, s, (*history).fields, historyColumns, "messages", term, limit)
	if err != nil {
		return nil, err
	}
	others, err := search(ctx, s, entryFields, entryColumns, "trail", term, limit)
	if err != nil {
		return nil, err
	}
	slices.Reverse(others)
	var steps []audit.Entry
	for _, h := range slices.Backward(histories) {
		steps = append(steps, h.steps()...)
	}
	// Within one transaction, a replay or a refusal comes before what it causes.
	steps = append(others, steps...)
	slices.SortStableFunc(steps, func(a, b audit.Entry) int { return a.Time.Compare(b.Time) })
	return steps, nil
}

// search returns the matching rows of a table, newest first.
func search[T any](ctx context.Context, s *Store, fields func(*T) []any, columns, table, term string, limit int) ([]T, error) {
	selection := "SELECT " + columns + " FROM " + table
	if term == "" {
		return queryAll(ctx, s, fields, selection+" ORDER BY id DESC LIMIT ?", limit)
	}
	condition := s.hasWholeTerm(table, term)
	return queryAll(ctx, s, fields, selection+" WHERE "+condition.text+" ORDER BY id DESC LIMIT ?", append(condition.args, limit)...)
}

// hasWholeTerm selects the rows that have term as an id or a number, through indexes alone.
func (s *Store) hasWholeTerm(table, term string) fragment {
	// A union, so that each branch uses its own index. UUIDs may be in either case.
	ids := "SELECT id FROM " + table + " WHERE "
	// The index on incident ids is kept by blocks of rows; the first migration says why.
	blocks := "WITH RECURSIVE blocks (n) AS (SELECT MIN(id) / 256 FROM " + table +
		" UNION ALL SELECT n + 1 FROM blocks WHERE n < (SELECT MAX(id) / 256 FROM " + table + ")) SELECT n FROM blocks"
	lower, upper := strings.ToLower(term), strings.ToUpper(term)
	among := func(subquery string) string { return fmt.Sprintf(s.engine.inSubquery, subquery) }
	union := ids + "message_id <> '' AND message_id IN (?, ?, ?) UNION " +
		ids + "ref_message_id <> '' AND ref_message_id IN (?, ?, ?) UNION " +
		ids + "reference <> '' AND reference = ? UNION " +
		ids + "incident_id <> '' AND id / 256 " + among(blocks) + " AND incident_id " + among("SELECT ? UNION SELECT incident_id FROM links WHERE number = ?")
	return sqlOf("id "+among(union), term, lower, upper, term, lower, upper, term, lower, term)
}

const entryColumns = subjectColumns + ", at, step, rule, actor, detail, dead_letter_id"

func entryFields(e *audit.Entry) []any {
	return subjectFields(&e.Subject, (*timeColumn)(&e.Time), &e.Step, &e.Rule, &e.Actor, &e.Detail, &e.DeadLetterID)
}

// history holds the steps that are stored in a row of the table messages.
type history struct {
	accepted, ended audit.Entry
	forwardedAt     time.Time
	retry           audit.Retry
}

const historyColumns = subjectColumns + ", accepted_at, accepted_rule, actor, remark, failed_tries, failed_at, last_answer, " +
	"forwarded_at, ended_at, state, ended_rule, detail, dead_letter_id"

func (h *history) fields() []any {
	return subjectFields(&h.accepted.Subject, (*timeColumn)(&h.accepted.Time), &h.accepted.Rule, &h.accepted.Actor, &h.accepted.Detail,
		&h.retry.Tries, (*timeColumn)(&h.retry.Time), &h.retry.Answer, (*timeColumn)(&h.forwardedAt),
		(*timeColumn)(&h.ended.Time), &h.ended.Step, &h.ended.Rule, &h.ended.Detail, &h.ended.DeadLetterID)
}

func (h *history) steps() []audit.Entry {
	h.accepted.Step = audit.Accepted
	steps := []audit.Entry{h.accepted}
	if h.retry.Tries > 0 {
		detail := fmt.Sprintf("try %d failed: %s", h.retry.Tries, h.retry.Answer)
		steps = append(steps, audit.Entry{Subject: h.accepted.Subject, Time: h.retry.Time, Step: audit.Retried, Detail: detail})
	}
	if !h.forwardedAt.IsZero() {
		steps = append(steps, audit.Entry{Subject: h.accepted.Subject, Time: h.forwardedAt, Step: audit.Forwarded})
	}
	if !h.ended.Time.IsZero() {
		h.ended.Subject, h.ended.AcceptedAt = h.accepted.Subject, h.accepted.Time
		steps = append(steps, h.ended)
	}
	return steps
}
