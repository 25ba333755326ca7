package store

import (
	"context"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// Registry is a peer's list of participants as it was last fetched.
type Registry struct {
	Peer ucri.OID
	// FetchedAt is when the request began.
	FetchedAt time.Time
	Records   []byte
}

// SaveRegistry replaces a peer's registry, and the availability updates that are older than it.
func (s *Store) SaveRegistry(ctx context.Context, registry Registry) error {
	return s.write(ctx, func(tx *transaction) error {
		tx.exec(`INSERT INTO registries (peer, fetched_at, records) VALUES (?, ?, ?)
			ON CONFLICT (peer) DO UPDATE SET fetched_at = excluded.fetched_at, records = excluded.records`,
			string(registry.Peer), micros(registry.FetchedAt), registry.Records)
		tx.exec("DELETE FROM presence WHERE route = ? AND seen_at < ?",
			routeText(audit.Route{Kind: audit.Peer, OID: registry.Peer}), micros(registry.FetchedAt))
		tx.raise(RegistryChanged)
		return nil
	})
}

// Registries returns the stored registries of all peers, former ones too.
func (s *Store) Registries(ctx context.Context) ([]Registry, error) {
	return queryAll(ctx, s, func(r *Registry) []any { return []any{&r.Peer, (*timeColumn)(&r.FetchedAt), &r.Records} },
		"SELECT peer, fetched_at, records FROM registries")
}
