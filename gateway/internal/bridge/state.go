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
	// connecting is the detail of a connection that has not been tried yet.
	connecting = "connecting"
	// reasonInterval is how often a new reason for the same outage may be logged.
	reasonInterval = 15 * time.Second
)

// stateLog says at once when a connection comes or goes. The reason for an outage can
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
	state.Backlog = 0 // It changes all the time, and is for the status.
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
	switch s.logged = s.latest; {
	case !s.latest.Connected:
		s.log.Warn("network not connected", "reason", s.latest.Detail)
	case s.latest.Warning != "":
		s.log.Warn("network connected, with a problem", "problem", s.latest.Warning)
	default:
		s.log.Info("network connected")
	}
}
