package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	_ "modernc.org/sqlite" // the driver
)

const databaseFile = "ucrigw.db"

// openDataDir opens the SQLite database in dir, for this process alone.
func openDataDir(dir string) (*engine, error) {
	if dir == "" {
		return nil, errors.New("no data directory is set")
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("making the data directory: %w", err)
	}
	lock, err := lockDataDir(dir)
	if err != nil {
		return nil, err
	}
	engine, err := openSQLite(filepath.Join(dir, databaseFile))
	if err != nil {
		return nil, errors.Join(err, lock.Close())
	}
	engine.close = func() error { return errors.Join(engine.db.Close(), lock.Close()) }
	return engine, nil
}

func openSQLite(path string) (*engine, error) {
	// SQLite would let everyone read the file. Its journal takes the file's mode.
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o600)
	if err == nil {
		err = file.Close()
	}
	if err != nil {
		return nil, fmt.Errorf("opening the database: %w", err)
	}
	settings := url.Values{"_pragma": {
		"busy_timeout(10000)",
		"journal_mode(WAL)",
		"synchronous(FULL)",
		"temp_store(MEMORY)",
		// A checkpoint writes each page once, however often it changed.
		"wal_autocheckpoint(8000)",
		"journal_size_limit(67108864)",
	}}
	db, err := sql.Open("sqlite", "file:"+(&url.URL{Path: filepath.ToSlash(path)}).EscapedPath()+"?"+settings.Encode())
	if err != nil {
		return nil, fmt.Errorf("opening the database %s: %w", path, err)
	}
	// The writer, a backup, and readers, each with its own page cache.
	const connections = 6
	db.SetMaxOpenConns(connections)
	db.SetMaxIdleConns(connections)
	return &engine{
		db:       db,
		begin:    "BEGIN IMMEDIATE",
		snapshot: "BEGIN",
		// No other node can take over, so leases never run out.
		clock:   "0",
		dialect: func(statement string) string { return statement },
		schema:  strings.NewReplacer("BIGINT", "INTEGER", "BYTEA", "BLOB").Replace,
		close:   db.Close,
	}, nil
}

// forgetEarlierProcess drops the leases that a killed process left behind.
func (s *Store) forgetEarlierProcess(ctx context.Context) error {
	return s.write(ctx, func(tx *transaction) error {
		tx.exec("DELETE FROM leases")
		tx.exec("DELETE FROM nodes")
		return nil
	})
}

// checkDataDir tries whether a store could be kept in dir, and changes nothing.
func checkDataDir(dir string) error {
	for {
		_, err := os.Stat(dir)
		if !errors.Is(err, os.ErrNotExist) || dir == filepath.Dir(dir) {
			break
		}
		dir = filepath.Dir(dir)
	}
	probe, err := os.CreateTemp(dir, ".probe-*")
	if err != nil {
		return fmt.Errorf("writing in %s: %w; check its owner and permissions", dir, err)
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}
