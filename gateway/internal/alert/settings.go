// Package alert tells people what needs attention, by webhook and mail, and calls
// a heartbeat while all is well. It knows no conditions of its own: every finding
// of the gateway's status is an alert.
package alert

import (
	"context"
	"sync"
	"time"

	"ucrigw/internal/adminapi"
)

const heartbeatName = "heartbeat"

// sendTimeout bounds one try of a channel.
const sendTimeout = 30 * time.Second

// Channel is a way to reach people.
type Channel interface {
	// Send returns nil once the other side has taken the alert. Its error holds no secret.
	Send(ctx context.Context, alert *Alert) error
}

// Settings say where alerts go. The zero value sends none.
type Settings struct {
	Language adminapi.Language
	// Origin is what alerts say of their sender.
	Origin Origin
	// Channels has each by the name that people know it by.
	Channels map[string]Channel

	// Heartbeat is nil if there is none.
	Heartbeat         func(ctx context.Context) error
	HeartbeatInterval time.Duration
}

// Enabled reports whether anything is configured.
func (s *Settings) Enabled() bool { return len(s.Channels) > 0 || s.Heartbeat != nil }

// Test sends a test alert by each channel and calls the heartbeat, side by side.
// It returns the result of each by its name.
func (s *Settings) Test(ctx context.Context) map[string]error {
	ctx, cancel := context.WithTimeout(ctx, sendTimeout)
	defer cancel()
	alert := s.compose([]*Event{{Key: "test", State: Test, Time: time.Now(), Summary: s.Language.Sprintf(
		"This is a test. Alerts reach you this way.", "Dies ist ein Test. Meldungen erreichen Sie auf diesem Weg.")}})
	var (
		mu      sync.Mutex
		tries   sync.WaitGroup
		results = map[string]error{}
	)
	try := func(name string, call func(context.Context) error) {
		tries.Go(func() {
			err := call(ctx)
			mu.Lock()
			defer mu.Unlock()
			results[name] = err
		})
	}
	for name, channel := range s.Channels {
		try(name, func(ctx context.Context) error { return channel.Send(ctx, alert) })
	}
	if s.Heartbeat != nil {
		try(heartbeatName, s.Heartbeat)
	}
	tries.Wait()
	return results
}
