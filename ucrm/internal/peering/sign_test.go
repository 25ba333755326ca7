package peering

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/internal/store"
)

// slowRemote takes a millisecond to sign and to post.
type slowRemote struct {
	unsignable int64
	signed     atomic.Int64
	posted     []int64
}

func (r *slowRemote) Sign(m *store.Queued) error {
	time.Sleep(time.Millisecond)
	if m.ID == r.unsignable {
		return errors.New("no key")
	}
	r.signed.Add(1)
	m.Envelope = []byte("signed")
	return nil
}

func (r *slowRemote) Post(_ context.Context, m *store.Queued) error {
	if m.IsOwn() != (m.Envelope != nil) {
		return errors.New("exactly our own messages should be signed")
	}
	time.Sleep(time.Millisecond)
	r.posted = append(r.posted, m.ID)
	return nil
}

func (*slowRemote) Probe(context.Context) error { return nil }

// batchOf has ids from 1, and each third message is a client's.
func batchOf(count int) (batch []store.Queued, ids []int64) {
	for i := range int64(count) {
		m := store.Queued{ID: i + 1, From: audit.Route{Kind: audit.Subtree}, Deadline: time.Now().Add(time.Minute)}
		if m.ID%3 == 0 {
			m.From.Kind = audit.Client
		}
		batch, ids = append(batch, m), append(ids, m.ID)
	}
	return batch, ids
}

func TestOnlyTheFirstMessageWaitsForItsSignature(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		remote, start := &slowRemote{}, time.Now()
		batch, ids := batchOf(20)
		if _, err := newForwarder(remote).Deliver(t.Context(), batch); err != nil || !slices.Equal(remote.posted, ids) {
			t.Errorf("posted %v: %v", remote.posted, err)
		}
		if took := time.Since(start); took != 21*time.Millisecond {
			t.Errorf("one signature and 20 posts took %v", took)
		}
	})
}

func TestNothingOvertakesAMessageThatCannotBeSigned(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		remote := &slowRemote{unsignable: 4}
		batch, ids := batchOf(1000)
		settled, err := newForwarder(remote).Deliver(t.Context(), batch)
		if err == nil || len(settled) != 3 || !slices.Equal(remote.posted, ids[:3]) {
			t.Errorf("posted %v and settled %d: %v", remote.posted, len(settled), err)
		}
		if signed := int(remote.signed.Load()); signed > 3+runtime.GOMAXPROCS(0) {
			t.Errorf("%d messages were signed, to send 3", signed)
		}
	})
}
