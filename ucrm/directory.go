package ucrm

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"slices"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/internal/auth"
	"ucrigw/ucrm/internal/inflight"
	"ucrigw/ucrm/internal/peering"
	"ucrigw/ucrm/ucri"
)

// directory is one configuration, arranged to answer where an OID leads. A
// reconfiguration replaces it whole, so a request sees one configuration throughout.
type directory struct {
	Config

	self      ucri.Participant
	clients   map[ucri.OID]*ucri.Participant
	subtrees  []*subtree
	peers     *peering.Table
	validator validator
	accounts  auth.Accounts
	// routes is equal for configurations that have the same destinations.
	routes string
}

type subtree struct {
	Subtree

	// record is the root's, and the pattern for each member's.
	record ucri.Participant
	listed map[ucri.OID]Member
}

// newSubtree leaves the record empty.
func newSubtree(config Subtree) *subtree {
	s := &subtree{Subtree: config, listed: map[ucri.OID]Member{config.Root: {OID: config.Root, Name: config.Name}}}
	for _, member := range s.Members {
		s.listed[member.OID] = member
	}
	return s
}

// routing says where an OID leads.
type routing struct {
	route audit.Route
	// record is nil in a peer's subtree, where its registry is silent.
	record *ucri.Participant
	// joins marks a member of a subtree that the configuration does not list.
	joins bool
}

func newDirectory(config Config, accounts auth.Accounts, decoding *inflight.Decoding) *directory {
	d := &directory{Config: config, clients: map[ucri.OID]*ucri.Participant{}, accounts: accounts}
	d.validator = validator{schemas: config.Schemas, limits: config.Limits, allowEncrypted: config.AllowEncrypted, decoding: decoding}
	key := ucri.NewJWK(&config.Key.PublicKey)
	d.self = d.complete(ucri.Participant{ID: config.OID, SystemName: config.Name, Key: key})
	d.self.Type = ucri.TypeUCRM

	var routes []string
	for _, participant := range config.Participants {
		d.clients[participant.ID] = new(d.complete(participant))
		routes = append(routes, "client "+string(participant.ID))
	}
	for _, configured := range config.Subtrees {
		s := newSubtree(configured)
		s.record = d.complete(ucri.Participant{ID: s.Root, SystemName: s.Name, SupportedApps: s.Apps, Key: key})
		d.subtrees = append(d.subtrees, s)
		routes = append(routes, "subtree "+string(s.Root))
	}
	for _, peer := range config.Peers {
		routes = append(routes, "peer "+string(peer.OID))
	}
	for _, hub := range config.Hubs {
		routes = append(routes, "hub "+hub.Name)
	}
	slices.Sort(routes)
	d.routes = fmt.Sprintf("%x", sha256.Sum256(fmt.Append(nil, routes)))
	return d
}

// complete fills in what the records of our participants have in common.
func (d *directory) complete(p ucri.Participant) ucri.Participant {
	p.Type = ucri.TypeClient
	own := Operator{
		Name: p.OperatorName, ShortName: p.OperatorShortName,
		Phone: p.TechSupport.Phone, Email: p.TechSupport.Email, Address: p.TechSupport.Address,
	}
	setOperator(&p, d.Operator)
	setOperator(&p, own)
	p.SupportedApps = append(slices.DeleteFunc(slices.Clone(p.SupportedApps), func(app ucri.App) bool {
		return app.ID == ucri.TransportApp && app.Version == ucri.TransportAppVersion
	}), ucri.App{ID: ucri.TransportApp, Version: ucri.TransportAppVersion})
	return p
}

// setOperator replaces what o gives. Another name takes the old abbreviation with it.
func setOperator(p *ucri.Participant, o Operator) {
	if o.Name != "" && o.Name != p.OperatorName {
		p.OperatorName, p.OperatorShortName = o.Name, o.Name
	}
	p.OperatorShortName = cmp.Or(o.ShortName, p.OperatorShortName)
	p.TechSupport.Phone = cmp.Or(o.Phone, p.TechSupport.Phone)
	p.TechSupport.Email = cmp.Or(o.Email, p.TechSupport.Email)
	p.TechSupport.Address = cmp.Or(o.Address, p.TechSupport.Address)
}

// find routes an OID: to us, to the peer that lists it, to the peer with the
// longest subtree that holds it, or to a hub that lists it.
func (d *directory) find(oid ucri.OID) (routing, bool) {
	if d.reserves(oid) {
		return d.findLocal(oid)
	}
	if peer, record := d.peers.Find(oid); peer != nil {
		return routing{route: peer.Route(), record: record}, true
	}
	return routing{}, false
}

func (d *directory) findLocal(oid ucri.OID) (routing, bool) {
	if record, ok := d.clients[oid]; ok {
		return routing{route: audit.Route{Kind: audit.Client}, record: record}, true
	}
	if oid == d.OID {
		return routing{route: audit.Route{Kind: audit.Self}, record: &d.self}, true
	}
	if s := d.subtreeOf(oid); s != nil {
		return s.find(oid)
	}
	return routing{}, false
}

// reserves reports whether an OID is ours to give, even if nobody has it.
func (d *directory) reserves(oid ucri.OID) bool {
	return oid == d.OID || d.clients[oid] != nil || d.subtreeOf(oid) != nil
}

func (d *directory) subtreeOf(oid ucri.OID) *subtree {
	for _, s := range d.subtrees {
		if oid.Within(s.Root) {
			return s
		}
	}
	return nil
}

func (s *subtree) find(oid ucri.OID) (routing, bool) {
	member, listed := s.listed[oid]
	if !listed {
		resolved := false
		if s.Resolve != nil && isValidOID(oid) {
			member, resolved = s.Resolve(oid)
		}
		if !resolved {
			return routing{}, false
		}
	}
	record := s.record
	record.ID, record.SystemName = oid, member.Name
	if oid == s.Root && s.RootHasNoApps {
		record.SupportedApps = []ucri.App{{ID: ucri.TransportApp, Version: ucri.TransportAppVersion}}
	}
	setOperator(&record, member.Operator)
	return routing{route: subtreeRoute(s.Root), record: &record, joins: !listed}, true
}

// serves reports whether anyone still takes the messages of a queue.
func (d *directory) serves(route audit.Route, destination ucri.OID) bool {
	switch route.Kind {
	case audit.Peer, audit.Hub:
		return d.peers.Remote(route) != nil
	case audit.Subtree:
		s := d.subtreeOf(route.OID)
		return s != nil && s.Root == route.OID
	default:
		return d.clients[destination] != nil
	}
}

// styleFor returns how to sign what goes on a route.
func (d *directory) styleFor(route audit.Route) ucri.SignatureStyle {
	for _, peer := range d.Peers {
		if route == peerRoute(peer.OID) && peer.SignatureStyle != "" {
			return peer.SignatureStyle
		}
	}
	for _, hub := range d.Hubs {
		if route == hub.route() && hub.SignatureStyle != "" {
			return hub.SignatureStyle
		}
	}
	return d.SignatureStyle
}

func peerRoute(oid ucri.OID) audit.Route { return audit.Route{Kind: audit.Peer, OID: oid} }

func subtreeRoute(root ucri.OID) audit.Route { return audit.Route{Kind: audit.Subtree, OID: root} }
