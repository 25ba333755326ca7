// Package monitor follows whether a server that an adapter only sends to can be reached.
package monitor

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/syncutil"
)

// warningTime is how long a failed publication is shown if no other follows it.
const warningTime = 5 * time.Minute

// Monitor serves one call of Run. Only probes decide whether the server is
// there, since they go on when no message is left to try with.
type Monitor struct {
	// Running is the context of Run.
	Running context.Context

	status   *adapterkit.Status
	part     string
	probeNow chan struct{}

	mu       sync.Mutex
	problem  error
	failedAt time.Time
}

// New returns a monitor that reports to status under the name part.
func New(running context.Context, status *adapterkit.Status, part string) *Monitor {
	return &Monitor{Running: running, status: status, part: part, probeNow: make(chan struct{}, 1)}
}

// Watch calls probe at each interval, and more often while it fails, until Run ends.
func (m *Monitor) Watch(interval time.Duration, probe func(context.Context) error) {
	ctx := m.Running
	adapterkit.Retry(ctx, func() {
		for {
			err := probe(ctx)
			if ctx.Err() != nil {
				return
			}
			if m.noteProbe(err); err != nil {
				adapterkit.PauseIfLoginRefused(ctx, err)
				return
			}
			select {
			case <-time.After(interval):
			case <-m.probeNow:
			case <-ctx.Done():
				return
			}
		}
	})
}

// ProbeNow asks for a probe before the interval is over.
func (m *Monitor) ProbeNow() { syncutil.Wake(m.probeNow) }

func (m *Monitor) noteProbe(problem error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.problem = problem
	m.status.Set(m.part, InPart(m.part, problem))
	if time.Since(m.failedAt) > warningTime {
		m.status.Warn(m.part, nil)
	}
}

// Outage returns why Publish need not try, or nil.
func (m *Monitor) Outage() error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.problem == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", adapters.ErrNotConnected, m.problem)
}

// NotePublication shows a failure as a warning, and takes that away after a
// success. A refusal is no warning, since its dead letter tells of it.
func (m *Monitor) NotePublication(failure error) {
	if _, refused := errors.AsType[*adapters.RefusedError](failure); refused || m.Running.Err() != nil {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if failure != nil {
		m.failedAt = time.Now()
	}
	m.status.Warn(m.part, InPart(m.part, failure))
}

// InPart puts the name of an adapter's part before its problem, which may be nil.
func InPart(part string, problem error) error {
	if problem == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", part, problem)
}
