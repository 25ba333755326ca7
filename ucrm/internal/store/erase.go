package store

import (
	"context"
	"errors"
	"time"
)

// eraseDelay is how long a deleted payload stays in SQLite's files. All that is
// deleted within it shares one checkpoint.
const eraseDelay = 2 * time.Second

// scheduleErase follows a transaction that deleted a payload. PostgreSQL has no
// such means: it keeps deleted rows until it vacuums them.
func (w *writer) scheduleErase() {
	if w.eraseDue == nil && !w.store.engine.shared {
		w.eraseDue = time.After(eraseDelay)
	}
}

// erase removes deleted payloads from SQLite's files. If a long reader such as a
// backup prevents that, or a full disk, it tries again later.
func (w *writer) erase(ctx context.Context) {
	w.eraseDue = nil
	if w.store.damaged() != nil {
		return
	}
	// A failure is not the store's: messages may well fit where this did not.
	rewritten := w.runMaintenance(ctx, w.rewriteEnvelopes)
	if emptied := w.runMaintenance(ctx, w.emptyLog); !rewritten || !emptied {
		w.scheduleErase()
	}
}

var errLogInUse = errors.New("a reader still uses the write-ahead log")

// runMaintenance runs step on the writer's connection, and reports whether it worked.
func (w *writer) runMaintenance(ctx context.Context, step func(context.Context) error) bool {
	err := w.connect(ctx)
	if err == nil {
		err = step(ctx)
	}
	if err != nil && !errors.Is(err, errLogInUse) {
		_ = w.store.noteDamage(err)
		w.disconnect()
	}
	return err == nil
}

// rewriteEnvelopes gives the waiting envelopes fresh pages, unless they are many.
// secure_delete zeroes a deleted row, but not the copies that SQLite left behind
// when it moved that row within the pages that others still use.
func (w *writer) rewriteEnvelopes(ctx context.Context) error {
	const maxRows = 2000
	maxBytes := int64(1 << 20)
	if w.disk != nil {
		maxBytes = min(maxBytes, w.disk.wantedWAL()/2)
	}
	var rows, size int64
	err := w.conn.QueryRowContext(ctx, "SELECT COUNT(*), COALESCE(SUM(size), 0) FROM (SELECT length(envelope) AS size FROM envelopes LIMIT ?)", maxRows).Scan(&rows, &size)
	if err != nil || rows == maxRows || size > maxBytes {
		return err
	}
	_, err = w.conn.ExecContext(ctx, `BEGIN IMMEDIATE;
		CREATE TEMP TABLE IF NOT EXISTS kept AS SELECT * FROM envelopes LIMIT 0;
		INSERT INTO kept SELECT * FROM envelopes;
		DELETE FROM envelopes;
		INSERT INTO envelopes SELECT * FROM kept ORDER BY id;
		DELETE FROM kept;
		COMMIT`)
	return err
}

// emptyLog writes the zeroed pages into the database file, and truncates the
// write-ahead log, which holds their earlier contents.
func (w *writer) emptyLog(ctx context.Context) error {
	// A checkpoint holds up all writes, so it waits only briefly for readers.
	if _, err := w.conn.ExecContext(ctx, "PRAGMA busy_timeout = 20"); err != nil {
		return err
	}
	var blocked bool
	if err := w.conn.QueryRowContext(ctx, "PRAGMA wal_checkpoint(TRUNCATE)").Scan(&blocked, new(int), new(int)); err != nil {
		return err
	}
	if _, err := w.conn.ExecContext(ctx, "PRAGMA "+busyTimeout); err != nil || !blocked {
		return err
	}
	return errLogInUse
}
