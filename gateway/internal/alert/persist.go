package alert

import (
	"bytes"
	"context"
	"encoding/json"
	"slices"
	"time"

	"ucrigw/internal/adminapi"
)

const (
	sharedKey = "alerts"
	// keepTrackers clears away what a node left that never came back. Reminders renew all that matters.
	keepTrackers = 30 * 24 * time.Hour
	storeTimeout = 3 * time.Second
)

func nodeKey(node string) string { return sharedKey + " of " + node }

// leadership says whether this node leads, or another. During a failover, none does.
func leadership(status *adminapi.Status) (leads, follows bool) {
	for _, node := range status.Nodes {
		if slices.Contains(node.Holds, adminapi.End{Kind: adminapi.Gateway}) {
			return node.Self, !node.Self
		}
	}
	// SQLite has one node, which leads even if its full disk keeps it from noting so.
	return status.Store.Engine == "SQLite", false
}

// load reads the trackers that this node lacks, and those of the other nodes.
func (a *Alerter) load(ctx context.Context, status *adminapi.Status, self string) (err error) {
	ctx, cancel := context.WithTimeout(ctx, storeTimeout)
	defer cancel()
	read := func(key string) (t *tracker) {
		if err == nil {
			t, err = a.readTracker(ctx, key)
		}
		return t
	}
	a.mu.Lock()
	shared, ownIsLoaded := a.shared, a.own.stored != nil
	a.mu.Unlock()

	leads, follows := leadership(status)
	if !leads {
		shared = nil
	} else if shared == nil {
		shared = read(sharedKey)
	}
	var earlier *tracker
	if !ownIsLoaded {
		earlier = read(nodeKey(self))
	}
	var others []*tracker
	for _, node := range status.Nodes {
		if !node.Self {
			others = append(others, read(nodeKey(node.Name)))
		}
	}
	if err != nil {
		return err
	}

	a.mu.Lock()
	defer a.mu.Unlock()
	if earlier != nil {
		a.own.merge(earlier)
		a.own.stored = earlier.stored
	}
	a.shared, a.others, a.follows = shared, others, follows
	return nil
}

func (a *Alerter) readTracker(ctx context.Context, key string) (*tracker, error) {
	stored, err := a.gateway.Checkpoint(ctx, key)
	if err != nil {
		return nil, err
	}
	t := newTracker()
	if stored != nil && json.Unmarshal(stored, t) != nil {
		// Telling everything again is the safe side.
		t = newTracker()
	}
	t.stored, err = json.Marshal(t)
	return t, err
}

// save stores the trackers that have changed. If that fails, the next call tries
// again, and the store's failure is a finding of its own.
func (a *Alerter) save(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, storeTimeout)
	defer cancel()
	a.mu.Lock()
	trackers := map[string]*tracker{nodeKey(a.gateway.AlertSettings().Origin.Node): a.own, sharedKey: a.shared}
	storeRead := a.storeRead
	a.mu.Unlock()
	for key, t := range trackers {
		// After an outage another node may lead, so the status must be read first.
		if t == nil || !storeRead {
			continue
		}
		a.mu.Lock()
		current, err := json.Marshal(t)
		changed := err == nil && !bytes.Equal(current, t.stored)
		a.mu.Unlock()
		if changed && a.gateway.SaveCheckpoint(ctx, key, current, keepTrackers) == nil {
			a.mu.Lock()
			t.stored = current
			a.mu.Unlock()
		}
	}
}
