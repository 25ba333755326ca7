package ucrm

import (
	"context"
	"errors"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/ucri"
)

// Info returns what /info answers. It needs no store.
func (u *UCRM) Info() ucri.Info {
	info := ucri.Info{APIVersion: ucri.APIVersion, Provider: "ucrigw", ProductName: "ucrigw", Version: u.directory.Load().Version}
	switch {
	case u.StoreFailure() != nil:
		info.Status = ucri.StatusFailing
	case u.peers.Starting():
		info.Status = ucri.StatusStarting
	}
	return info
}

// StoreFailure returns why the store cannot be written, or nil if it can.
func (u *UCRM) StoreFailure() error { return u.store.Failure() }

// Status is the state of all nodes together.
type Status struct {
	Nodes []audit.Node
	// Duties are the leases that nodes hold.
	Duties   []audit.LeaseStatus
	Backlogs []audit.Backlog
	// Retries has the oldest 1,000 at most.
	Retries     []audit.Retry
	DeadLetters []audit.DeadLetterCount
	// Losses counts the open ones by their kind.
	Losses map[audit.Step]int
	// DiskLow says that input is refused for want of space, or soon will be.
	DiskLow bool
	// Overloads are the reasons for which limits have refused input on this node in the last minute.
	Overloads []string
}

// Status reads the state from the store. Its cost grows with the backlog.
func (u *UCRM) Status(ctx context.Context) (status Status, err error) {
	if status.Nodes, err = u.store.Nodes(ctx); err != nil {
		return status, err
	}
	if status.Duties, err = u.store.Leases(ctx); err != nil {
		return status, err
	}
	if status.Retries, err = u.store.Retries(ctx); err != nil {
		return status, err
	}
	if status.Backlogs, err = u.store.Backlogs(ctx); err != nil {
		return status, err
	}
	if status.Losses, err = u.store.CountLosses(ctx); err != nil {
		return status, err
	}
	if status.DiskLow, err = u.store.DiskLow(ctx); err != nil {
		return status, err
	}
	status.Overloads = u.overloads.reasons()
	status.DeadLetters, err = u.store.CountDeadLetters(ctx)
	return status, err
}

// WaitingSince returns the latest limit messages that have waited for a route
// since before a time, newest first, without receipts. For the route kind
// [audit.Client], the route's OID is that of one client.
func (u *UCRM) WaitingSince(ctx context.Context, route audit.Route, before time.Time, limit int) ([]audit.WaitingMessage, error) {
	return u.store.WaitingSince(ctx, route, before, limit)
}

// Trace returns the audit trail of the latest limit messages that have term as
// their message id, sharedIncidentId, reference or linked number, with that of
// their receipts. The oldest step comes first. An empty term matches all
// messages, and the steps that belong to none, such as logins.
func (u *UCRM) Trace(ctx context.Context, term string, limit int) ([]audit.Entry, error) {
	return u.store.Trace(ctx, term, limit)
}

// Record adds a step of the embedding program to the audit trail, with the present time.
func (u *UCRM) Record(ctx context.Context, entry audit.Entry) error {
	return u.store.Record(ctx, entry)
}

// Revoke notes for all nodes, and across restarts, that a credential of the
// embedding program is void, such as a session that was logged out. The note
// is kept until the credential expires.
func (u *UCRM) Revoke(ctx context.Context, id string, expires time.Time) error {
	return u.store.Revoke(ctx, id, expires)
}

// Revoked reports whether [UCRM.Revoke] was called with this id.
func (u *UCRM) Revoked(ctx context.Context, id string) (bool, error) { return u.store.Revoked(ctx, id) }

// Checkpoint returns what [UCRM.SaveCheckpoint] last saved under key, or nil.
func (u *UCRM) Checkpoint(ctx context.Context, key string) ([]byte, error) {
	return u.store.Checkpoint(ctx, "", key)
}

// SaveCheckpoint stores a small value of the embedding program, for all nodes and
// across restarts. It is kept for the given time, or with 0 until it is replaced.
func (u *UCRM) SaveCheckpoint(ctx context.Context, key string, value []byte, keep time.Duration) error {
	return u.store.SaveCheckpoint(ctx, nil, store.Checkpoint{Key: key, Value: value, Keep: keep})
}

// Backup writes a consistent copy of the store to a new SQLite file, whichever
// the engine. As ucrigw.db in an empty data directory, it is a store again.
func (u *UCRM) Backup(ctx context.Context, path string) error { return u.store.Backup(ctx, path) }

// CheckStore tries whether the store that config names can be used. It changes
// nothing, and does not disturb a UCRM that is running on it.
func CheckStore(ctx context.Context, config Config) error { return store.Check(ctx, config.location()) }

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
