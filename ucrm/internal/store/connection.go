package store

import (
	"context"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// ConnectionState describes the connection to a peer, or behind a subtree.
type ConnectionState struct {
	Connected bool
	Detail    string
	Warning   string
	Backlog   int64
}

// SetConnectionState records the state of the connection that a lease stands for.
func (s *Store) SetConnectionState(ctx context.Context, lease *Lease, state ConnectionState) error {
	flag := 0
	if state.Connected {
		flag = 1
	}
	return s.writeUnder(ctx, lease, func(tx *transaction) error {
		tx.exec("UPDATE leases SET since = CASE WHEN connected = ? THEN since ELSE ? END, connected = ?, detail = ?, warning = ?, backlog = ? WHERE route = ?",
			flag, micros(tx.now), flag, state.Detail, state.Warning, state.Backlog, routeText(lease.Route))
		tx.setRootPresence(lease.Route, state.Connected)
		return nil
	})
}

// setRootPresence makes a subtree's root as available as its connection.
func (tx *transaction) setRootPresence(route audit.Route, connected bool) {
	if route.Kind != audit.Subtree {
		return
	}
	if connected {
		tx.setPresence(route.OID, route, ucri.Online, tx.now)
	} else if root, _ := tx.presence(route.OID); root.Status == ucri.Online {
		tx.setPresence(route.OID, route, ucri.Offline, tx.now)
	}
}

// Leases returns the leases that are held.
func (s *Store) Leases(ctx context.Context) ([]audit.LeaseStatus, error) {
	return queryAll(ctx, s, func(d *audit.LeaseStatus) []any {
		return []any{(*routeColumn)(&d.Route), &d.Node, &d.NodeID, &d.Connected, &d.Detail, (*timeColumn)(&d.Since), &d.Warning, &d.Backlog}
	}, "SELECT route, node, node_id, connected, detail, since, warning, backlog FROM leases WHERE expires_at > "+s.engine.clock+" ORDER BY route")
}
