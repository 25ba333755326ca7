package bridge

import (
	"context"

	"ucrigw/adapters"
	"ucrigw/internal/backoff"
	"ucrigw/ucrm/audit"
)

// maxWaitingNotices bounds the notices that wait for a failing store. Further
// ones are only logged, and would have told the operator nothing new.
const maxWaitingNotices = 64

func (b *Bridge) notify(notice adapters.Notice) {
	b.log.Warn("messages from the network may have been lost", "kind", notice.Kind, "detail", notice.Detail)
	select {
	case b.notices <- notice:
	default:
	}
}

// storeNotices returns once ctx has ended and the notices given until then are stored.
func (b *Bridge) storeNotices(ctx context.Context) {
	storing, cancel := backoff.Linger(ctx, stopGrace)
	defer cancel()
	for ctx.Err() == nil || len(b.notices) > 0 {
		select {
		case notice := <-b.notices:
			// A notice that cannot be stored in time is in the log.
			_ = backoff.New(firstRetry, lastRetry).Retry(storing, func() error {
				return b.session.Notify(storing, audit.Step(notice.Kind), notice.Detail)
			})
		case <-ctx.Done():
		}
	}
}
