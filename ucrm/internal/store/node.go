package store

import (
	"context"
	"time"

	"ucrigw/ucrm/audit"
)

// Heartbeat is what a node says about itself.
type Heartbeat struct {
	Version   string
	StartedAt time.Time
	// Routes is equal on nodes whose configurations name the same destinations.
	Routes string
}

// Beat is to be called every second. It keeps this node listed, and notices
// when a failing store works again.
func (s *Store) Beat(ctx context.Context, beat Heartbeat) error {
	// On SQLite a node's row never expires, so it is written only when it changes.
	if last := s.lastBeat.Load(); !s.engine.shared && s.Failure() == nil && last != nil && *last == beat {
		return nil
	}
	err := s.writeUrgent(ctx, func(tx *transaction) error {
		tx.exec("DELETE FROM nodes WHERE id = ? OR "+s.engine.expiredCondition(), s.nodeID)
		tx.exec("INSERT INTO nodes (id, name, version, routes, started_at, expires_at) VALUES (?, ?, ?, ?, ?, ? + "+s.engine.clock+")",
			s.nodeID, s.options.NodeName, beat.Version, beat.Routes, micros(beat.StartedAt), leaseTerm.Microseconds())
		return nil
	})
	if err == nil {
		s.lastBeat.Store(&beat)
	}
	return err
}

// Leave takes this node off the list.
func (s *Store) Leave(ctx context.Context) error {
	s.lastBeat.Store(nil)
	return s.write(ctx, func(tx *transaction) error {
		tx.exec("DELETE FROM nodes WHERE id = ?", s.nodeID)
		return nil
	})
}

// Nodes returns the nodes that are running.
func (s *Store) Nodes(ctx context.Context) ([]audit.Node, error) {
	return queryAll(ctx, s, func(n *audit.Node) []any {
		return []any{&n.ID, &n.Name, &n.Version, (*timeColumn)(&n.StartedAt), &n.Self}
	},
		"SELECT id, name, version, started_at, id = ? FROM nodes WHERE expires_at > "+s.engine.clock+" ORDER BY name, started_at", s.nodeID)
}

// NodesAgree reports whether no running node has other routes than these.
func (s *Store) NodesAgree(ctx context.Context, routes string) (bool, error) {
	others, _, err := queryOne(ctx, s, single[int], "SELECT COUNT(*) FROM nodes WHERE routes <> ? AND expires_at > "+s.engine.clock, routes)
	return err == nil && others == 0, err
}
