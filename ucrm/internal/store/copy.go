package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// Progress is told how many of a table's rows have been copied.
type Progress func(table string, copied, total int64)

// persistentTables lists what a copy holds: every table except nodes and leases.
func persistentTables() []string {
	return []string{"secrets", "counters", "numbering", "queues", "sources", "revocations", "registries", "presence", "links", "input_records", "checkpoints", "losses", "traffic", "dead_letters", "trail", "messages", "envelopes"}
}

// Copy moves all that a stopped SQLite store holds into an unused PostgreSQL
// store, in one transaction. The source keeps its contents.
func Copy(ctx context.Context, dataDir, postgresURL string, progress Progress) (err error) {
	if _, err := os.Stat(filepath.Join(dataDir, databaseFile)); err != nil {
		return fmt.Errorf("there is no store to move in %s: %w", dataDir, err)
	}
	source, err := Open(ctx, Options{Location: Location{DataDir: dataDir}})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, source.Close()) }()
	target, err := openMigrated(ctx, Location{PostgresURL: postgresURL})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, target.close()) }()
	if err := copyTables(ctx, source.engine, target, keepTarget, progress); err != nil {
		return err
	}
	// The two change roles, so that numbers go on where they were, but only this
	// once. If that fails they skip ahead, which does no harm.
	if markAsCopy(ctx, source.engine.db) == nil {
		_, _ = target.db.ExecContext(ctx, "UPDATE numbering SET identity = "+target.identity)
	}
	return nil
}

// copyMode says what a copy does to a target that has held messages.
type copyMode int

const (
	keepTarget copyMode = iota
	overwriteTarget
)

func noProgress(string, int64, int64) {}

func copyTables(ctx context.Context, source, target *engine, mode copyMode, progress Progress) error {
	return source.transact(ctx, source.snapshot, func(from *sql.Conn) error {
		return target.transact(ctx, target.begin, func(to *sql.Conn) error {
			if err := prepareTarget(ctx, target, to, mode); err != nil {
				return err
			}
			for _, table := range persistentTables() {
				if err := (&tableCopy{table: table, target: target, to: to, progress: progress}).run(ctx, from); err != nil {
					return fmt.Errorf("copying %s: %w", table, err)
				}
			}
			return markAsCopy(ctx, to)
		})
	})
}

// executor is a database or one of its connections.
type executor interface {
	ExecContext(ctx context.Context, statement string, args ...any) (sql.Result, error)
}

// markAsCopy makes the store skip ahead in its sequence numbers when it is opened.
func markAsCopy(ctx context.Context, db executor) error {
	_, err := db.ExecContext(ctx, "UPDATE numbering SET identity = '"+copyIdentity+"'")
	return err
}

var errNodeRunning = errors.New("a node is running on the target database; stop it first")

func (e *engine) countRunningNodes() string {
	return "SELECT COUNT(*) FROM nodes WHERE expires_at > " + e.clock
}

func prepareTarget(ctx context.Context, target *engine, to *sql.Conn, mode copyMode) error {
	var nodes, records int64
	err := to.QueryRowContext(ctx, "SELECT ("+target.countRunningNodes()+`),
		(SELECT COUNT(*) FROM queues) + (SELECT COUNT(*) FROM dead_letters) + (SELECT COUNT(*) FROM links)`).Scan(&nodes, &records)
	switch {
	case err != nil:
		return err
	case nodes > 0:
		return errNodeRunning
	case records > 0 && mode == keepTarget:
		return errors.New("the target database has already held messages; use an empty one")
	}
	if target.shared {
		// Reading the source may take longer than a running node is ever idle.
		_, err = to.ExecContext(ctx, "SET LOCAL idle_in_transaction_session_timeout = 0")
	}
	return err
}

// tableCopy inserts the rows of one table, many at a time.
type tableCopy struct {
	table    string
	target   *engine
	to       *sql.Conn
	progress Progress

	columns       []string
	pending       []any
	pendingBytes  int
	copied, total int64
}

func (c *tableCopy) run(ctx context.Context, from *sql.Conn) error {
	const maxValues, maxBytes = 1000, 4 << 20
	if _, err := c.to.ExecContext(ctx, "DELETE FROM "+c.table); err != nil {
		return err
	}
	if err := from.QueryRowContext(ctx, "SELECT COUNT(*) FROM "+c.table).Scan(&c.total); err != nil {
		return err
	}
	rows, err := from.QueryContext(ctx, "SELECT * FROM "+c.table)
	if err != nil {
		return err
	}
	defer rows.Close()
	if c.columns, err = rows.Columns(); err != nil {
		return err
	}
	for err == nil && rows.Next() {
		if len(c.pending) >= maxValues || c.pendingBytes >= maxBytes {
			err = c.insertPending(ctx)
		}
		err = errors.Join(err, c.scan(rows))
	}
	if err = errors.Join(err, rows.Err()); err != nil {
		return err
	}
	return c.insertPending(ctx)
}

func (c *tableCopy) scan(rows *sql.Rows) error {
	values, fields := make([]any, len(c.columns)), make([]any, len(c.columns))
	for i := range values {
		fields[i] = &values[i]
	}
	if err := rows.Scan(fields...); err != nil {
		return err
	}
	for _, value := range values {
		if blob, ok := value.([]byte); ok {
			c.pendingBytes += len(blob)
		}
	}
	c.pending = append(c.pending, values...)
	return nil
}

func (c *tableCopy) insertPending(ctx context.Context) error {
	if count := len(c.pending) / len(c.columns); count > 0 {
		row := "(?" + strings.Repeat(", ?", len(c.columns)-1) + ")"
		statement := "INSERT INTO " + c.table + " (" + strings.Join(c.columns, ", ") + ") VALUES " + row + strings.Repeat(", "+row, count-1)
		if _, err := c.to.ExecContext(ctx, c.target.adaptStatement(statement), c.pending...); err != nil {
			return err
		}
		c.pending, c.pendingBytes, c.copied = nil, 0, c.copied+int64(count)
	}
	c.progress(c.table, c.copied, c.total)
	return nil
}
