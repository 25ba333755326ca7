// Package admin is what an operator can see and do, with the logins and the
// JSON API for it. The console calls the same [Service].
package admin

import (
	"context"
	"log/slog"
	"time"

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

// Gateway is what a Service operates.
type Gateway interface {
	// Config returns the configuration in force. It is cheap, unlike Running.
	Config() *config.Config
	Running() Running
	// Reload has this node read its configuration again, and says how that went.
	Reload(actor string) *adminapi.Reload
}

// Service operates a gateway. It is safe for concurrent use. A refusal is an
// [*adminapi.Error]; any other error is transient.
type Service struct {
	Gateway

	router *ucrm.UCRM
	log    *slog.Logger
}

// NewService returns the service for a gateway and its router.
func NewService(gateway Gateway, router *ucrm.UCRM, log *slog.Logger) *Service {
	return &Service{gateway, router, log}
}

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

// Network returns the network of this name.
func (s *Service) Network(name string) (*config.Network, error) {
	networks := s.Config().Networks
	for i := range networks {
		if networks[i].Name == name {
			return &networks[i], nil
		}
	}
	return nil, adminapi.Errorf(adminapi.NotFound, "there is no network %q", name)
}

func networkAt(c *config.Config, subtree ucri.OID) *config.Network {
	for i := range c.Networks {
		if c.Networks[i].Mapping.Subtree() == subtree {
			return &c.Networks[i]
		}
	}
	return nil
}
