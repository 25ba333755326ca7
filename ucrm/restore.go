package ucrm

import (
	"context"

	"ucrigw/ucrm/internal/store"
)

// ErrStoreDamaged marks a failure of Open, or a [UCRM.StoreFailure], that does
// not go away by itself: the database has lost or garbled a part of its contents.
var ErrStoreDamaged = store.ErrDamaged

// VerifyBackup reads all of a file, and fails unless it is a whole backup.
func VerifyBackup(ctx context.Context, path string) error { return store.VerifyBackup(ctx, path) }

// RestoreStore verifies a backup, and makes it the store in dataDir or, if
// postgresURL is set, in that database. No UCRM may be running on it. The store
// that was there is kept below dataDir; replaced is its path, or "" if there was none.
func RestoreStore(ctx context.Context, backup, dataDir, postgresURL string) (replaced string, err error) {
	return store.Restore(ctx, store.Location{DataDir: dataDir, PostgresURL: postgresURL}, backup)
}
