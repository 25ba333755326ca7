package store

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"io/fs"
)

// A released migration never changes; a new one takes the next number.
//
//go:embed migrations/*.sql
var migrationFiles embed.FS

// migrate brings the database up to date. Nodes that start together wait for
// the write lock, and all but the first find nothing to do.
func migrate(ctx context.Context, engine *engine) error {
	names, err := fs.Glob(migrationFiles, "migrations/*.sql")
	if err != nil {
		return err
	}
	return engine.transact(ctx, engine.begin, func(conn *sql.Conn) error {
		if _, err := conn.ExecContext(ctx, "CREATE TABLE IF NOT EXISTS migrations (version BIGINT PRIMARY KEY)"); err != nil {
			return err
		}
		var version int
		if err := conn.QueryRowContext(ctx, "SELECT COALESCE(MAX(version), 0) FROM migrations").Scan(&version); err != nil {
			return err
		}
		if version > len(names) {
			return fmt.Errorf("it was written by a newer release (format %d; this release reads up to %d); run that release, or restore a backup from before the upgrade", version, len(names))
		}
		for ; version < len(names); version++ {
			script, err := migrationFiles.ReadFile(names[version])
			if err != nil {
				return err
			}
			if _, err := conn.ExecContext(ctx, engine.adaptMigration(string(script))); err != nil {
				return fmt.Errorf("migrating to format %d: %w", version+1, err)
			}
			if _, err := conn.ExecContext(ctx, engine.adaptStatement("INSERT INTO migrations VALUES (?)"), version+1); err != nil {
				return err
			}
		}
		return nil
	})
}

// transact runs work that may take long in a transaction of its own.
func (e *engine) transact(ctx context.Context, begin string, work func(*sql.Conn) error) error {
	conn, err := e.db.Conn(ctx)
	if err != nil {
		return err
	}
	if _, err = conn.ExecContext(ctx, begin); err == nil {
		err = work(conn)
	}
	if err == nil {
		_, err = conn.ExecContext(ctx, "COMMIT")
	}
	if err != nil {
		discardConn(conn)
		return err
	}
	return conn.Close()
}

// Check tries whether the store at location can be used, and changes nothing.
func Check(ctx context.Context, location Location) error {
	if location.PostgresURL == "" {
		return checkDataDir(location.DataDir)
	}
	engine, err := openPostgres(location.PostgresURL)
	if err != nil {
		return err
	}
	var mayCreate bool
	err = engine.db.QueryRowContext(ctx, "SELECT COALESCE(has_schema_privilege(current_schema(), 'CREATE'), false)").Scan(&mayCreate)
	if err == nil && !mayCreate {
		err = errors.New("the database user may not create tables; make it the owner of the database")
	}
	return errors.Join(err, engine.close())
}
