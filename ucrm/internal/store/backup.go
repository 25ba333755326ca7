package store

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"strings"
)

// Backup writes a consistent copy to a new SQLite file, whichever the engine,
// and reads it back. After an error there is no file.
func (s *Store) Backup(ctx context.Context, path string) error {
	return writeBackup(ctx, s.engine, path)
}

func writeBackup(ctx context.Context, source *engine, path string) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, os.ErrExist) {
		return fmt.Errorf("%s exists; choose another name", path)
	} else if err != nil {
		return fmt.Errorf("writing the backup: %w", err)
	}
	if err = file.Close(); err == nil {
		err = withStandaloneFile(ctx, path, func(target *engine) error {
			return copyTables(ctx, source, target, keepTarget, noProgress)
		})
	}
	if err == nil {
		err = VerifyBackup(ctx, path)
	}
	if err != nil {
		return errors.Join(fmt.Errorf("writing the backup: %w", err), os.Remove(path))
	}
	return nil
}

// withStandaloneFile migrates an SQLite file and lends it to use. It has no
// write-ahead log: that would need room for a second copy, and closing the
// database does not report a failure to fold the log into the file.
func withStandaloneFile(ctx context.Context, path string, use func(*engine) error) error {
	file, err := connectSQLite(path, url.Values{"_pragma": {"journal_mode(DELETE)", "synchronous(FULL)", "secure_delete(ON)", "temp_store(MEMORY)"}})
	if err != nil {
		return err
	}
	if err = migrate(ctx, file); err == nil {
		err = use(file)
	}
	return errors.Join(err, file.close())
}

// VerifyBackup reads all of a file, and fails unless it is a whole store of any format. It changes nothing.
func VerifyBackup(ctx context.Context, path string) error {
	return verifyFile(ctx, path, url.Values{"mode": {"ro"}, "immutable": {"1"}})
}

func verifyFile(ctx context.Context, path string, settings url.Values) error {
	file, err := connectSQLite(path, settings)
	if err != nil {
		return err
	}
	var tables int
	if err = file.checkPages(ctx, "integrity_check"); err == nil {
		err = file.db.QueryRowContext(ctx, "SELECT COUNT(*) FROM sqlite_schema WHERE name IN ('migrations', 'messages', 'envelopes', 'secrets')").Scan(&tables)
	}
	switch {
	case errors.Is(err, ErrDamaged):
		// Not wrapped: ErrDamaged is about the store that is in use.
		err = errors.New("the file is damaged, cut short or no backup" + strings.TrimPrefix(err.Error(), ErrDamaged.Error()))
	case err == nil && tables < 4:
		err = errors.New("the file is empty, or no backup of ucrigw")
	}
	return errors.Join(err, file.close())
}
