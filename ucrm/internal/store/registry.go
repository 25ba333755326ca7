package store

import (
	"context"
	"time"

	"ucrigw/ucrm/audit"
)

// Registry is a peer's or a hub's list of participants as it was last fetched.
type Registry struct {
	Route audit.Route
	// FetchedAt is when the request began.
	FetchedAt time.Time
	Records   []byte
}

// SaveRegistry replaces a peer's registry, and the availability updates that are older than it.
func (s *Store) SaveRegistry(ctx context.Context, registry Registry) error {
	return s.write(ctx, func(tx *transaction) error {
		tx.exec(`INSERT INTO registries (peer, fetched_at, records) VALUES (?, ?, ?)
			ON CONFLICT (peer) DO UPDATE SET fetched_at = excluded.fetched_at, records = excluded.records`,
			registryKey(registry.Route), micros(registry.FetchedAt), registry.Records)
		tx.exec("DELETE FROM presence WHERE route = ? AND seen_at < ?",
			routeText(registry.Route), micros(registry.FetchedAt))
		tx.raise(RegistryChanged)
		return nil
	})
}

// registryKey is a peer's bare OID, as in format 1, and for a hub its route.
func registryKey(route audit.Route) string {
	if route.Kind == audit.Peer {
		return string(route.OID)
	}
	return routeText(route)
}

// Registries returns the stored registries of all peers and hubs, former ones too.
func (s *Store) Registries(ctx context.Context) ([]Registry, error) {
	return queryAll(ctx, s, func(r *Registry) []any {
		return []any{(*routeColumn)(&r.Route), (*timeColumn)(&r.FetchedAt), &r.Records}
	}, "SELECT CASE WHEN peer LIKE 'hub:%' THEN peer ELSE 'peer:' || peer END, fetched_at, records FROM registries")
}
