// Package inflight bounds the memory of the requests that are being served, so
// that neither many requests nor slow ones can exhaust it or keep it from others.
package inflight

import (
	"context"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/semaphore"
)

const (
	// SmallBytes is how much of a body or an answer needs no reservation: its
	// connection costs more. So ordinary messages never wait for large ones.
	SmallBytes = 16 << 10
	// poolBytes bounds the larger bodies and answers of all accounts, and shareBytes those of one.
	poolBytes  = 24 << 20
	shareBytes = 8 << 20
)

// Pool is the memory for bodies and answers.
type Pool struct {
	all *budget

	mu     sync.Mutex
	shares map[string]*budget
}

// NewPool returns a pool of which nothing is taken.
func NewPool() *Pool { return &Pool{all: newBudget(poolBytes), shares: map[string]*budget{}} }

func (p *Pool) shareOf(account string) *budget {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.shares[account] == nil {
		p.shares[account] = newBudget(shareBytes)
	}
	return p.shares[account]
}

// budget is a semaphore that knows whether anyone waits for it.
type budget struct {
	*semaphore.Weighted

	waiting atomic.Int32
}

func newBudget(bytes int64) *budget { return &budget{Weighted: semaphore.NewWeighted(bytes)} }

func (b *budget) await(ctx context.Context, bytes int64) error {
	b.waiting.Add(1)
	defer b.waiting.Add(-1)
	return b.Acquire(ctx, bytes)
}
