package bridge

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"ucrigw/adapters"
	"ucrigw/internal/backoff"
)

const (
	// connecting is the detail of a link that has not been tried yet.
	connecting = "connecting"
	// reasonInterval is how often a new reason for the same outage may be logged.
	reasonInterval = 15 * time.Second
)

// stateLog says at once when a link comes or goes. The reason for an outage can
// change many times a second, so only the latest is added now and then.
type stateLog struct {
	log *slog.Logger

	mu sync.Mutex
	// logged is zero until the first line.
	latest, logged adapters.State
}

func (s *stateLog) note(state adapters.State) {
	s.mu.Lock()
	defer s.mu.Unlock()
	first := s.logged == adapters.State{}
	if first && state.Detail == connecting {
		return
	}
	if s.latest = state; first || state.Connected != s.logged.Connected {
		s.write()
	}
}

func (s *stateLog) followReasons(ctx context.Context) {
	for backoff.Sleep(ctx, reasonInterval) {
		s.mu.Lock()
		if s.latest != s.logged {
			s.write()
		}
		s.mu.Unlock()
	}
}

func (s *stateLog) write() {
	if s.logged = s.latest; s.latest.Connected {
		s.log.Info("network connected")
	} else {
		s.log.Warn("network not connected", "reason", s.latest.Detail)
	}
}
