package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"
)

// Restore replaces the stopped store at location with a backup. It keeps the
// store that was there as a file in a new folder of the data directory, and
// returns that file's path, or "" if there was none.
func Restore(ctx context.Context, location Location, backup string) (replaced string, err error) {
	dir := location.DataDir
	if err := makeDataDir(dir); err != nil {
		return "", err
	}
	lock, err := lockDataDir(dir)
	if err != nil {
		return "", err
	}
	defer func() { err = errors.Join(err, lock.Close()) }()
	if err := inheritOwner(dir, filepath.Join(dir, lockFile)); err != nil {
		return "", err
	}
	staging := filepath.Join(dir, ".restore")
	// An interrupted restore may have left it behind.
	if err := errors.Join(os.RemoveAll(staging), os.Mkdir(staging, 0o700)); err != nil {
		return "", err
	}
	defer os.RemoveAll(staging)
	staged := filepath.Join(staging, databaseFile)
	if err := stageBackup(ctx, backup, staged); err != nil {
		return "", fmt.Errorf("%s: %w", backup, err)
	}

	aside, err := os.MkdirTemp(dir, "replaced-"+time.Now().Format("2006-01-02")+"-")
	if err != nil {
		return "", err
	}
	replaced = filepath.Join(aside, databaseFile)
	if location.PostgresURL == "" {
		err = replaceFile(staged, filepath.Join(dir, databaseFile), replaced)
	} else {
		err = replaceTables(ctx, staged, location, replaced)
	}
	// Only an empty folder can be removed.
	if os.Remove(aside) == nil {
		return "", err
	}
	return replaced, errors.Join(err, inheritOwner(dir, aside))
}

// stageBackup makes a verified copy of a backup, in the current format.
func stageBackup(ctx context.Context, backup, staged string) error {
	if err := copyFile(backup, staged); err != nil {
		return err
	}
	// A store that was set aside after a crash has its last transactions there.
	if exists(backup + walSuffix) {
		if err := copyFile(backup+walSuffix, staged+walSuffix); err != nil {
			return err
		}
	}
	if err := verifyFile(ctx, staged, nil); err != nil {
		return err
	}
	return withStandaloneFile(ctx, staged, func(file *engine) error { return markAsCopy(ctx, file.db) })
}

func copyFile(from, to string) error {
	source, err := os.Open(from)
	if err != nil {
		return errors.Unwrap(err)
	}
	defer source.Close()
	target, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(target, source)
	return errors.Join(err, target.Sync(), target.Close())
}

// replaceFile moves the old database away with its write-ahead log, which would damage the new one.
func replaceFile(staged, current, replaced string) error {
	dir := filepath.Dir(current)
	if err := inheritOwner(dir, staged); err != nil {
		return err
	}
	for _, suffix := range []string{"", walSuffix, "-shm", "-journal"} {
		if err := os.Rename(current+suffix, replaced+suffix); err != nil && !errors.Is(err, os.ErrNotExist) {
			return err
		}
	}
	if err := os.Rename(staged, current); err != nil {
		return err
	}
	return syncDir(dir)
}

// replaceTables backs up a PostgreSQL store, and then overwrites it in one transaction.
func replaceTables(ctx context.Context, staged string, location Location, replaced string) (err error) {
	target, err := openEngine(location)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, target.close()) }()
	// Asked before the migration, which would disturb a running node of an older
	// release. The query fails on a database that has no tables yet.
	var nodes int
	if target.db.QueryRowContext(ctx, target.countRunningNodes()).Scan(&nodes) == nil && nodes > 0 {
		return errNodeRunning
	}
	var used bool
	if err = migrate(ctx, target); err == nil {
		err = target.db.QueryRowContext(ctx, "SELECT EXISTS (SELECT 1 FROM secrets)").Scan(&used)
	}
	if err != nil {
		return fmt.Errorf("opening %s: %w", location, err)
	}
	if used {
		if err := writeBackup(ctx, target, replaced); err != nil {
			return fmt.Errorf("saving what the database holds now: %w; if it cannot be read, restore into an empty database", err)
		}
	}
	return withStandaloneFile(ctx, staged, func(source *engine) error {
		return copyTables(ctx, source, target, overwriteTarget, noProgress)
	})
}
