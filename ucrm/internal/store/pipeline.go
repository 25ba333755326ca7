package store

import (
	"context"
	"database/sql"
	"errors"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

// A batch is sent once it is this large. That bounds its memory, and lets a
// transaction notice how long its writes take.
const (
	maxBatchStatements = 512
	maxBatchBytes      = 1 << 20
)

// pipeline is the session for PostgreSQL. It holds requests back until a result is
// needed, and then sends them in one round trip. The server runs them in order,
// so a query sees all earlier writes, and skips all that follows an error, even a COMMIT.
type pipeline struct {
	conn *sql.Conn
	// numbered has each statement with PostgreSQL's placeholders.
	numbered map[string]string

	batch      pgx.Batch
	batchBytes int
}

func newPipeline(conn *sql.Conn) *pipeline {
	return &pipeline{conn: conn, numbered: map[string]string{}}
}

func (p *pipeline) add(ctx context.Context, r request) error {
	if p.batch.Len() >= maxBatchStatements || p.batchBytes >= maxBatchBytes {
		if err := p.wait(ctx); err != nil {
			return err
		}
	}
	statement, known := p.numbered[r.statement]
	if !known {
		statement = numberPlaceholders(r.statement)
		p.numbered[r.statement] = statement
	}
	queued := p.batch.Queue(statement, sanitizeText(r.args)...)
	if r.each != nil {
		queued.Query(func(rows pgx.Rows) error { return scanRows(rows, r.each) })
	} else {
		queued.Exec(func(result pgconn.CommandTag) error {
			if r.changed != nil {
				*r.changed += result.RowsAffected()
			}
			return nil
		})
	}
	for _, arg := range r.args {
		if payload, ok := arg.([]byte); ok {
			p.batchBytes += len(payload)
		}
	}
	return nil
}

func (p *pipeline) wait(ctx context.Context) error {
	if p.batch.Len() == 0 {
		return nil
	}
	defer p.dropBatch()
	return p.conn.Raw(func(conn any) error {
		return conn.(*stdlib.Conn).Conn().SendBatch(ctx, &p.batch).Close()
	})
}

func (p *pipeline) rollback(ctx context.Context) error {
	p.dropBatch()
	_, err := p.conn.ExecContext(ctx, "ROLLBACK")
	return err
}

func (p *pipeline) dropBatch() { p.batch, p.batchBytes = pgx.Batch{}, 0 }

// close has nothing to do: pgx keeps the prepared statements with the connection.
func (*pipeline) close() {}

// batchWasRefused reports whether a pipeline failed for one of its statements. Its
// transaction has then surely not committed, as it may have when the connection failed.
func batchWasRefused(err error) bool {
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
		return refusal.SeverityUnlocalized == "ERROR"
	}
	_, unsent := errors.AsType[pgx.ErrPreprocessingBatch](err)
	return unsent
}
