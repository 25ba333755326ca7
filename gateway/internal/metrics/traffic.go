package metrics

import (
	"cmp"
	"slices"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"ucrigw/internal/adminapi"
	"ucrigw/ucrm/audit"
)

var (
	outcomes = [...]audit.Step{audit.Accepted, audit.Delivered, audit.Forwarded, audit.Duplicate, audit.Expired, audit.DeadLettered, audit.LateReceipt}
	actions  = [...]audit.Step{audit.Login, audit.LoginFailed, audit.Viewed, audit.Replayed, audit.Discarded, audit.Handled, audit.BackedUp, audit.Captured, audit.Reloaded}
	// The last is the standard's default timeout.
	latencyBounds = [...]time.Duration{
		5 * time.Millisecond, 25 * time.Millisecond, 100 * time.Millisecond, 250 * time.Millisecond,
		time.Second, 5 * time.Second, 30 * time.Second, 5 * time.Minute, time.Hour,
	}

	messagesDesc = describe("messages_total", "Steps of messages and receipts that this node took.", "from", "to", "outcome")
	latencyDesc  = describe("delivery_seconds", "Time from acceptance to delivery.", "from", "to")
	actionsDesc  = describe("actions_total", "Logins to any listener, and what operators did, on this node.", "action")
)

// Traffic counts the steps of the audit trail. The zero value is ready for use.
//
// It keeps plain numbers by route, and makes labels only when it is scraped:
// counting runs in the store's writer, where every message waits for it.
type Traffic struct {
	mu      sync.Mutex
	ways    map[way]*wayCounts
	actions [len(actions)]uint64
}

// way has only routes, which the configuration bounds, and never a caller's text.
type way struct{ from, to audit.Route }

type wayCounts struct {
	outcomes     [len(outcomes)]uint64
	latencies    [len(latencyBounds) + 1]uint64
	totalSeconds float64
}

// Observe counts one step.
func (t *Traffic) Observe(step audit.Entry) {
	t.mu.Lock()
	defer t.mu.Unlock()
	outcome := slices.Index(outcomes[:], step.Step)
	if outcome < 0 {
		if action := slices.Index(actions[:], step.Step); action >= 0 {
			t.actions[action]++
		}
		return
	}
	counts := t.counts(way{step.From, step.To})
	counts.outcomes[outcome]++
	if step.Step == audit.Delivered {
		latency := max(step.Time.Sub(step.AcceptedAt), 0)
		bucket, _ := slices.BinarySearch(latencyBounds[:], latency)
		counts.latencies[bucket]++
		counts.totalSeconds += latency.Seconds()
	}
}

func (t *Traffic) counts(w way) *wayCounts {
	counts := t.ways[w]
	if counts == nil {
		if t.ways == nil {
			t.ways = map[way]*wayCounts{}
		}
		counts = new(wayCounts)
		t.ways[w] = counts
	}
	return counts
}

func (t *Traffic) collect(out sink, end func(audit.Route) adminapi.End) {
	t.mu.Lock()
	ways, acted := make(map[way]wayCounts, len(t.ways)), t.actions
	for w, counts := range t.ways {
		ways[w] = *counts
	}
	t.mu.Unlock()

	for i, action := range actions {
		out.counter(actionsDesc, acted[i], string(action))
	}
	for w, counts := range ways {
		from, to := cmp.Or(label(end(w.from)), "unknown"), cmp.Or(label(end(w.to)), "unknown")
		for i, outcome := range outcomes {
			out.counter(messagesDesc, counts.outcomes[i], from, to, string(outcome))
		}
		var total uint64
		buckets := make(map[float64]uint64, len(latencyBounds))
		for i, count := range counts.latencies {
			if total += count; i < len(latencyBounds) {
				buckets[latencyBounds[i].Seconds()] = total
			}
		}
		if total > 0 {
			out <- prometheus.MustNewConstHistogram(latencyDesc, total, counts.totalSeconds, buckets, from, to)
		}
	}
}
