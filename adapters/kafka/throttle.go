package kafka

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/findcoordinator"
	"github.com/segmentio/kafka-go/protocol/joingroup"
	"github.com/segmentio/kafka-go/protocol/listoffsets"
	"github.com/segmentio/kafka-go/protocol/metadata"
	"github.com/segmentio/kafka-go/protocol/offsetcommit"
	"github.com/segmentio/kafka-go/protocol/offsetfetch"
	"github.com/segmentio/kafka-go/protocol/produce"
	"github.com/segmentio/kafka-go/protocol/syncgroup"

	"ucrigw/internal/backoff"
)

const (
	// A throttle time below minReportedThrottle is obeyed without a warning.
	minReportedThrottle = time.Second
	// throttleWarningLinger keeps the warning steady from one throttled request to the next.
	throttleWarningLinger = 5 * time.Second
)

var errThrottled = errors.New("a broker throttles the gateway, so messages are late; raise the quota of its user or of the client id " + clientID)

// throttleTime returns how long the broker ignores the connection after this
// answer, because the gateway has exceeded a quota.
func throttleTime(answer protocol.Message) time.Duration {
	var ms int32
	switch answer := answer.(type) {
	case *produce.Response:
		ms = answer.ThrottleTimeMs
	case *fetchResponse:
		ms = answer.ThrottleTimeMs
	case *epochEndResponse:
		ms = answer.ThrottleTimeMs
	case *listoffsets.Response:
		ms = answer.ThrottleTimeMs
	case *metadata.Response:
		ms = answer.ThrottleTimeMs
	case *findcoordinator.Response:
		ms = answer.ThrottleTimeMs
	case *joingroup.Response:
		ms = answer.ThrottleTimeMS
	case *syncgroup.Response:
		ms = answer.ThrottleTimeMS
	case *offsetcommit.Response:
		ms = answer.ThrottleTimeMs
	case *offsetfetch.Response:
		ms = answer.ThrottleTimeMs
	}
	return time.Duration(ms) * time.Millisecond
}

// awaitThrottle waits until the broker reads from the connection again. A request
// sent earlier could time out and still be written, after its own retry.
func (c *conn) awaitThrottle(ctx context.Context) {
	if wait := time.Until(c.throttledUntil); wait > 0 {
		backoff.Sleep(ctx, wait)
	}
}

// throttleMonitor turns the throttle times of all connections into one warning.
type throttleMonitor struct {
	mu        sync.Mutex
	warnUntil time.Time
}

func (m *throttleMonitor) observe(throttle time.Duration) {
	if throttle < minReportedThrottle {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if until := time.Now().Add(throttle + throttleWarningLinger); until.After(m.warnUntil) {
		m.warnUntil = until
	}
}

func (m *throttleMonitor) warning() error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if time.Now().Before(m.warnUntil) {
		return errThrottled
	}
	return nil
}
