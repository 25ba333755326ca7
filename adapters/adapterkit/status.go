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
// each change. The link is connected while no part has a problem.
type Status struct {
	receiver adapters.Receiver

	mu       sync.Mutex
	problems map[string]string
	reported adapters.State
}

// NewStatus returns a Status without problems, which has reported nothing yet.
func NewStatus(receiver adapters.Receiver) *Status {
	return &Status{receiver: receiver, problems: map[string]string{}}
}

// Set records the problem of one part, or with nil that it has none.
func (s *Status) Set(part string, problem error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.set(part, problem)
}

// Reset is Set, but forgets the problems of all other parts.
func (s *Status) Reset(part string, problem error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	clear(s.problems)
	s.set(part, problem)
}

func (s *Status) set(part string, problem error) {
	if errors.Is(problem, context.Canceled) {
		problem = ErrStopped
	}
	if problem == nil {
		delete(s.problems, part)
	} else {
		s.problems[part] = strings.ReplaceAll(problem.Error(), "\n", "; ")
	}
	details := slices.Compact(slices.Sorted(maps.Values(s.problems)))
	state := adapters.State{Connected: len(details) == 0, Detail: strings.Join(details, "; ")}
	if state != s.reported {
		s.reported = state
		s.receiver.StateChanged(state)
	}
}
