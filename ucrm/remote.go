package ucrm

import (
	"strings"
	"time"

	"github.com/go-json-experiment/json"

	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/ucri"
)

// remote is the part of a directory that comes from the peers' registries.
type remote struct {
	listings  map[ucri.OID]*Listing
	fetchedAt map[ucri.OID]time.Time
}

// withRegistries returns a copy of d that knows these registries and no others.
// Claims are checked again, since the configuration may have changed.
func (d *directory) withRegistries(registries []store.Registry) *directory {
	next := *d
	next.remote = remote{listings: map[ucri.OID]*Listing{}, fetchedAt: map[ucri.OID]time.Time{}}
	for _, registry := range registries {
		var records []ucri.Participant
		// A registry that cannot be read is fetched anew, like one never seen.
		if d.peers[registry.Peer] == nil || json.Unmarshal(registry.Records, &records) != nil {
			continue
		}
		next.fetchedAt[registry.Peer] = registry.FetchedAt
		for _, record := range records {
			if next.mayClaim(registry.Peer, record.ID) {
				next.listings[record.ID] = &Listing{Participant: record, Route: peerRoute(registry.Peer)}
			}
		}
	}
	return &next
}

// mayClaim reports whether no one has a better right to an OID than this peer.
// Of two peers that list it, the one whose own OID is nearer to it has that
// right, so that a peer cannot take it by answering first. Between equals, the
// first keeps it.
func (d *directory) mayClaim(peer, oid ucri.OID) bool {
	if !usable(oid) || d.reserves(oid) {
		return false
	}
	if owner := d.configuredOwner(oid); owner != "" && owner != peer && !d.liesDeeper(peer, owner, oid) {
		return false
	}
	listing := d.listings[oid]
	return listing == nil || listing.Route.OID == peer || sharedArcs(peer, oid) > sharedArcs(listing.Route.OID, oid)
}

// sharedArcs counts the arcs with which two OIDs both begin.
func sharedArcs(a, b ucri.OID) int {
	x, y := strings.Split(string(a), "."), strings.Split(string(b), ".")
	shared := 0
	for shared < min(len(x), len(y)) && x[shared] == y[shared] {
		shared++
	}
	return shared
}

// liesDeeper reports whether peer sits inside owner's subtree, and oid below peer.
func (d *directory) liesDeeper(peer, owner, oid ucri.OID) bool {
	return oid != owner && oid.Within(peer) && len(peer) > len(d.longestSubtree(oid).root)
}

// configuredOwner returns the peer that the configuration gives an OID to, if any.
func (d *directory) configuredOwner(oid ucri.OID) ucri.OID {
	if d.peers[oid] != nil {
		return oid
	}
	return d.longestSubtree(oid).peer
}

type peerSubtree struct{ peer, root ucri.OID }

func (d *directory) longestSubtree(oid ucri.OID) peerSubtree {
	var longest peerSubtree
	for i := range d.Peers {
		for _, root := range d.Peers[i].Subtrees {
			if oid.Within(root) && len(root) > len(longest.root) {
				longest = peerSubtree{d.Peers[i].OID, root}
			}
		}
	}
	return longest
}

// listedBy returns the record of oid, if that peer's registry has it.
func (d *directory) listedBy(peer, oid ucri.OID) *ucri.Participant {
	if listing := d.listings[oid]; listing != nil && listing.Route.OID == peer {
		return &listing.Participant
	}
	return nil
}
