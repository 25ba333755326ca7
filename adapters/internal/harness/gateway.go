package harness

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"ucrigw/adapters"
	"ucrigw/internal/testenv"
)

// Submit implements [adapters.Gateway]. It fails during a [Store.Hold], and
// accepts every delivery that is readable.
func (s *Store) Submit(_ context.Context, deliveries []adapters.Delivery) ([]adapters.Result, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.gate != nil {
		s.held = slices.Clone(deliveries)
		return nil, errHeld
	}
	results := make([]adapters.Result, len(deliveries))
	for i, delivery := range deliveries {
		results[i].Outcome = adapters.Accepted
		if delivery.Unreadable != "" {
			results[i] = adapters.Result{Outcome: adapters.DeadLetter, Reason: delivery.Unreadable, DeadLetterID: 1}
		}
	}
	s.stored = append(s.stored, deliveries...)
	return results, nil
}

// Checkpoint implements [adapters.Gateway]. Checkpoints outlive a Stop.
func (s *Store) Checkpoint(_ context.Context, key string) ([]byte, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.checkpoints[key]), nil
}

// SaveCheckpoint implements [adapters.Gateway]. Nothing expires.
func (s *Store) SaveCheckpoint(_ context.Context, key string, value []byte, _ time.Duration) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(value) == 0 {
		delete(s.checkpoints, key)
	} else {
		s.checkpoints[key] = slices.Clone(value)
	}
	return nil
}

// Notify implements [adapters.Gateway].
func (s *Store) Notify(notice adapters.Notice) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.notices = append(s.notices, notice)
	fmt.Fprintf(&s.journal, "notice %s: %s\n", notice.Kind, notice.Detail)
}

// Notices returns all notices so far.
func (s *Store) Notices() []adapters.Notice {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.notices)
}

// AwaitNotice waits for a notice of this kind whose detail holds text.
func (s *Store) AwaitNotice(kind adapters.NoticeKind, text string) {
	s.t.Helper()
	testenv.Eventually(s.t, fmt.Sprintf("the adapter gives notice of a %s, and says %q", kind, text), func() bool {
		return slices.ContainsFunc(s.Notices(), func(n adapters.Notice) bool { return n.Kind == kind && strings.Contains(n.Detail, text) })
	})
}
