package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"strings"
	"sync"
	"unicode/utf8"
)

type preparer interface {
	PrepareContext(ctx context.Context, statement string) (*sql.Stmt, error)
}

// statements prepares each statement once, on a connection or a pool.
type statements struct {
	on       preparer
	engine   *engine
	prepared sync.Map // string to *sql.Stmt
}

func newStatements(on preparer, engine *engine) *statements {
	return &statements{on: on, engine: engine}
}

func (s *statements) prepare(ctx context.Context, statement string) (*sql.Stmt, error) {
	known, ok := s.prepared.Load(statement)
	if !ok {
		fresh, err := s.on.PrepareContext(ctx, s.engine.adaptStatement(statement))
		if err != nil {
			return nil, err
		}
		if known, ok = s.prepared.LoadOrStore(statement, fresh); ok {
			_ = fresh.Close()
		}
	}
	return known.(*sql.Stmt), nil
}

func (s *statements) close() {
	for _, prepared := range s.prepared.Range {
		_ = prepared.(*sql.Stmt).Close()
	}
}

func (s *statements) exec(ctx context.Context, statement string, args []any) (int64, error) {
	prepared, err := s.prepare(ctx, statement)
	if err != nil {
		return 0, err
	}
	result, err := prepared.ExecContext(ctx, sanitizeText(args)...)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

// errStopScan ends a query early, and is no failure.
var errStopScan = errors.New("enough rows")

func (s *statements) query(ctx context.Context, statement string, args []any, each func(scanner) error) error {
	prepared, err := s.prepare(ctx, statement)
	if err != nil {
		return err
	}
	rows, err := prepared.QueryContext(ctx, sanitizeText(args)...) //nolint:rowserrcheck // scanRows does.
	if err != nil {
		return err
	}
	defer rows.Close()
	return scanRows(rows, each)
}

// scanner is the current row of a query.
type scanner interface{ Scan(fields ...any) error }

// cursor is the result of a query, from database/sql or from pgx.
type cursor interface {
	scanner
	Next() bool
	Err() error
}

func scanRows(rows cursor, each func(scanner) error) error {
	for rows.Next() {
		if err := each(rows); errors.Is(err, errStopScan) {
			return nil
		} else if err != nil {
			return err
		}
	}
	return rows.Err()
}

// sanitizeText replaces what PostgreSQL refuses in text. Otherwise one stray byte
// in an error message would fail its operation for ever.
func sanitizeText(args []any) []any {
	for i, arg := range args {
		if text, ok := arg.(string); ok && (strings.Contains(text, "\x00") || !utf8.ValidString(text)) {
			args[i] = strings.ToValidUTF8(strings.ReplaceAll(text, "\x00", "\uFFFD"), "\uFFFD")
		}
	}
	return args
}

// discardConn closes a connection for good, which rolls back whatever it had begun.
func discardConn(conn *sql.Conn) {
	_ = conn.Raw(func(any) error { return driver.ErrBadConn })
}

// query reads committed state. It does not wait for the writer.
func (s *Store) query(ctx context.Context, statement string, args []any, each func(scanner) error) error {
	ctx, cancel := s.engine.withTimeout(ctx)
	defer cancel()
	if err := s.readers.query(ctx, statement, args, each); err != nil {
		return s.noteDamage(fmt.Errorf("reading the store: %w", err))
	}
	return nil
}

// querier is a Store or a transaction.
type querier interface {
	query(ctx context.Context, statement string, args []any, each func(scanner) error) error
}

// queryAll scans every row into a T, whose columns are given by fields.
func queryAll[T any](ctx context.Context, from querier, fields func(*T) []any, statement string, args ...any) ([]T, error) {
	var found []T
	err := from.query(ctx, statement, args, func(row scanner) error {
		found = append(found, *new(T))
		return row.Scan(fields(&found[len(found)-1])...)
	})
	return found, err
}

// queryOne scans the first row, if there is one.
func queryOne[T any](ctx context.Context, from querier, fields func(*T) []any, statement string, args ...any) (row T, found bool, err error) {
	rows, err := queryAll(ctx, from, fields, statement, args...)
	if err != nil || len(rows) == 0 {
		return row, false, err
	}
	return rows[0], true, nil
}

// single is the fields argument for a row with one column.
func single[T any](value *T) []any { return []any{value} }
