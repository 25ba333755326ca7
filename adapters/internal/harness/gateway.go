package harness

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"ucrigw/adapters"
	"ucrigw/internal/test/testenv"
)

// Submit implements [adapters.Gateway]. It fails during a [Store.Hold], and
// accepts every delivery that is readable.
func (s *Store) Submit(_ context.Context, deliveries []adapters.Delivery) ([]adapters.Result, error) {
	deliveries = s.unwrap(deliveries)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.gate != nil {
		s.held = deliveries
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

// serverGateway is what Serve is given: its states go to the journal only.
type serverGateway struct{ *Store }

func (g serverGateway) StateChanged(state adapters.State) {
	fmt.Fprintf(journal{g.Store}, "listening=%t %s\n", state.Connected, state.Detail)
}

// Checkpoints stands for the gateway's database, so it can outlive an adapter. Nothing expires.
type Checkpoints struct {
	values   sync.Map
	swapping sync.Mutex
}

// Checkpoint implements [adapters.Gateway].
func (c *Checkpoints) Checkpoint(_ context.Context, key string) ([]byte, error) {
	if value, found := c.values.Load(key); found {
		return []byte(value.(string)), nil
	}
	return nil, nil
}

// SaveCheckpoint implements [adapters.Gateway].
func (c *Checkpoints) SaveCheckpoint(ctx context.Context, key string, value []byte, _ time.Duration) error {
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case len(value) == 0:
		c.values.Delete(key)
	default:
		c.values.Store(key, string(value))
	}
	return nil
}

// SwapCheckpoint implements [adapters.Gateway].
func (c *Checkpoints) SwapCheckpoint(ctx context.Context, key string, old, value []byte, keep time.Duration) (bool, error) {
	c.swapping.Lock()
	defer c.swapping.Unlock()
	if current, err := c.Checkpoint(ctx, key); err != nil || string(current) != string(old) {
		return false, err
	}
	err := c.SaveCheckpoint(ctx, key, value, keep)
	return err == nil, err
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
