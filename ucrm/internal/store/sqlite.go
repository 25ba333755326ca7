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

const (
	databaseFile = "ucrigw.db"
	walSuffix    = "-wal"
	busyTimeout  = "busy_timeout(10000)"
)

// openDataDir opens the SQLite database in dir, for this process alone.
func openDataDir(dir string) (*engine, error) {
	if err := makeDataDir(dir); err != nil {
		return nil, err
	}
	wasUsed := exists(filepath.Join(dir, lockFile))
	lock, err := lockDataDir(dir)
	if err != nil {
		return nil, err
	}
	// On a full disk, even opening needs the reserve.
	if disk := measureDisk(dir); disk != nil {
		disk.keepReserve(dir)
	}
	engine, err := openSQLite(filepath.Join(dir, databaseFile))
	if err != nil {
		return nil, errors.Join(err, lock.Close())
	}
	engine.close = func() error { return errors.Join(engine.db.Close(), lock.Close()) }
	engine.dirWasUsed = wasUsed
	engine.useStamp(dir)
	return engine, nil
}

func makeDataDir(dir string) error {
	if dir == "" {
		return errors.New("no data directory is set")
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return fmt.Errorf("making the data directory: %w", err)
	}
	return nil
}

// createDatabase gives the file its name only once it has contents, so that an
// empty file is always a sign of damage.
func createDatabase(path string) error {
	draft := path + ".new"
	// SQLite would let everyone read the file. Its write-ahead log takes the file's mode.
	if err := os.WriteFile(draft, nil, 0o600); err != nil {
		return err
	}
	file, err := connectSQLite(draft, url.Values{"_pragma": {"journal_mode(OFF)", "user_version(0)"}})
	if err != nil {
		return err
	}
	if err := errors.Join(file.db.PingContext(context.Background()), file.close()); err != nil {
		return err
	}
	// SQLite would apply the log of a deleted database to the new one.
	if err := os.Remove(path + walSuffix); err != nil && !errors.Is(err, os.ErrNotExist) {
		return err
	}
	return os.Rename(draft, path)
}

func openSQLite(path string) (*engine, error) {
	if err := checkNotEmptied(path); err != nil {
		return nil, err
	}
	prepare := checkWritable
	if !exists(path) {
		prepare = createDatabase
	}
	if err := prepare(path); err != nil {
		return nil, fmt.Errorf("opening the database: %w", err)
	}
	return connectSQLite(path, url.Values{"_pragma": {
		busyTimeout,
		"journal_mode(WAL)",
		"synchronous(FULL)",
		"secure_delete(ON)",
		"temp_store(MEMORY)",
		// A checkpoint writes each page once, however often it changed.
		"wal_autocheckpoint(8000)",
		"journal_size_limit(67108864)",
	}})
}

// checkNotEmptied refuses a file that is shorter than its header, which SQLite would take for a new database.
func checkNotEmptied(path string) error {
	const headerBytes = 100
	if info, err := os.Stat(path); err == nil && info.Size() < headerBytes {
		return fmt.Errorf("%w: %s is empty; bring back a backup with ucrigw restore, "+
			"or delete the file to start with no messages and a new signing key", ErrDamaged, path)
	}
	return nil
}

// checkWritable names a wrong owner or mode, which SQLite's own error does not.
func checkWritable(path string) error {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	return file.Close()
}

func connectSQLite(path string, settings url.Values) (*engine, error) {
	db, err := sql.Open("sqlite", "file:"+(&url.URL{Path: filepath.ToSlash(path)}).EscapedPath()+"?"+settings.Encode())
	if err != nil {
		return nil, fmt.Errorf("opening the database %s: %w", path, err)
	}
	// The writer, a backup, and readers, each with its own page cache.
	const connections = 6
	db.SetMaxOpenConns(connections)
	db.SetMaxIdleConns(connections)
	return &engine{
		db:         db,
		path:       path,
		begin:      "BEGIN IMMEDIATE",
		snapshot:   "BEGIN",
		inSubquery: "IN (%s)",
		// No other node can take over, so leases never run out.
		clock: "0",
		// SQLite compiles a statement anew at each use if its LIMIT is a bare parameter.
		adaptStatement: strings.NewReplacer("LIMIT ?", "LIMIT ? + 0").Replace,
		adaptMigration: strings.NewReplacer("BIGINT", "INTEGER", "BYTEA", "BLOB").Replace,
		close:          db.Close,
	}, nil
}

// clearStaleLeases drops the leases that a killed process left behind.
func (s *Store) clearStaleLeases(ctx context.Context) error {
	return s.write(ctx, func(tx *transaction) error {
		tx.exec("DELETE FROM leases")
		tx.exec("DELETE FROM nodes")
		return nil
	})
}

// checkDataDir tries whether a store could be kept in dir, and changes nothing.
func checkDataDir(dir string) error {
	if err := checkNotEmptied(filepath.Join(dir, databaseFile)); err != nil {
		return err
	}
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
