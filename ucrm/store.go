package ucrm

import (
	"context"
	"errors"

	"ucrigw/ucrm/internal/store"
)

// ErrStoreUnreachable marks a transient failure of Open: PostgreSQL is away.
var ErrStoreUnreachable = store.ErrUnreachable

// ErrStoreDamaged marks a failure of Open, or a [UCRM.StoreFailure], that does
// not go away by itself: the database has lost or garbled a part of its contents.
var ErrStoreDamaged = store.ErrDamaged

// StoreFailure returns why the store cannot be written, or nil if it can.
func (u *UCRM) StoreFailure() error { return u.store.Failure() }

// CheckStore tries whether the store that config names can be used. It changes
// nothing, and does not disturb a UCRM that is running on it.
func CheckStore(ctx context.Context, config Config) error { return store.Check(ctx, config.location()) }

// Backup writes a consistent copy of the store to a new SQLite file, whichever
// the engine. As ucrigw.db in an empty data directory, it is a store again.
func (u *UCRM) Backup(ctx context.Context, path string) error { return u.store.Backup(ctx, path) }

// VerifyBackup reads all of a file, and fails unless it is a whole backup.
func VerifyBackup(ctx context.Context, path string) error { return store.VerifyBackup(ctx, path) }

// RestoreStore verifies a backup, and makes it the store in dataDir or, if
// postgresURL is set, in that database. No UCRM may be running on it. The store
// that was there is kept below dataDir; replaced is its path, or "" if there was none.
func RestoreStore(ctx context.Context, backup, dataDir, postgresURL string) (replaced string, err error) {
	return store.Restore(ctx, store.Location{DataDir: dataDir, PostgresURL: postgresURL}, backup)
}

// CopyStore copies all that the SQLite store in dataDir holds into an unused
// PostgreSQL database, whole or not at all. No UCRM may be running on either.
func CopyStore(ctx context.Context, dataDir, postgresURL string, progress func(table string, copied, total int64)) error {
	if postgresURL == "" {
		return errors.New("no PostgreSQL database is named")
	}
	if progress == nil {
		progress = func(string, int64, int64) {}
	}
	return store.Copy(ctx, dataDir, postgresURL, progress)
}
