package adapterkit

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"

	"ucrigw/adapters"
)

// Status joins the health of an adapter's parts into one state, and reports
// each change. The adapter is connected while no part has a problem.
type Status struct {
	receiver adapters.Receiver

	mu       sync.Mutex
	problems findings
	warnings findings
	backlog  int64
	reported adapters.State
}

// NewStatus returns a Status without problems, which has reported nothing yet.
func NewStatus(receiver adapters.Receiver) *Status {
	return &Status{receiver: receiver, problems: findings{}, warnings: findings{}}
}

// Set records the problem of one part, or with nil that it has none.
func (s *Status) Set(part string, problem error) {
	s.change(func() { s.problems.set(part, problem) })
}

// Reset is Set, but forgets the problems of all other parts.
func (s *Status) Reset(part string, problem error) {
	s.change(func() {
		clear(s.problems)
		s.problems.set(part, problem)
	})
}

// Warn is Set for a problem that leaves the adapter connected.
func (s *Status) Warn(part string, problem error) {
	s.change(func() { s.warnings.set(part, problem) })
}

// SetBacklog records how many messages the network still holds for the gateway.
func (s *Status) SetBacklog(messages int64) {
	s.change(func() { s.backlog = messages })
}

func (s *Status) change(apply func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	apply()
	state := adapters.State{Connected: len(s.problems) == 0, Detail: s.problems.String(), Warning: s.warnings.String(), Backlog: s.backlog}
	if state != s.reported {
		s.reported = state
		s.receiver.StateChanged(state)
	}
}

// findings holds a line of text for each part that has something wrong.
type findings map[string]string

func (f findings) set(part string, problem error) {
	if errors.Is(problem, context.Canceled) {
		problem = ErrStopped
	}
	if problem == nil {
		delete(f, part)
	} else {
		f[part] = strings.ReplaceAll(problem.Error(), "\n", "; ")
	}
}

func (f findings) String() string {
	return strings.Join(slices.Compact(slices.Sorted(maps.Values(f))), "; ")
}
