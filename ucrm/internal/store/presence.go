package store

import (
	"context"
	"maps"
	"slices"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// Presence is the latest known availability of a participant.
type Presence struct {
	OID    ucri.OID
	Route  audit.Route
	Status ucri.Availability
	// Version orders the changes of our own participants, and is 0 for a peer's.
	Version int64
}

// Member is a participant in a subtree.
type Member struct {
	Subtree, OID ucri.OID
	// Status is what the member says of itself. Empty changes nothing.
	Status ucri.Availability
	// Listed members are in the configuration, and do not count against the limit when they join.
	Listed bool
}

const selectPresence = "SELECT oid, route, status, version FROM presence "

func (p *Presence) fields() []any {
	return []any{&p.OID, (*routeColumn)(&p.Route), &p.Status, &p.Version}
}

// Presences returns the availability of all participants, by OID.
func (s *Store) Presences(ctx context.Context) (map[ucri.OID]Presence, error) {
	rows, err := queryAll(ctx, s, (*Presence).fields, selectPresence)
	byOID := make(map[ucri.OID]Presence, len(rows))
	for _, row := range rows {
		byOID[row.OID] = row
	}
	return byOID, err
}

// Presence returns what is known of one participant, or the zero value.
func (s *Store) Presence(ctx context.Context, oid ucri.OID) (Presence, error) {
	row, _, err := queryOne(ctx, s, (*Presence).fields, selectPresence+"WHERE oid = ?", string(oid))
	return row, err
}

func (tx *transaction) presence(oid ucri.OID) (Presence, bool) {
	return txQueryOne(tx, (*Presence).fields, selectPresence+"WHERE oid = ?", string(oid))
}

func (tx *transaction) setPresence(oid ucri.OID, route audit.Route, status ucri.Availability, seenAt time.Time) {
	before, _ := tx.presence(oid)
	version := before.Version
	if route.Kind == audit.Peer {
		version = 0
	} else if before.Status != status || before.Route != route {
		version = tx.increment("presence")
		tx.raise(PresenceChanged)
	}
	tx.exec(`INSERT INTO presence (oid, route, status, seen_at, version) VALUES (?, ?, ?, ?, ?)
		ON CONFLICT (oid) DO UPDATE SET route = excluded.route, status = excluded.status, version = excluded.version,
			seen_at = CASE WHEN excluded.seen_at > presence.seen_at THEN excluded.seen_at ELSE presence.seen_at END`,
		string(oid), routeText(route), string(status), micros(seenAt), version)
}

// ClientsSeen marks clients online, with the time of their last call.
func (s *Store) ClientsSeen(ctx context.Context, seen map[ucri.OID]time.Time) error {
	for clients := range slices.Chunk(slices.Sorted(maps.Keys(seen)), chunk) {
		err := s.inSlices(ctx, nil, len(clients), func(tx *transaction, i int) {
			tx.setPresence(clients[i], audit.Route{Kind: audit.Client}, ucri.Online, seen[clients[i]])
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// MarkAbsent marks the clients offline that have not been seen for the duration of silence.
func (s *Store) MarkAbsent(ctx context.Context, lease *Lease, silence time.Duration) error {
	const absent = selectPresence + "WHERE route = 'client' AND status = 'online' AND seen_at <= ? LIMIT ?"
	since := micros(s.options.Now().Add(-silence))
	if _, found, err := queryOne(ctx, s, (*Presence).fields, absent, since, 1); !found {
		return err
	}
	return inChunks(ctx, s, lease, func(tx *transaction) []Presence {
		return txQueryAll(tx, (*Presence).fields, absent, since, chunk)
	}, func(tx *transaction, client *Presence) {
		tx.setPresence(client.OID, client.Route, ucri.Offline, time.Time{})
	})
}

// SetRemotePresence records what a peer says of one of its participants.
func (s *Store) SetRemotePresence(ctx context.Context, peer audit.Route, update ucri.AvailabilityUpdate) error {
	return s.write(ctx, func(tx *transaction) error {
		tx.setPresence(update.ID, peer, update.Status, tx.now)
		return nil
	})
}

func subtreeRoute(root ucri.OID) audit.Route { return audit.Route{Kind: audit.Subtree, OID: root} }

func (tx *transaction) admitMembers(members []Member, limit int) error {
	for _, member := range members {
		route := subtreeRoute(member.Subtree)
		if known, _ := tx.presence(member.OID); known.Route == route || member.Listed {
			continue
		}
		joined, _ := txQueryOne(tx, single[int], "SELECT COUNT(*) FROM presence WHERE route = ? AND oid <> ?", routeText(route), string(member.Subtree))
		if joined >= limit {
			return ErrTooManyMembers
		}
	}
	return nil
}

func (tx *transaction) addMembers(members []Member) {
	for _, member := range members {
		route := subtreeRoute(member.Subtree)
		if member.Status != "" {
			tx.setPresence(member.OID, route, member.Status, tx.now)
		} else if known, _ := tx.presence(member.OID); known.Route != route {
			tx.setPresence(member.OID, route, ucri.Online, tx.now)
		}
	}
}

func announcedCounter(peer audit.Route) string { return "announced " + routeText(peer) }

// Unannounced returns the oldest changes that a peer has not been told of.
// Each participant appears once, with its latest status.
func (s *Store) Unannounced(ctx context.Context, peer audit.Route) ([]Presence, error) {
	return queryAll(ctx, s, (*Presence).fields, selectPresence+"WHERE version > COALESCE(("+selectCounter+"), 0) ORDER BY version LIMIT ?",
		announcedCounter(peer), chunk)
}

// Announced records that the lease's peer knows all changes up to version.
func (s *Store) Announced(ctx context.Context, lease *Lease, version int64) error {
	return s.writeUnder(ctx, lease, func(tx *transaction) error {
		tx.exec(upsertCounter, announcedCounter(lease.Route), version)
		return nil
	})
}
