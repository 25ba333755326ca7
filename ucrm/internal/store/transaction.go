package store

import (
	"context"
	"database/sql"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// transaction is what operations work on. The first database error is kept:
// later statements do nothing, queries find nothing, and the writer rolls back.
// So operations need not check each step.
type transaction struct {
	ctx        context.Context
	store      *Store
	statements *statements
	now        time.Time
	err        error
	changes    int
	linksSaved int64

	// Rows that most operations touch are cached here, and written back by flush.
	counters  map[string]int64
	queues    map[ucri.OID]*queue
	numbering *numbering
	usages    map[ucri.OID]*usage
	traffic   audit.Traffic

	// disk is nil where the space is unknown. usedAtStart is 0 until it is needed,
	// and moved is about how many bytes were written or erased since the start.
	disk               *disk
	usedAtStart, moved int64

	// These are announced after the commit.
	signals map[signal]struct{}
	steps   []audit.Entry
	reports []func()

	deletedPayload bool
}

type queue struct {
	lastSequence, waiting int64
	changed               bool
}

func newTransaction(ctx context.Context, store *Store, statements *statements) *transaction {
	return &transaction{
		ctx: ctx, store: store, statements: statements, now: store.options.Now(),
		counters: map[string]int64{}, queues: map[ucri.OID]*queue{}, usages: map[ucri.OID]*usage{},
		signals: map[signal]struct{}{},
	}
}

// exec returns the number of rows that changed.
func (tx *transaction) exec(statement string, args ...any) (changed int64) {
	if tx.err == nil {
		changed, tx.err = tx.statements.exec(tx.ctx, statement, args)
	}
	if changed > 0 {
		tx.changes++
	}
	return changed
}

func (tx *transaction) query(ctx context.Context, statement string, args []any, each func(*sql.Rows) error) error {
	if tx.err == nil {
		tx.err = tx.statements.query(ctx, statement, args, each)
	}
	return tx.err
}

// txQueryAll runs queryAll in a transaction. An error is kept in tx.err.
func txQueryAll[T any](tx *transaction, fields func(*T) []any, statement string, args ...any) []T {
	rows, _ := queryAll(tx.ctx, tx, fields, statement, args...)
	return rows
}

// txQueryOne runs queryOne in a transaction. An error is kept in tx.err.
func txQueryOne[T any](tx *transaction, fields func(*T) []any, statement string, args ...any) (T, bool) {
	row, found, _ := queryOne(tx.ctx, tx, fields, statement, args...)
	return row, found
}

const (
	selectCounter = "SELECT value FROM counters WHERE name = ?"
	upsertCounter = "INSERT INTO counters (name, value) VALUES (?, ?) ON CONFLICT (name) DO UPDATE SET value = excluded.value"
)

// increment returns the next value of a stored counter, starting at 1.
func (tx *transaction) increment(counter string) int64 {
	last, known := tx.counters[counter]
	if !known {
		last, _ = txQueryOne(tx, single[int64], selectCounter, counter)
	}
	tx.changes++
	tx.counters[counter] = last + 1
	return last + 1
}

func (tx *transaction) queue(destination ucri.OID) *queue {
	if tx.queues[destination] == nil {
		stored, _ := txQueryOne(tx, func(q *queue) []any { return []any{&q.lastSequence, &q.waiting} },
			"SELECT last_sequence, waiting FROM queues WHERE destination = ?", string(destination))
		tx.queues[destination] = &stored
	}
	return tx.queues[destination]
}

// adjustWaiting notes that messages joined or left a queue.
func (tx *transaction) adjustWaiting(destination ucri.OID, by int64) *queue {
	q := tx.queue(destination)
	q.waiting += by
	q.changed = true
	tx.changes++
	return q
}

func (tx *transaction) observe(step audit.Entry) {
	tx.countTraffic(&step)
	if tx.store.options.Observe != nil {
		step.Time = tx.now
		tx.steps = append(tx.steps, step)
	}
}

// afterCommit puts off a report, since the transaction may yet be rolled back.
func (tx *transaction) afterCommit(report func()) { tx.reports = append(tx.reports, report) }

func (tx *transaction) flush() error {
	for name, value := range tx.counters {
		tx.exec(upsertCounter, name, value)
	}
	for destination, q := range tx.queues {
		if q.changed {
			tx.exec(`INSERT INTO queues (destination, last_sequence, waiting) VALUES (?, ?, ?)
				ON CONFLICT (destination) DO UPDATE SET last_sequence = excluded.last_sequence, waiting = excluded.waiting`,
				string(destination), q.lastSequence, q.waiting)
		}
	}
	tx.flushUsages()
	tx.flushTraffic()
	if tx.store.engine.shared {
		tx.notifyOtherNodes()
	}
	return tx.err
}
