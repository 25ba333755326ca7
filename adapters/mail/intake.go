package mail

import (
	"context"
	"sync"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
)

// intake is what the readers of one Run share.
type intake struct {
	gateway adapters.Gateway
	status  *adapterkit.Status
	// receiving is held during Receive, which takes one call at a time.
	receiving chan struct{}

	mu       sync.Mutex
	backlogs map[string]int
}

func (in *intake) receive(ctx context.Context, deliveries []adapters.Delivery) error {
	select {
	case in.receiving <- struct{}{}:
		defer func() { <-in.receiving }()
		return in.gateway.Receive(ctx, deliveries)
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (in *intake) setBacklog(mailbox string, mails int) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.backlogs[mailbox] = mails
	total := 0
	for _, backlog := range in.backlogs {
		total += backlog
	}
	in.status.SetBacklog(int64(total))
}
