package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

// maxGroup bounds how many operations share a commit.
const maxGroup = 512

var errClosed = errors.New("the store is closed")

// operation changes the database. It returns an error to refuse, and then its
// changes are rolled back. It may run more than once, so it must set its results
// anew each time.
type operation func(tx *transaction) error

type job struct {
	run operation
	// prefetch may be nil.
	prefetch prefetch
	// alone gives the job a transaction of its own, to find the one that failed its group.
	alone  bool
	result error
	done   chan struct{}
}

// write returns once op is on disk. It shares the commit, and so the wait for
// the disk, with all operations that came while the previous one was written.
func (s *Store) write(ctx context.Context, op operation) error {
	return s.runJob(ctx, s.jobs, &job{run: op})
}

// writeUrgent is write for the small operations that renew a node's leases and
// its heartbeat. They go ahead of all others, so that a busy node is not taken for dead.
func (s *Store) writeUrgent(ctx context.Context, op operation) error {
	return s.runJob(ctx, s.urgent, &job{run: op})
}

func (s *Store) runJob(ctx context.Context, queue chan<- *job, job *job) error {
	job.done = make(chan struct{})
	select {
	case queue <- job:
	case <-ctx.Done():
		return ctx.Err()
	case <-s.closing:
		return errClosed
	}
	<-job.done
	return job.result
}

// writer owns the one connection that changes the database.
type writer struct {
	store   *Store
	conn    *sql.Conn
	session session
	// identified says that a transaction on conn has checked the store's identity.
	identified bool
	// eraseDue is nil unless deleted payloads are still in SQLite's files.
	eraseDue <-chan time.Time
	// disk is as measured for the current transaction, and walSetting what conn was last told.
	disk       *disk
	walSetting int64
}

func (w *writer) run(ctx context.Context) {
	defer w.disconnect()
	// A killed process may have left deleted payloads behind.
	w.scheduleErase()
	for {
		var first *job
		select {
		case first = <-w.store.jobs:
		case first = <-w.store.urgent:
		case <-w.eraseDue:
			w.erase(context.WithoutCancel(ctx))
			continue
		case <-ctx.Done():
			return
		}
		w.commitGroup(context.WithoutCancel(ctx), appendWaiting([]*job{first}, w.store.jobs))
	}
}

// appendWaiting appends the jobs that are ready in queue, without blocking.
func appendWaiting(group []*job, queue <-chan *job) []*job {
	for len(group) < maxGroup {
		select {
		case next := <-queue:
			group = append(group, next)
		default:
			return group
		}
	}
	return group
}

// commitGroup writes a group in one transaction, or in several if it takes long.
// An operation that fails halfway is taken out, and the others run again without it.
func (w *writer) commitGroup(ctx context.Context, group []*job) {
	for len(group) > 0 {
		if urgent := appendWaiting(nil, w.store.urgent); len(urgent) > 0 {
			group = append(urgent, group...)
		}
		from, to, err := w.runGroup(ctx, &group)
		for _, job := range group[from:to] {
			if err != nil {
				job.result = err
			}
			close(job.done)
		}
		group = slices.Delete(group, from, to)
	}
}

// runGroup runs jobs in one transaction, and returns the range of those that are
// finished: all that it ran, only the one that forced a rollback, or none.
// Jobs that come before the commit are appended and share it.
func (w *writer) runGroup(ctx context.Context, jobs *[]*job) (from, to int, err error) {
	group := *jobs
	ctx, cancel := w.store.engine.withTimeout(ctx)
	defer cancel()
	sharing := group
	if i := slices.IndexFunc(group, func(j *job) bool { return j.alone }); i >= 0 {
		sharing = group[:max(i, 1)]
	}
	tx, err := w.begin(ctx, sharing)
	if err != nil {
		return 0, len(group), w.fail(err)
	}
	overdue := w.store.engine.timeLimit(transactionTime)
	for gathering := !group[0].alone; to < len(sharing) && (to == 0 || !overdue() && !tx.walBudgetUsed()); to++ {
		job, changesBefore := group[to], tx.changes
		job.result = job.run(tx)
		// A failure of what it held back must count as its own.
		tx.flushEnding()
		if tx.err != nil {
			return w.failJobs(group[:to+1], to, tx.err)
		}
		if job.result != nil && tx.changes != changesBefore {
			if err := w.session.rollback(ctx); err != nil {
				w.disconnect()
			}
			return to, to + 1, job.result
		}
		if gathering && to+1 == len(group) {
			group = appendWaiting(group, w.store.jobs)
			*jobs, sharing = group, group
			// On PostgreSQL each gathering costs those before it a round trip, so there is one.
			gathering = !w.store.engine.shared
			tx.prefetchFor(group[to+1:])
		}
	}
	finishHandOut := tx.handOutLone()
	tx.flush()
	tx.add(request{statement: "COMMIT"})
	tx.wait()
	finishHandOut()
	// A commit whose answer was lost may have happened, and a needless wake is harmless.
	w.store.signals.raise(tx.signals)
	if tx.err != nil {
		return w.failJobs(group[:to], 0, tx.err)
	}
	w.committed(tx)
	return 0, to, nil
}

// failJobs is the result of runGroup when the database fails: the jobs that ran
// fail with it, from the index first on. But a statement that a pipeline has held
// back may be that of any job, so then each runs again alone.
func (w *writer) failJobs(ran []*job, first int, cause error) (from, to int, err error) {
	if len(ran) == 1 || !batchWasRefused(cause) {
		return first, len(ran), w.fail(cause)
	}
	w.disconnect()
	for _, job := range ran {
		job.alone = true
	}
	return 0, 0, nil
}

// committed does what must wait until a transaction is on disk.
func (w *writer) committed(tx *transaction) {
	w.identified = true
	if tx.rowsChanged > 0 {
		w.store.setFailure(nil)
	}
	if tx.deletedPayload {
		w.scheduleErase()
	}
	for _, step := range tx.steps {
		w.store.options.Observe(step)
	}
	for _, report := range tx.reports {
		report()
	}
}

func (w *writer) connect(ctx context.Context) error {
	if w.conn != nil {
		return nil
	}
	conn, err := w.store.engine.db.Conn(ctx)
	if err != nil {
		return err
	}
	w.conn, w.identified = conn, false
	if w.store.engine.shared {
		w.session = newPipeline(conn)
	} else {
		w.session = directSession{newStatements(conn, w.store.engine)}
	}
	return nil
}

// begin starts a transaction for a group, and returns once it excludes all other writers.
func (w *writer) begin(ctx context.Context, group []*job) (*transaction, error) {
	if err := w.connect(ctx); err != nil {
		return nil, err
	}
	if err := w.adaptToDisk(ctx); err != nil {
		return nil, err
	}
	tx := newTransaction(ctx, w.store, w.session)
	for statement := range strings.SplitSeq(w.store.engine.begin, ";") {
		tx.add(request{statement: statement})
	}
	tx.prefetchFor(group)
	tx.wait()
	tx.now, tx.disk = w.store.options.Now(), w.disk
	if !w.identified {
		// A new connection may lead to another server.
		tx.sequenceBase()
	}
	return tx, tx.err
}

// fail drops the connection: its state is unknown, and after a failover the
// next one finds the new primary.
func (w *writer) fail(err error) error {
	w.disconnect()
	err = w.store.noteDamage(fmt.Errorf("writing to the store: %w", err))
	w.store.setFailure(err)
	return err
}

func (w *writer) disconnect() {
	if w.conn != nil {
		w.session.close()
		discardConn(w.conn)
		w.conn, w.session, w.walSetting = nil, nil, 0
	}
}
