package alert

import (
	"context"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"ucrigw/internal/adminapi"
	"ucrigw/internal/backoff"
)

const (
	pollInterval = 2 * time.Second
	// followerDelay is how long a node leaves it to the leader to tell of a finding
	// that both may have. While the store is away, it cannot see whether that was done.
	followerDelay = time.Minute
	// clientGrace is how long clients have to fetch for the first time after a start.
	clientGrace = time.Minute
	// stopGrace lets a send that is under way finish, so that it is not repeated after the restart.
	stopGrace = 2 * time.Second
)

// Gateway is what an Alerter watches.
type Gateway interface {
	// AlertSettings returns those in force.
	AlertSettings() *Settings
	// Status answers within seconds even while the store hangs.
	Status(ctx context.Context) *adminapi.Status
	// Checkpoint and SaveCheckpoint are called only after a status that has read the store.
	Checkpoint(ctx context.Context, key string) ([]byte, error)
	SaveCheckpoint(ctx context.Context, key string, value []byte, keep time.Duration) error
}

// Alerter runs on every node. The leader, which is the node that holds the timers,
// tells of the findings that all nodes share. Each node tells of its own, such as
// a failing store, and needs no store for that.
type Alerter struct {
	gateway   Gateway
	log       *slog.Logger
	startedAt time.Time

	mu  sync.Mutex
	own *tracker
	// shared is nil unless this node leads.
	shared *tracker
	// others are the trackers of the other running nodes, as last stored.
	others []*tracker
	// follows says that another node led when the store was last read.
	follows bool
	// storeRead says that the latest status has read the store, and allWell what it found.
	storeRead, allWell bool
}

// New returns an Alerter that is not running yet.
func New(gateway Gateway, log *slog.Logger) *Alerter {
	return &Alerter{gateway: gateway, log: log, startedAt: time.Now(), own: newTracker()}
}

// Run watches the gateway until ctx ends.
func (a *Alerter) Run(ctx context.Context) {
	finishing, cancel := backoff.Linger(ctx, stopGrace)
	defer cancel()
	// Each job has a goroutine, so that a hanging store or channel holds up no other.
	var workers sync.WaitGroup
	save := startWorker(ctx, &workers, func() { a.save(ctx) })
	beat := startWorker(ctx, &workers, a.heartbeatJob(ctx))
	senders := map[string]func(){}
	for ok := true; ok; ok = backoff.Sleep(ctx, pollInterval) {
		a.look(ctx)
		save()
		beat()
		for name := range a.gateway.AlertSettings().Channels {
			if senders[name] == nil {
				senders[name] = startWorker(ctx, &workers, a.senderJob(ctx, finishing, name, save))
			}
		}
		for _, send := range senders {
			send()
		}
	}
	workers.Wait()
	a.save(finishing)
}

// startWorker runs job each time that wake is called, until ctx ends. Wake never blocks.
func startWorker(ctx context.Context, workers *sync.WaitGroup, job func()) (wake func()) {
	woken := make(chan struct{}, 1)
	workers.Go(func() {
		for ctx.Err() == nil {
			select {
			case <-woken:
				job()
			case <-ctx.Done():
			}
		}
	})
	return func() {
		select {
		case woken <- struct{}{}:
		default:
		}
	}
}

// look reads the status, and puts the news into the outboxes.
func (a *Alerter) look(ctx context.Context) {
	settings := a.gateway.AlertSettings()
	if !settings.Enabled() {
		a.mu.Lock()
		defer a.mu.Unlock()
		a.own, a.shared, a.others, a.storeRead, a.allWell = newTracker(), nil, nil, false, false
		return
	}
	status := a.gateway.Status(ctx)
	storeRead := !status.Store.Unread && a.load(ctx, status, settings.Origin.Node) == nil
	if ctx.Err() != nil {
		return
	}
	findings := status.Findings()

	a.mu.Lock()
	defer a.mu.Unlock()
	a.storeRead = storeRead
	a.allWell = storeRead && status.Ready && !slices.ContainsFunc(findings, stopsHeartbeat)
	if len(settings.Channels) == 0 {
		// Nothing counts as told, so a channel that is added later hears of it all.
		return
	}
	a.observe(a.own, findings, settings)
	if a.shared != nil && storeRead {
		a.observe(a.shared, findings, settings)
	}
}

func (a *Alerter) observe(t *tracker, findings []adminapi.Finding, settings *Settings) {
	findings = slices.DeleteFunc(slices.Clone(findings), func(f adminapi.Finding) bool { return f.PerNode != (t == a.own) })
	events := t.observe(findings, time.Now(), settings.Language, a.isDue)
	if dropped := t.enqueue(events, settings.Channels); dropped > 0 {
		a.log.Error("the oldest alerts were dropped, because too many wait for a failing channel", "alerts", dropped)
	}
}

// isDue reports whether to tell of a new finding that has lasted so long.
func (a *Alerter) isDue(f adminapi.Finding, lasted time.Duration) bool {
	switch {
	case len(f.Items) > 0:
		return true
	case f.Trouble == adminapi.LinkDown && f.Link.Kind == adminapi.Client && time.Since(a.startedAt) < clientGrace:
		return false
	case f.PerNode && f.Trouble != adminapi.StoreFailing && slices.ContainsFunc(a.others, func(other *tracker) bool { return other.Told[f.Key()] != nil }):
		return false
	case f.PerNode && a.follows:
		return lasted >= followerDelay
	default:
		return lasted >= settleTime
	}
}

// Failures returns the channels that are failing on any node.
func (a *Alerter) Failures() (failures []adminapi.AlertFailure) {
	a.mu.Lock()
	defer a.mu.Unlock()
	byName := map[string]adminapi.AlertFailure{}
	for _, other := range a.others {
		maps.Copy(byName, other.Failures)
	}
	maps.Copy(byName, a.own.Failures)
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		failures = append(failures, byName[name])
	}
	return failures
}
