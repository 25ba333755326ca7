package peering

import (
	"iter"
	"maps"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/go-json-experiment/json"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/ucri"
)

// Table says which peer or hub an OID leads to, by one configuration and the latest registries.
type Table struct {
	settings   Settings
	remotes    map[audit.Route]*Peer
	registries atomic.Pointer[registries]
}

// registries is what the peers and hubs have listed. It never changes.
type registries struct {
	// listings are the peers'. Each OID has one owner among them.
	listings map[ucri.OID]listing
	// hubs has each hub's whole registry, since a participant may be at several.
	hubs      map[*Peer]map[ucri.OID]*ucri.Participant
	fetchedAt map[*Peer]time.Time
}

type listing struct {
	peer   ucri.OID
	record *ucri.Participant
}

// Remote returns the peer or hub that a route leads to, or nil.
func (t *Table) Remote(route audit.Route) *Peer { return t.remotes[route] }

// Peer returns the peer with this OID, or nil.
func (t *Table) Peer(oid ucri.OID) *Peer { return t.remotes[audit.Route{Kind: audit.Peer, OID: oid}] }

// Find returns the peer that lists an OID, with its record. Failing that, it returns the peer
// with the longest subtree that holds the OID, then the first hub that lists it, or nil.
func (t *Table) Find(oid ucri.OID) (*Peer, *ucri.Participant) {
	if listed, ok := t.registries.Load().listings[oid]; ok {
		return t.Peer(listed.peer), listed.record
	}
	if !t.settings.Local.MayBeRemote(oid) {
		return nil, nil
	}
	if owner := t.Peer(t.configuredOwner(oid)); owner != nil {
		return owner, nil
	}
	return t.findHub(oid, func(*Config) bool { return true })
}

// HubBetween returns the first hub that lists destination and lets us send as station, or nil.
func (t *Table) HubBetween(station, destination ucri.OID) (*Peer, *ucri.Participant) {
	return t.findHub(destination, func(hub *Config) bool { return slices.Contains(hub.Stations, station) })
}

func (t *Table) findHub(oid ucri.OID, eligible func(*Config) bool) (*Peer, *ucri.Participant) {
	hubs := t.registries.Load().hubs
	for i := range t.settings.Remotes {
		config := &t.settings.Remotes[i]
		p := t.remotes[config.Route]
		if record := hubs[p][oid]; record != nil && eligible(config) {
			return p, record
		}
	}
	return nil, nil
}

// stations returns those for which we are a client at a hub.
func (t *Table) stations(hub *Peer) []ucri.OID {
	for i := range t.settings.Remotes {
		if t.settings.Remotes[i].Route == hub.route {
			return t.settings.Remotes[i].Stations
		}
	}
	return nil
}

// Listed returns the OIDs in the registries of peers and hubs, each once, and none of ours.
func (t *Table) Listed() iter.Seq[ucri.OID] {
	known := t.registries.Load()
	listed := map[ucri.OID]bool{}
	for oid := range known.listings {
		listed[oid] = true
	}
	for _, records := range known.hubs {
		for oid := range records {
			if _, record := t.Find(oid); record != nil {
				listed[oid] = true
			}
		}
	}
	return maps.Keys(listed)
}

// record returns the record by which to judge a message from oid that came through p, or nil.
func (t *Table) record(p *Peer, oid ucri.OID) *ucri.Participant {
	known := t.registries.Load()
	listed, atPeer := known.listings[oid]
	switch {
	case atPeer && (p.isHub() || listed.peer == p.route.OID):
		// A peer's participant may write through a hub too, but not with another key.
		return listed.record
	case t.settings.Local.MayBeRemote(oid):
		return known.hubs[p][oid]
	default:
		return nil
	}
}

// setRegistries replaces all registries. Claims are checked again, since the
// configuration may have changed.
func (t *Table) setRegistries(stored []store.Registry) {
	next := &registries{listings: map[ucri.OID]listing{}, hubs: map[*Peer]map[ucri.OID]*ucri.Participant{}, fetchedAt: map[*Peer]time.Time{}}
	for _, registry := range stored {
		var records []ucri.Participant
		p := t.remotes[registry.Route]
		// A registry that cannot be read is fetched anew, like one never seen.
		if p == nil || json.Unmarshal(registry.Records, &records) != nil {
			continue
		}
		next.fetchedAt[p] = registry.FetchedAt
		if p.isHub() {
			next.hubs[p] = byOID(records)
			continue
		}
		for _, record := range records {
			if t.mayClaimAmong(next, p.route.OID, record.ID) {
				next.listings[record.ID] = listing{p.route.OID, &record}
			}
		}
	}
	t.registries.Store(next)
}

func byOID(records []ucri.Participant) map[ucri.OID]*ucri.Participant {
	indexed := make(map[ucri.OID]*ucri.Participant, len(records))
	for i := range records {
		indexed[records[i].ID] = &records[i]
	}
	return indexed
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
	if t.Peer(oid) != nil {
		return oid
	}
	return t.longestSubtree(oid).peer
}

type peerSubtree struct{ peer, root ucri.OID }

func (t *Table) longestSubtree(oid ucri.OID) peerSubtree {
	var longest peerSubtree
	for i := range t.settings.Remotes {
		for _, root := range t.settings.Remotes[i].Subtrees {
			if oid.Within(root) && len(root) > len(longest.root) {
				longest = peerSubtree{t.settings.Remotes[i].Route.OID, root}
			}
		}
	}
	return longest
}
