package peering

import (
	"iter"
	"maps"
	"strings"
	"sync/atomic"
	"time"

	"github.com/go-json-experiment/json"

	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/ucri"
)

// Table says which peer an OID leads to, by one configuration and the latest registries.
type Table struct {
	settings   Settings
	peers      map[ucri.OID]*Peer
	registries atomic.Pointer[registries]
}

// registries is what the peers have listed. It never changes.
type registries struct {
	listings  map[ucri.OID]listing
	fetchedAt map[ucri.OID]time.Time
}

type listing struct {
	peer   ucri.OID
	record *ucri.Participant
}

// Peer returns the peer with this OID, or nil.
func (t *Table) Peer(oid ucri.OID) *Peer { return t.peers[oid] }

// Find returns the peer that lists an OID, with its record. Failing that, it
// returns the peer with the longest subtree that holds the OID, or nil.
func (t *Table) Find(oid ucri.OID) (*Peer, *ucri.Participant) {
	if listed, ok := t.registries.Load().listings[oid]; ok {
		return t.peers[listed.peer], listed.record
	}
	if !t.settings.Local.MayBeRemote(oid) {
		return nil, nil
	}
	return t.peers[t.configuredOwner(oid)], nil
}

// Listed returns the OIDs in the peers' registries.
func (t *Table) Listed() iter.Seq[ucri.OID] { return maps.Keys(t.registries.Load().listings) }

// ListedBy returns the record of oid, if that peer's registry has it.
func (t *Table) ListedBy(peer, oid ucri.OID) *ucri.Participant {
	if listed := t.registries.Load().listings[oid]; listed.peer == peer {
		return listed.record
	}
	return nil
}

// setRegistries replaces all registries. Claims are checked again, since the
// configuration may have changed.
func (t *Table) setRegistries(stored []store.Registry) {
	next := &registries{listings: map[ucri.OID]listing{}, fetchedAt: map[ucri.OID]time.Time{}}
	for _, registry := range stored {
		var records []ucri.Participant
		// A registry that cannot be read is fetched anew, like one never seen.
		if t.peers[registry.Peer] == nil || json.Unmarshal(registry.Records, &records) != nil {
			continue
		}
		next.fetchedAt[registry.Peer] = registry.FetchedAt
		for _, record := range records {
			if t.mayClaimAmong(next, registry.Peer, record.ID) {
				next.listings[record.ID] = listing{registry.Peer, &record}
			}
		}
	}
	t.registries.Store(next)
}

// mayClaim reports whether no one has a better right to an OID than this peer.
// Of two peers that list it, the one whose own OID is nearer to it has that
// right, so that a peer cannot take it by answering first. Between equals, the
// first keeps it.
func (t *Table) mayClaim(peer, oid ucri.OID) bool {
	return t.mayClaimAmong(t.registries.Load(), peer, oid)
}

func (t *Table) mayClaimAmong(known *registries, peer, oid ucri.OID) bool {
	if !t.settings.Local.MayBeRemote(oid) {
		return false
	}
	if owner := t.configuredOwner(oid); owner != "" && owner != peer && !t.liesDeeper(peer, owner, oid) {
		return false
	}
	rival, listed := known.listings[oid]
	return !listed || rival.peer == peer || sharedArcs(peer, oid) > sharedArcs(rival.peer, oid)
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
func (t *Table) liesDeeper(peer, owner, oid ucri.OID) bool {
	return oid != owner && oid.Within(peer) && len(peer) > len(t.longestSubtree(oid).root)
}

// configuredOwner returns the peer that the configuration gives an OID to, if any.
func (t *Table) configuredOwner(oid ucri.OID) ucri.OID {
	if t.peers[oid] != nil {
		return oid
	}
	return t.longestSubtree(oid).peer
}

type peerSubtree struct{ peer, root ucri.OID }

func (t *Table) longestSubtree(oid ucri.OID) peerSubtree {
	var longest peerSubtree
	for i := range t.settings.Peers {
		for _, root := range t.settings.Peers[i].Subtrees {
			if oid.Within(root) && len(root) > len(longest.root) {
				longest = peerSubtree{t.settings.Peers[i].OID, root}
			}
		}
	}
	return longest
}
