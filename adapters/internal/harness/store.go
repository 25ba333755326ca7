package harness

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"ucrigw/adapters"
	"ucrigw/internal/test/testenv"
)

var errHeld = errors.New("the store takes nothing for now")

// Store is a gateway that keeps all it is told.
type Store struct {
	// Checkpoints and Unwrap may be replaced until the adapter starts.
	*Checkpoints
	// Unwrap, if set, turns the payload of each delivery into the one that is kept.
	Unwrap func(payload []byte) []byte

	t     testing.TB
	calls atomic.Int32

	mu      sync.Mutex
	stored  []adapters.Delivery
	held    []adapters.Delivery
	gate    chan struct{}
	state   adapters.State
	journal strings.Builder

	notices []adapters.Notice
}

// Receive implements [adapters.Receiver].
func (s *Store) Receive(ctx context.Context, deliveries []adapters.Delivery) error {
	if s.calls.Add(1) > 1 {
		s.t.Error("Receive is called while another call is under way")
	}
	defer s.calls.Add(-1)
	deliveries = s.unwrap(deliveries)
	s.mu.Lock()
	defer s.mu.Unlock()
	if gate := s.gate; gate != nil {
		s.held = deliveries
		s.mu.Unlock()
		select {
		case <-gate:
		case <-ctx.Done():
		}
		s.mu.Lock()
		s.held = nil
		if ctx.Err() != nil {
			return ctx.Err()
		}
	}
	s.stored = append(s.stored, deliveries...)
	return nil
}

func (s *Store) unwrap(deliveries []adapters.Delivery) []adapters.Delivery {
	deliveries = slices.Clone(deliveries)
	for i := range deliveries {
		if s.Unwrap != nil {
			deliveries[i].Payload = s.Unwrap(deliveries[i].Payload)
		}
	}
	return deliveries
}

// StateChanged implements [adapters.Receiver].
func (s *Store) StateChanged(state adapters.State) {
	if !state.Connected && state.Detail == "" {
		s.t.Error("the adapter is not connected, and does not say why")
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.state = state
	fmt.Fprintf(&s.journal, "connected=%t %s\n", state.Connected, state.Detail)
}

type journal struct{ store *Store }

func (j journal) Write(line []byte) (int, error) {
	j.store.mu.Lock()
	defer j.store.mu.Unlock()
	return j.store.journal.Write(line)
}

// Journal returns every state and log line so far.
func (s *Store) Journal() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.journal.String()
}

// State returns the latest state.
func (s *Store) State() adapters.State {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.state
}

// AwaitConnected waits until the adapter says so.
func (s *Store) AwaitConnected() {
	s.t.Helper()
	testenv.Eventually(s.t, "the adapter is connected", func() bool { return s.State().Connected })
}

// AwaitDown waits until the adapter is not connected, for a reason that holds text.
func (s *Store) AwaitDown(text string) {
	s.t.Helper()
	testenv.Eventually(s.t, fmt.Sprintf("the adapter is not connected, and says %q", text), func() bool {
		state := s.State()
		return !state.Connected && strings.Contains(state.Detail, text)
	})
}

// Hold makes Receive block, as a full store does, until Release.
func (s *Store) Hold() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.gate = make(chan struct{})
}

// Release ends a Hold.
func (s *Store) Release() {
	s.mu.Lock()
	defer s.mu.Unlock()
	close(s.gate)
	s.gate, s.held = nil, nil
}

// AwaitHeld returns the deliveries of a call of Receive that blocks.
func (s *Store) AwaitHeld() (held []adapters.Delivery) {
	s.t.Helper()
	testenv.Eventually(s.t, "Receive is called", func() bool {
		s.mu.Lock()
		defer s.mu.Unlock()
		held = s.held
		return held != nil
	})
	return held
}

// Take waits until each of messages has been stored, known by its payload. It
// returns all that was stored since the last Take.
func (s *Store) Take(messages ...adapters.Message) (taken []adapters.Delivery) {
	s.t.Helper()
	missing := map[string]bool{}
	for _, message := range messages {
		missing[string(message.Payload)] = true
	}
	defer func() {
		if len(missing) > 0 {
			s.t.Logf("%d messages are missing, and these came: %.40q", len(missing), Payloads(taken[:min(len(taken), 20)]))
		}
	}()
	testenv.Eventually(s.t, fmt.Sprintf("%d messages are stored", len(messages)), func() bool {
		s.mu.Lock()
		defer s.mu.Unlock()
		for _, delivery := range s.stored {
			delete(missing, string(delivery.Payload))
		}
		taken, s.stored = append(taken, s.stored...), nil
		return len(missing) == 0
	})
	return taken
}

// Expect is Take, and fails the test unless just these payloads came, in this order.
func (s *Store) Expect(messages ...adapters.Message) []adapters.Delivery {
	s.t.Helper()
	taken := s.Take(messages...)
	Compare(s.t, Payloads(taken), messages)
	return taken
}
