// Package admin is what an operator can see and do, with the logins and the
// JSON API for it. The console calls the same [Service].
package admin

import (
	"context"
	"log/slog"
	"strings"
	"time"
	"unicode/utf8"

	"ucrigw/gateway/internal/bridge"
	"ucrigw/gateway/internal/config"
	"ucrigw/internal/adminapi"
	"ucrigw/ucrm"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// storeTimeout bounds what must answer even while the store hangs.
const storeTimeout = 3 * time.Second

// Running is the part of a gateway that changes, at one moment.
type Running struct {
	Config *config.Config
	// Bridges has one for each of Config.Networks, by its name.
	Bridges       map[string]*bridge.Bridge
	Reload        *adminapi.Reload
	AlertFailures []adminapi.AlertFailure
	Stopping      bool
}

// Service operates a gateway. It is safe for concurrent use. A refusal is an
// [*adminapi.Error]; any other error is transient.
type Service struct {
	router  *ucrm.UCRM
	running func() Running
	reload  func(actor string) *adminapi.Reload
	log     *slog.Logger
}

// NewService returns the service for a router. It asks running each time.
func NewService(router *ucrm.UCRM, running func() Running, reload func(actor string) *adminapi.Reload, log *slog.Logger) *Service {
	return &Service{router: router, running: running, reload: reload, log: log}
}

// Config returns the configuration in force.
func (s *Service) Config() *config.Config { return s.running().Config }

// Reload has this node read its configuration again, and says how that went.
func (s *Service) Reload(actor string) *adminapi.Reload { return s.reload(actor) }

// record adds a person's step to the audit trail, or else to the log: a failing
// store must not lock out those who are to mend it.
func (s *Service) record(ctx context.Context, entry audit.Entry) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), storeTimeout)
	defer cancel()
	if err := s.router.Record(ctx, entry); err != nil {
		s.log.Warn("a step is missing from the audit trail",
			"step", entry.Step, "actor", entry.Actor, "dead_letter", entry.DeadLetterID, "detail", entry.Detail, "error", err)
	}
}

// End names a route. A network that is no longer configured goes by its OID.
func (s *Service) End(route audit.Route) adminapi.End {
	switch route.Kind {
	case audit.Subtree:
		if network := networkAt(s.Config(), route.OID); network != nil {
			return adminapi.End{Kind: adminapi.Network, ID: network.Name}
		}
		return adminapi.End{Kind: adminapi.Network, ID: string(route.OID)}
	case audit.Peer:
		return adminapi.End{Kind: adminapi.Peer, ID: string(route.OID)}
	case audit.Hub:
		return adminapi.End{Kind: adminapi.Hub, ID: string(route.OID)}
	case audit.Client:
		return adminapi.End{Kind: adminapi.Client}
	case audit.Self:
		return adminapi.End{Kind: adminapi.Gateway}
	default:
		return adminapi.End{}
	}
}

func networkAt(c *config.Config, subtree ucri.OID) *config.Network {
	for i := range c.Networks {
		if c.Networks[i].Mapping.Subtree() == subtree {
			return &c.Networks[i]
		}
	}
	return nil
}

// describer turns the store's subjects into those of the API.
type describer struct {
	*Service

	names map[ucri.OID]string
}

func (s *Service) describer(ctx context.Context) (*describer, error) {
	listings, err := s.router.Registry(ctx)
	return s.describerOf(listings), err
}

func (s *Service) describerOf(listings []ucrm.Listing) *describer {
	names := make(map[ucri.OID]string, len(listings))
	for _, listing := range listings {
		names[listing.Participant.ID] = listing.Participant.SystemName
	}
	return &describer{s, names}
}

func (d *describer) subject(s *audit.Subject) adminapi.Subject {
	return adminapi.Subject{
		MessageID: s.MessageID, RefMessageID: s.RefMessageID, Message: s.Message, IncidentID: s.IncidentID, Reference: s.Reference,
		Source:      adminapi.Party{OID: s.Source, Name: d.names[s.Source], Via: d.End(s.From)},
		Destination: adminapi.Party{OID: s.Destination, Name: d.names[s.Destination], Via: d.End(s.To)},
	}
}

// Trace returns the steps of the latest limit messages that match term, oldest
// first. An empty term matches all, and also the steps of people. One that
// is no whole id or number is taken for a part of a number or a name.
func (s *Service) Trace(ctx context.Context, term string, limit int) ([]adminapi.Step, error) {
	if !utf8.ValidString(term) || strings.ContainsRune(term, 0) {
		return nil, adminapi.Errorf(adminapi.BadRequest, "the search term is not text; give a message id, an incident's UUID or a legacy number")
	}
	entries, err := s.router.Trace(ctx, strings.TrimSpace(term), limit)
	if err != nil {
		return nil, err
	}
	if len(entries) == 0 && strings.TrimSpace(term) != "" {
		return s.traceByPart(ctx, term, limit)
	}
	d, err := s.describer(ctx)
	return d.steps(entries), err
}
