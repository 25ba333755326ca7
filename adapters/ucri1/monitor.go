package ucri1

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
)

// reconnectEvery is the time between probes of a station that cannot be reached.
const reconnectEvery = time.Second

// monitor follows, for one Run, which stations answer. The network is connected
// while any does, so that one that is down does not show the others as offline.
type monitor struct {
	*adapter
	gateway adapters.Gateway
	status  *adapterkit.Status
	// reportsPresence says that the mapping wants to hear of each station's availability.
	reportsPresence bool

	mu sync.Mutex
	// problems has an entry for each station.
	problems []error
}

func newMonitor(a *adapter, gateway adapters.Gateway, status *adapterkit.Status, reportsPresence bool) *monitor {
	status.Set(stationsPart, adapterkit.ErrConnecting)
	problems := slices.Repeat([]error{adapterkit.ErrConnecting}, len(a.stations))
	return &monitor{adapter: a, gateway: gateway, status: status, reportsPresence: reportsPresence, problems: problems}
}

// watch probes the station with this index until ctx ends.
func (m *monitor) watch(ctx context.Context, index int) {
	s, reported := m.stations[index], ""
	for {
		problem := s.client.probe(ctx)
		if ctx.Err() != nil {
			return
		}
		presence, pause := "online", m.probeEvery
		if problem != nil {
			presence = "offline"
		}
		// A refused login is not repeated in haste, since that could get the account locked.
		if problem != nil && !errors.Is(problem, errLoginRefused) {
			pause = reconnectEvery
		}
		if m.reportsPresence && presence != reported {
			// After a failure, the next probe reports it.
			if _, err := m.gateway.Submit(ctx, []adapters.Delivery{s.delivery(presenceTopic, nil, []byte(presence))}); err == nil {
				reported = presence
			}
		}
		m.report(index, s.wrapError(problem))
		probeNow := s.probeNow
		if problem != nil {
			probeNow = nil
		}
		select {
		case <-time.After(pause):
		case <-probeNow:
		case <-ctx.Done():
			return
		}
	}
}

func (m *monitor) report(index int, problem error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.problems[index] = problem
	known := slices.DeleteFunc(slices.Clone(m.problems), func(err error) bool { return errors.Is(err, adapterkit.ErrConnecting) })
	if slices.Contains(m.problems, nil) {
		m.status.Warn(stationsPart, errors.Join(known...))
		m.status.Set(stationsPart, nil)
	} else {
		m.status.Set(stationsPart, errors.Join(known...))
		m.status.Warn(stationsPart, nil)
	}
}
