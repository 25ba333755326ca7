package admin

import (
	"cmp"
	"context"
	"errors"
	"time"

	"ucrigw/internal/adminapi"
	"ucrigw/internal/tlsconfig"
	"ucrigw/ucrm"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// Ready returns why this node should get no requests. A dead broker or peer is
// no such reason: messages for it wait in the store.
func (s *Service) Ready() error {
	switch {
	case s.Running().Stopping:
		return errors.New("the gateway is stopping")
	case errors.Is(s.router.StoreFailure(), ucrm.ErrStoreDamaged):
		return ucrm.ErrStoreDamaged
	case s.router.StoreFailure() != nil:
		return errors.New("the store is failing")
	default:
		return nil
	}
}

// Status returns all that can be known, which is less while the store is away.
func (s *Service) Status(ctx context.Context) *adminapi.Status {
	running := s.Running()
	settings := &running.Config.UCRM
	status := &adminapi.Status{
		Time: time.Now(), Name: settings.Name, OID: settings.OID, Version: s.router.Info().Version,
		Store: adminapi.Store{Engine: "SQLite"}, Nodes: []adminapi.Node{},
		Certificates: certificates(running.Config.CertificateFiles), Reload: running.Reload, AlertFailures: running.AlertFailures,
	}
	if settings.PostgresURL != "" {
		status.Store.Engine = "PostgreSQL"
	}
	links := listLinks(status, &running)

	ctx, cancel := context.WithTimeout(ctx, storeTimeout)
	defer cancel()
	var listings []ucrm.Listing
	stored, err := s.router.Status(ctx)
	if err == nil {
		listings, err = s.router.Registry(ctx)
	}
	if err == nil {
		s.addStored(status, links, &stored)
		links.addListings(listings)
		err = cmp.Or(s.describerOf(listings).addItems(ctx, status, links), s.addFailedLogins(ctx, settings.Accounts, links))
	}
	for _, link := range links {
		link.Cause = adminapi.CauseOf(link.Detail)
	}
	status.Store.Unread = err != nil
	if err = cmp.Or(s.router.StoreFailure(), err); err != nil {
		status.Store.Error = err.Error()
	}
	status.Ready = s.Ready() == nil
	return status
}

// linkIndex finds a link by its route. That of a client has the client's OID.
type linkIndex map[audit.Route]*adminapi.Link

// listLinks puts the configured links into status, in an unknown state.
func listLinks(status *adminapi.Status, running *Running) linkIndex {
	index := linkIndex{}
	add := func(list *[]adminapi.Link, kind audit.RouteKind, link adminapi.Link) {
		link.State = adminapi.Unknown
		*list = append(*list, link)
		index[audit.Route{Kind: kind, OID: cmp.Or(link.OID, ucri.OID(link.ID))}] = &(*list)[len(*list)-1]
	}
	c := running.Config
	// Their capacities are final, so the index can point into them.
	status.Networks = make([]adminapi.Link, 0, len(c.Networks))
	status.Peers = make([]adminapi.Link, 0, len(c.UCRM.Peers))
	status.Hubs = make([]adminapi.Link, 0, len(c.UCRM.Hubs))
	status.Clients = make([]adminapi.Link, 0, len(c.UCRM.Participants))
	for _, n := range c.Networks {
		add(&status.Networks, audit.Subtree, adminapi.Link{
			End: adminapi.End{Kind: adminapi.Network, ID: n.Name}, Name: cmp.Or(n.Mapping.Name(), n.Name), OID: n.Mapping.Subtree(),
			Adapter: n.Type, Traffic: adminapi.Traffic(running.Bridges[n.Name].Stats()),
		})
	}
	for _, p := range c.UCRM.Peers {
		add(&status.Peers, audit.Peer, adminapi.Link{End: adminapi.End{Kind: adminapi.Peer, ID: string(p.OID)}, Name: string(p.OID), OID: p.OID})
	}
	for _, h := range c.UCRM.Hubs {
		add(&status.Hubs, audit.Hub, adminapi.Link{End: adminapi.End{Kind: adminapi.Hub, ID: h.Name}, Name: h.Name})
	}
	for _, p := range c.UCRM.Participants {
		add(&status.Clients, audit.Client, adminapi.Link{End: adminapi.End{Kind: adminapi.Client, ID: string(p.ID)}, Name: p.SystemName, OID: p.ID})
	}
	return index
}

func (s *Service) addStored(status *adminapi.Status, index linkIndex, stored *ucrm.Status) {
	status.Store.DiskLow, status.Store.Overloads = stored.DiskLow, stored.Overloads
	for _, n := range stored.Nodes {
		node := adminapi.Node{Name: n.Name, Version: n.Version, StartedAt: n.StartedAt, Self: n.Self, Holds: []adminapi.End{}}
		for _, lease := range stored.Duties {
			if lease.NodeID == n.ID {
				node.Holds = append(node.Holds, s.End(lease.Route))
			}
		}
		status.Nodes = append(status.Nodes, node)
	}
	index.addLeases(stored.Duties)
	for _, backlog := range stored.Backlogs {
		status.Waiting += backlog.Waiting
		index.addBacklog(backlog)
	}
	for _, r := range stored.Retries {
		if link := index[r.To]; link != nil {
			link.Retries = append(link.Retries, adminapi.Retry{
				MessageID: r.MessageID, Source: r.Source, Destination: r.Destination, Tries: r.Tries, Time: r.Time, LastAnswer: r.Answer,
			})
		}
	}
	for kind, open := range status.Losses.ByKind() {
		open.Count = stored.Losses[kind]
	}
	for _, count := range stored.DeadLetters {
		status.DeadLetters += count.Open
		if link := index[countedAt(count.From, count.To)]; link != nil {
			link.DeadLetters += count.Open
		}
	}
}

// countedAt returns the one end that a dead letter is counted at: a network before
// a peer or a hub, and the destination before the source.
func countedAt(from, to audit.Route) audit.Route {
	if to.Kind == audit.Subtree || to.IsRemote() && from.Kind != audit.Subtree {
		return to
	}
	return from
}

func (index linkIndex) addLeases(leases []audit.LeaseStatus) {
	for route, link := range index {
		if link.State = adminapi.Disconnected; route.Kind != audit.Client {
			link.Detail = "no node serves it"
		}
	}
	for _, lease := range leases {
		if link := index[lease.Route]; link != nil {
			link.Detail, link.Since, link.Node = lease.Detail, lease.Since, lease.Node
			link.Warning, link.Backlog = lease.Warning, lease.Backlog
			if lease.Connected {
				link.State = adminapi.Connected
			}
		}
	}
}

func (index linkIndex) addBacklog(backlog audit.Backlog) {
	route := backlog.Route
	if route.Kind == audit.Client {
		route.OID = backlog.Destination
	}
	if link := index[route]; link != nil {
		link.Waiting += backlog.Waiting
		if link.Oldest.IsZero() || backlog.Oldest.Before(link.Oldest) {
			link.Oldest = backlog.Oldest
		}
	}
}

func (index linkIndex) addListings(listings []ucrm.Listing) {
	for i := range listings {
		p, kind := &listings[i].Participant, listings[i].Route.Kind
		switch link := index[audit.Route{Kind: kind, OID: p.ID}]; {
		case link == nil:
		case kind == audit.Peer:
			link.Name = cmp.Or(p.SystemName, link.Name)
		case kind == audit.Client && p.Status == ucri.Online:
			link.State = adminapi.Connected
		}
	}
}

// certificates reads the files anew, as the listeners do when they change.
func certificates(files []string) []adminapi.Certificate {
	list := make([]adminapi.Certificate, len(files))
	for i, file := range files {
		list[i].File = file
		if chain, err := tlsconfig.ReadCertificates(file); err != nil {
			list[i].Error = err.Error()
		} else {
			list[i].Subject, list[i].NotAfter = chain[0].Subject.String(), chain[0].NotAfter
		}
	}
	return list
}
