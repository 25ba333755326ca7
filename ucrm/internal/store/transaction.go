package store

import (
	"context"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// transaction is what operations work on. The first database error is kept:
// later statements do nothing, queries find nothing, and the writer rolls back.
// So operations need not check each step.
//
// On PostgreSQL a write is sent only with the next query or the commit, so its
// arguments must not be changed afterwards.
type transaction struct {
	ctx     context.Context
	store   *Store
	session session
	now     time.Time
	err     error
	// changes counts all that a rollback may have to undo, and rowsChanged what the database has reported.
	changes     int
	rowsChanged int64
	linksSaved  int64

	// absent holds keys that were found to have no row. Whoever inserts one removes its key.
	absent     map[rowKey]bool
	prefetched int
	// fenced holds the leases that this transaction has found to be held. Whoever changes a token clears it.
	fenced []*Lease
	// ending is held back until the next statement, or the end of the operation.
	ending ending

	// Rows that most operations touch are cached here, and written back by flush.
	counters  map[string]*counter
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

type counter struct {
	value   int64
	changed bool
}

// queue is a row of the table queues.
type queue struct {
	lastSequence, waiting int64
	// handedOut is the highest number that the client was shown. Those up to untracked
	// date from format 1, which did not record that.
	handedOut, untracked int64
	changed              bool
	// lone is the client's latest message, if it came in this transaction to an empty queue.
	lone *Queued
}

func newTransaction(ctx context.Context, store *Store, session session) *transaction {
	return &transaction{
		ctx: ctx, store: store, session: session, absent: map[rowKey]bool{},
		counters: map[string]*counter{}, queues: map[ucri.OID]*queue{}, usages: map[ucri.OID]*usage{},
		signals: map[signal]struct{}{},
	}
}

func (tx *transaction) add(r request) {
	tx.flushEnding()
	if tx.err == nil {
		tx.err = tx.session.add(tx.ctx, r)
	}
}

// wait makes the results of all earlier statements available.
func (tx *transaction) wait() {
	if tx.err == nil {
		tx.err = tx.session.wait(tx.ctx)
	}
}

func (tx *transaction) exec(statement string, args ...any) {
	tx.changes++
	tx.add(request{statement: statement, args: args, changed: &tx.rowsChanged})
}

// execCounted returns the number of rows that changed, at the price of a round trip.
func (tx *transaction) execCounted(statement string, args ...any) (changed int64) {
	tx.changes++
	tx.add(request{statement: statement, args: args, changed: &changed})
	tx.wait()
	tx.rowsChanged += changed
	return changed
}

func (tx *transaction) query(_ context.Context, statement string, args []any, each func(scanner) error) error {
	tx.add(request{statement: statement, args: args, each: each})
	tx.wait()
	return tx.err
}

// requestRow fills fields from a query's row, if it has one, by the next wait.
func (tx *transaction) requestRow(fields []any, statement string, args ...any) {
	tx.add(request{statement: statement, args: args, each: func(row scanner) error { return row.Scan(fields...) }})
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

func (tx *transaction) requestCounter(name string) {
	if tx.counters[name] == nil {
		c := new(counter)
		tx.counters[name] = c
		tx.requestRow(single(&c.value), selectCounter, name)
	}
}

// increment returns the next value of a stored counter, starting at 1.
func (tx *transaction) increment(name string) int64 {
	if tx.counters[name] == nil {
		tx.requestCounter(name)
		tx.wait()
	}
	c := tx.counters[name]
	c.value++
	c.changed = true
	tx.changes++
	return c.value
}

func (tx *transaction) requestQueue(destination ucri.OID) {
	if tx.queues[destination] == nil {
		q := new(queue)
		tx.queues[destination] = q
		tx.requestRow([]any{&q.lastSequence, &q.waiting, &q.handedOut, &q.untracked},
			"SELECT last_sequence, waiting, handed_out, untracked FROM queues WHERE destination = ?", string(destination))
	}
}

func (tx *transaction) queue(destination ucri.OID) *queue {
	if tx.queues[destination] == nil {
		tx.requestQueue(destination)
		tx.wait()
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

func (tx *transaction) flush() {
	for name, c := range tx.counters {
		if c.changed {
			tx.exec(upsertCounter, name, c.value)
		}
	}
	for destination, q := range tx.queues {
		if q.changed {
			tx.exec(`INSERT INTO queues (destination, last_sequence, waiting, handed_out) VALUES (?, ?, ?, ?) ON CONFLICT (destination)
				DO UPDATE SET last_sequence = excluded.last_sequence, waiting = excluded.waiting, handed_out = excluded.handed_out`,
				string(destination), q.lastSequence, q.waiting, q.handedOut)
		}
	}
	tx.flushUsages()
	tx.flushTraffic()
	if tx.store.engine.shared {
		tx.notifyOtherNodes()
	}
}
