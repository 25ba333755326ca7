package gateway

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"ucrigw/adapters"
	"ucrigw/gateway/internal/config"
	"ucrigw/internal/display"
	"ucrigw/ucrm"
)

// connectTimeout bounds CheckConnections, whose tries run side by side.
const connectTimeout = 30 * time.Second

// Finding is the result of one check.
type Finding struct {
	// Subject is what was checked, such as "peer 1.2.3".
	Subject string
	// Err is nil if it passed.
	Err error
}

// Check says what was loaded, and runs the tests in each network's mapping.
func (c *Config) Check() []Finding {
	u := &c.settings.UCRM
	findings := []Finding{{Subject: fmt.Sprintf("%s: %s with %s, %s and %s", c.path, u.Name,
		display.Count(len(u.Participants), "participant"), display.Count(len(u.Peers), "peer"), display.Count(len(c.settings.Networks), "network"))}}
	for _, n := range c.settings.Networks {
		tests := n.Mapping.RunTests()
		var failures []error
		for _, test := range tests {
			if test.Err != nil {
				failures = append(failures, fmt.Errorf("%s: test %q: %w", test.Position, test.Name, test.Err))
			}
		}
		findings = append(findings, Finding{
			Subject: fmt.Sprintf("%s: network %s with %s and %s", n.MappingPath, n.Name, display.Count(len(n.Mapping.Stations()), "station"), display.Count(len(tests), "test")),
			Err:     errors.Join(failures...),
		})
		findings = append(findings, caveatsOf(&n)...)
	}
	return findings
}

// UpgradeNotes has a line for each mapping of an earlier version, which says what the latest would change.
func (c *Config) UpgradeNotes() []string {
	var notes []string
	for _, n := range c.settings.Networks {
		if note := n.Mapping.UpgradeNote(); note != "" {
			notes = append(notes, n.MappingPath+": "+note)
		}
	}
	return notes
}

// caveatsOf says what a network's protocol cannot promise, in the directions that its mapping uses.
func caveatsOf(n *config.Network) []Finding {
	var findings []Finding
	caveats := n.Caveats()
	if caveats.Inbound != "" && len(n.Mapping.Topics()) > 0 {
		findings = append(findings, Finding{Subject: fmt.Sprintf("network %s, inbound: %s", n.Name, caveats.Inbound)})
	}
	if caveats.Outbound != "" && len(n.Mapping.OutboundMessages()) > 0 {
		findings = append(findings, Finding{Subject: fmt.Sprintf("network %s, outbound: %s", n.Name, caveats.Outbound)})
	}
	return findings
}

// CheckConnections tries the store, each broker, each peer, each hub and each source of logins once.
// It moves no message, and does not disturb a gateway that runs on this configuration.
func (c *Config) CheckConnections(ctx context.Context) []Finding {
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	settings := c.settings
	// Its capacity is final, so the tries can write to their own element.
	findings := make([]Finding, 0, 3+len(settings.Networks)+len(settings.UCRM.Peers)+len(settings.UCRM.Hubs))
	var tries sync.WaitGroup
	try := func(subject string, check func() error) {
		findings = append(findings, Finding{Subject: subject})
		finding := &findings[len(findings)-1]
		tries.Go(func() { finding.Err = check() })
	}

	store := "store, SQLite in " + settings.UCRM.DataDir
	if settings.UCRM.PostgresURL != "" {
		store = "store, PostgreSQL"
	}
	try(store, func() error { return ucrm.CheckStore(ctx, settings.UCRM) })
	for _, n := range settings.Networks {
		try(fmt.Sprintf("network %s, %s connection", n.Name, n.Type), func() error {
			adapter, err := n.NewAdapter(slog.New(slog.DiscardHandler))
			if err != nil {
				return err
			}
			if err := adapter.Check(ctx, n.Mapping.Topics()); err != nil {
				return err
			}
			if checker, ok := adapter.(adapters.OutboundChecker); ok {
				return checker.CheckOutbound(ctx, n.Mapping.FixedOutboundTopics())
			}
			return nil
		})
	}
	for _, peer := range settings.UCRM.Peers {
		try(fmt.Sprintf("peer %s at %s", peer.OID, peer.URL), func() error { return ucrm.CheckPeer(ctx, peer) })
	}
	for _, hub := range settings.UCRM.Hubs {
		try(fmt.Sprintf("hub %s at %s", hub.Name, hub.URL), func() error { return ucrm.CheckHub(ctx, settings.UCRM, hub) })
	}
	if settings.LDAP != nil {
		try("ldap, "+settings.LDAP.BaseDN, func() error { return settings.LDAP.Check(ctx) })
	}
	if settings.OIDC != nil {
		try("oidc, "+settings.OIDC.Issuer, func() error { return settings.OIDC.Check(ctx) })
	}
	tries.Wait()
	return findings
}
