package store

import (
	"context"
	"database/sql"
	"errors"
	"net/url"
	"os"
	"path/filepath"
)

const selectSecret = "SELECT value FROM secrets WHERE name = ?"

// Secret returns the value kept under name, calling generate if there is none
// yet. Nodes that race all get the same value.
func (s *Store) Secret(ctx context.Context, name string, generate func() ([]byte, error)) ([]byte, error) {
	value, found, err := queryOne(ctx, s, single[[]byte], selectSecret, name)
	if found || err != nil {
		return value, err
	}
	fresh, err := generate()
	if err != nil {
		return nil, err
	}
	err = s.write(ctx, func(tx *transaction) error {
		tx.exec("INSERT INTO secrets (name, value) VALUES (?, ?) ON CONFLICT (name) DO NOTHING", name, fresh)
		value, _ = txQueryOne(tx, single[[]byte], selectSecret, name)
		return nil
	})
	return value, err
}

// ReadSecret returns the value kept under name, or nil if it or the store does not
// exist yet. It changes nothing, and does not disturb a process that has the store open.
func ReadSecret(ctx context.Context, location Location, name string) (value []byte, err error) {
	var engine *engine
	if location.PostgresURL != "" {
		engine, err = openPostgres(location.PostgresURL)
	} else {
		path := filepath.Join(location.DataDir, databaseFile)
		if _, err = os.Stat(path); err == nil {
			engine, err = connectSQLite(path, url.Values{"mode": {"ro"}, "_pragma": {busyTimeout}})
		}
	}
	if err != nil {
		if location.PostgresURL == "" && errors.Is(err, os.ErrNotExist) {
			err = nil
		}
		return nil, err
	}
	defer func() { err = errors.Join(err, engine.close()) }()
	if engine.shared {
		var migrated bool
		if err := engine.db.QueryRowContext(ctx, "SELECT to_regclass('secrets') IS NOT NULL").Scan(&migrated); !migrated {
			return nil, err
		}
	}
	err = engine.db.QueryRowContext(ctx, engine.adaptStatement(selectSecret), name).Scan(&value)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, nil
	}
	return value, err
}
