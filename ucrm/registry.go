package ucrm

import (
	"cmp"
	"context"
	"slices"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/ucri"
)

// Listing is a record of the registry, with the route that leads to it.
type Listing struct {
	Participant ucri.Participant
	Route       audit.Route
}

// Registry returns all known participants with their availability, in the order of their OIDs.
func (u *UCRM) Registry(ctx context.Context) ([]Listing, error) {
	d := u.directory.Load()
	presences, err := u.store.Presences(ctx)
	if err != nil {
		return nil, err
	}
	oids := []ucri.OID{d.OID}
	for oid := range d.clients {
		oids = append(oids, oid)
	}
	for oid := range d.peers.Listed() {
		oids = append(oids, oid)
	}
	for _, s := range d.subtrees {
		oids = append(oids, s.members(presences)...)
	}
	slices.SortFunc(oids, ucri.OID.Compare)

	listings := make([]Listing, 0, len(oids))
	for _, oid := range oids {
		// A peer's registry may have been replaced meanwhile, and no longer have the record.
		if at, _ := d.find(oid); at.record != nil {
			listings = append(listings, Listing{Participant: at.withStatus(presences[oid], presences[at.route.OID]), Route: at.route})
		}
	}
	return listings, nil
}

// members returns the root, the listed members, and those that have joined.
func (s *subtree) members(presences map[ucri.OID]store.Presence) []ucri.OID {
	oids := make([]ucri.OID, 0, len(s.listed))
	for oid := range s.listed {
		oids = append(oids, oid)
	}
	for oid, presence := range presences {
		if _, listed := s.listed[oid]; !listed && presence.Route == subtreeRoute(s.Root) {
			oids = append(oids, oid)
		}
	}
	return oids
}

// participant returns one record of the registry.
func (u *UCRM) participant(ctx context.Context, oid ucri.OID) (ucri.Participant, error) {
	unknown := ucri.Errorf(ucri.CodeUnknownDestination, "id: the registry has no such participant")
	at, ok := u.directory.Load().find(oid)
	if !ok || at.record == nil {
		return ucri.Participant{}, unknown
	}
	own, err := u.store.Presence(ctx, oid)
	if err != nil {
		return ucri.Participant{}, err
	}
	if at.joins && own.Route != at.route {
		return ucri.Participant{}, unknown
	}
	root, err := u.store.Presence(ctx, at.route.OID)
	return at.withStatus(own, root), err
}

// withStatus returns the record, given the presence of the participant and of its subtree's root.
func (at routing) withStatus(own, root store.Presence) ucri.Participant {
	record := *at.record
	if own.Route != at.route {
		own.Status = ""
	}
	switch at.route.Kind {
	case audit.Client:
		record.Status = cmp.Or(own.Status, ucri.Offline)
	case audit.Peer, audit.Hub:
		record.Status = cmp.Or(own.Status, record.Status, ucri.Unknown)
	case audit.Subtree:
		record.Status = ucri.Offline
		if root.Status == ucri.Online {
			record.Status = cmp.Or(own.Status, ucri.Online)
		}
	case audit.Self:
		record.Status = ucri.Online
	}
	return record
}

// stationAvailable reports whether a member's subtree is connected, and the member has not said that it is offline.
func (u *UCRM) stationAvailable(ctx context.Context, d *directory, station ucri.OID) (bool, error) {
	at, known := d.findLocal(station)
	if !known {
		return false, nil
	}
	own, err := u.store.Presence(ctx, station)
	if err != nil {
		return false, err
	}
	root, err := u.store.Presence(ctx, at.route.OID)
	return err == nil && at.withStatus(own, root).Status != ucri.Offline, err
}

// availabilityAfter returns the present status of everyone whom a change concerns. A
// subtree's connection concerns all its members.
func (u *UCRM) availabilityAfter(ctx context.Context, change store.Presence) ([]ucri.AvailabilityUpdate, error) {
	if change.Route == subtreeRoute(change.OID) {
		listings, err := u.Registry(ctx)
		var updates []ucri.AvailabilityUpdate
		for _, listing := range listings {
			if listing.Route == change.Route {
				updates = append(updates, ucri.AvailabilityUpdate{ID: listing.Participant.ID, Status: listing.Participant.Status})
			}
		}
		return updates, err
	}
	at, known := u.directory.Load().findLocal(change.OID)
	if !known {
		return nil, nil
	}
	var root store.Presence
	var err error
	if at.route.Kind == audit.Subtree {
		root, err = u.store.Presence(ctx, at.route.OID)
	}
	return []ucri.AvailabilityUpdate{{ID: change.OID, Status: at.withStatus(change, root).Status}}, err
}
