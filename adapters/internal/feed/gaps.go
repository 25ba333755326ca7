package feed

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/syncutil"
)

const (
	checkpointKey = "heard_until"
	loadTimeout   = 2 * time.Second

	// After noticeBurst notices, the gaps of each noticeInterval share one.
	noticeBurst    = 10
	noticeInterval = time.Minute
)

var errNotRunning = errors.New("the gateway was stopped, reloaded or not connected")

// gap is one gap, or several that are reported together.
type gap struct {
	// from is zero if it is unknown.
	from, to time.Time
	cause    error
	count    int
}

func (g gap) String() string {
	from := "an unknown time"
	if !g.from.IsZero() {
		from = "about " + g.from.Format(time.RFC3339)
	}
	span := fmt.Sprintf("from %s to %s", from, g.to.Format(time.RFC3339))
	const remedy = "ask the other side what it sent in that time"
	if g.count > 1 {
		return fmt.Sprintf("the link was down %d times %s (last cause: %v); %s", g.count, span, g.cause, remedy)
	}
	return fmt.Sprintf("the link was down %s (%v); %s", span, g.cause, remedy)
}

// gaps gives notice of a gap when it ends. A checkpoint says until when all is
// accounted for, so that the next run, on any node, reports the rest.
type gaps struct {
	gateway adapters.Gateway
	// changed says that the checkpoint is out of date.
	changed chan struct{}
	notices *rate.Limiter

	mu      sync.Mutex
	hearing bool
	// open has no count before the very first connection, which ends no gap.
	open, unreported gap

	saved time.Time
}

func newGaps(gateway adapters.Gateway) *gaps {
	return &gaps{gateway: gateway, changed: make(chan struct{}, 1), notices: rate.NewLimiter(rate.Every(noticeInterval), noticeBurst)}
}

// load does not wait for a failing store, since the link would stay down meanwhile.
func (g *gaps) load(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, loadTimeout)
	defer cancel()
	value, err := g.gateway.Checkpoint(ctx, checkpointKey)
	if err == nil && value == nil {
		return
	}
	g.saved, _ = time.Parse(time.RFC3339Nano, string(value))
	g.open = gap{from: g.saved.Local(), cause: errNotRunning, count: 1}
}

func (g *gaps) begin(since time.Time, cause error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.hearing {
		g.hearing, g.open = false, gap{from: since, cause: cause, count: 1}
		syncutil.Wake(g.changed)
	}
}

func (g *gaps) end() {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.hearing {
		return
	}
	g.hearing = true
	if g.open.count > 0 {
		g.addLocked(g.open.from, g.open.cause)
	}
	syncutil.Wake(g.changed)
}

func (g *gaps) add(since time.Time, cause error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.addLocked(since, cause)
}

func (g *gaps) addLocked(since time.Time, cause error) {
	if g.unreported.count > 0 && g.unreported.from.Before(since) {
		since = g.unreported.from
	}
	g.unreported = gap{from: since, to: time.Now(), cause: cause, count: g.unreported.count + 1}
	if g.notices.Allow() {
		g.reportLocked()
	}
}

func (g *gaps) flush() {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.reportLocked()
}

func (g *gaps) reportLocked() {
	if g.unreported.count > 0 {
		g.gateway.Notify(adapters.Notice{Kind: adapters.Gap, Detail: g.unreported.String()})
		g.unreported = gap{}
	}
}

// save is called by one goroutine at a time. If it fails, the older checkpoint
// stays, and a gap after a restart is only reported as longer than it was.
func (g *gaps) save(ctx context.Context) {
	until := g.accountedUntil()
	if until.IsZero() || until.Equal(g.saved) {
		return
	}
	if g.gateway.SaveCheckpoint(ctx, checkpointKey, []byte(until.UTC().Format(time.RFC3339Nano)), 0) == nil {
		g.saved = until
	}
}

// accountedUntil first reports the gaps that were held back, if their turn has come.
func (g *gaps) accountedUntil() time.Time {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.unreported.count > 0 && g.notices.Allow() {
		g.reportLocked()
	}
	switch {
	case g.unreported.count > 0:
		return g.unreported.from
	case g.hearing:
		return time.Now()
	default:
		return g.open.from
	}
}
