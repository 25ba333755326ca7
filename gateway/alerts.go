package gateway

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync/atomic"
	"time"

	"ucrigw/gateway/internal/alert"
	"ucrigw/gateway/internal/config"
	"ucrigw/internal/adminapi"
)

// alertSource is the gateway as its alerter sees it. The alerter starts before
// the store is open, so that it can tell of a database that does not come up.
type alertSource struct {
	gateway *Gateway
	// initial is in force until the gateway runs.
	initial *config.Config
	// openError is why the store is not open yet.
	openError atomic.Pointer[error]
}

func (s *alertSource) noteWaiting(err error) { s.openError.Store(&err) }

func (s *alertSource) AlertSettings() *alert.Settings {
	if current := s.gateway.running.Load(); current != nil {
		return &current.config.Alerts
	}
	return &s.initial.Alerts
}

func (s *alertSource) Status(ctx context.Context) *adminapi.Status {
	if service := s.gateway.service.Load(); service != nil {
		return service.Status(ctx)
	}
	status := &adminapi.Status{Time: time.Now(), Store: adminapi.Store{Unread: true}}
	if err := s.openError.Load(); err != nil {
		status.Store.Error = (*err).Error()
	}
	return status
}

func (s *alertSource) Checkpoint(ctx context.Context, key string) ([]byte, error) {
	return s.gateway.router.Checkpoint(ctx, key)
}

func (s *alertSource) SaveCheckpoint(ctx context.Context, key string, value []byte, keep time.Duration) error {
	return s.gateway.router.SaveCheckpoint(ctx, key, value, keep)
}

// TestAlerts sends a test alert by each configured channel, and calls the heartbeat.
// It needs no running gateway, and does not disturb one.
func (c *Config) TestAlerts(ctx context.Context) ([]Finding, error) {
	if !c.settings.Alerts.Enabled() {
		return nil, errors.New(c.path + " has no alerts; add webhook, mail or heartbeat under the key alerts, as docs/alerts.md shows")
	}
	results := c.settings.Alerts.Test(ctx)
	var findings []Finding
	for _, name := range slices.Sorted(maps.Keys(results)) {
		findings = append(findings, Finding{Subject: name, Err: results[name]})
	}
	return findings, nil
}
