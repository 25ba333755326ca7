package alert

import (
	"maps"
	"slices"
	"time"

	"ucrigw/internal/adminapi"
)

const (
	// settleTime is how long a condition must last to be told, and be gone to be
	// resolved. A quick reconnect wakes nobody.
	settleTime = 4 * time.Second
	// New items of a finding are gathered for groupTime. After floodEvents events
	// without a pause of twice floodGroupTime, they are gathered for floodGroupTime.
	groupTime      = 8 * time.Second
	floodEvents    = 10
	floodGroupTime = 5 * time.Minute
	remindAfter    = 24 * time.Hour

	// maxOutbox bounds the events that wait for one failing channel.
	maxOutbox = 100
)

// tracker turns findings into events, and keeps those until each channel has taken
// them. Its exported fields are stored, so that a restart neither loses nor repeats one.
type tracker struct {
	// Told has the findings that people know of, by their keys.
	Told map[string]*told `json:"told"`
	// Outbox has the unsent events of each channel, oldest first.
	Outbox map[string][]*Event `json:"outbox"`
	// Failures has the channels that fail on this node. Only a node's own tracker uses it.
	Failures map[string]adminapi.AlertFailure `json:"failures"`

	// firstSeen has the findings that are not told yet.
	firstSeen map[string]time.Time
	// stored is the JSON that the store has.
	stored []byte
}

type told struct {
	// Last is the latest event, without its items.
	Last     Event `json:"last"`
	LastItem int64 `json:"last_item"`
	// Streak counts the events that have followed each other closely.
	Streak int `json:"streak"`

	goneSince time.Time
}

func newTracker() *tracker {
	return &tracker{Told: map[string]*told{}, Outbox: map[string][]*Event{}, Failures: map[string]adminapi.AlertFailure{}, firstSeen: map[string]time.Time{}}
}

// observe returns the news in findings. It asks due whether it is time to tell of one that has lasted so long.
func (t *tracker) observe(findings []adminapi.Finding, now time.Time, language adminapi.Language, due func(adminapi.Finding, time.Duration) bool) (events []*Event) {
	present := map[string]bool{}
	for _, f := range findings {
		key := f.Key()
		present[key] = true
		if known := t.Told[key]; known != nil {
			if known.goneSince = (time.Time{}); known.hasNews(f, now) {
				events = append(events, known.tell(f, now, language))
			}
			continue
		}
		if t.firstSeen[key].IsZero() {
			t.firstSeen[key] = now
		}
		if due(f, now.Sub(t.firstSeen[key])) {
			t.Told[key] = new(told)
			events = append(events, t.Told[key].tell(f, now, language))
		}
	}
	maps.DeleteFunc(t.firstSeen, func(key string, _ time.Time) bool { return !present[key] })
	return append(events, t.resolve(present, now)...)
}

func (t *tracker) resolve(present map[string]bool, now time.Time) (events []*Event) {
	for _, key := range slices.Sorted(maps.Keys(t.Told)) {
		switch known := t.Told[key]; {
		case present[key]:
		case known.goneSince.IsZero():
			known.goneSince = now
		case now.Sub(known.goneSince) >= settleTime:
			event := known.Last
			event.State, event.Time, event.Detail, event.Cause, event.Count = Resolved, now, "", "", 0
			events = append(events, &event)
			delete(t.Told, key)
		}
	}
	return events
}

func (k *told) hasNews(f adminapi.Finding, now time.Time) bool {
	gather := groupTime
	if k.Streak >= floodEvents {
		gather = floodGroupTime
	}
	// A clock that was set back must not silence alerts until it has caught up.
	quiet := now.Sub(k.Last.Time).Abs()
	worse := f.Severity == adminapi.Critical && k.Last.Severity != adminapi.Critical
	return worse || quiet >= remindAfter || quiet >= gather && latestItem(f) > k.LastItem
}

func (k *told) tell(f adminapi.Finding, now time.Time, language adminapi.Language) *Event {
	event := problemEvent(f, k.LastItem, now, language)
	if now.Sub(k.Last.Time) >= 2*floodGroupTime {
		k.Streak = 0
	}
	k.Last, k.LastItem = *event, max(k.LastItem, latestItem(f))
	k.Last.Items, k.Last.More = nil, false
	k.Streak++
	return event
}

func latestItem(f adminapi.Finding) (id int64) {
	for _, item := range f.Items {
		id = max(id, item.ID)
	}
	return id
}

// enqueue puts events into the outbox of each channel, and returns how many old ones had to make room.
func (t *tracker) enqueue(events []*Event, channels map[string]Channel) (dropped int) {
	maps.DeleteFunc(t.Outbox, func(name string, _ []*Event) bool { return channels[name] == nil })
	for name := range channels {
		for _, event := range events {
			// A channel can tell of its own failure only once that is over.
			if event.Channel != name {
				t.Outbox[name] = append(t.Outbox[name], event)
			}
		}
		if excess := len(t.Outbox[name]) - maxOutbox; excess > 0 {
			t.Outbox[name], dropped = t.Outbox[name][excess:], dropped+excess
		}
	}
	return dropped
}

// markSent takes events out of a channel's outbox.
func (t *tracker) markSent(channel string, events []*Event) {
	left := slices.DeleteFunc(t.Outbox[channel], func(event *Event) bool { return slices.Contains(events, event) })
	if t.Outbox[channel] = left; len(left) == 0 {
		delete(t.Outbox, channel)
	}
}

// merge adds what an earlier process had stored.
func (t *tracker) merge(earlier *tracker) {
	for key, known := range earlier.Told {
		if t.Told[key] == nil {
			t.Told[key] = known
		}
	}
	for name, events := range earlier.Outbox {
		t.Outbox[name] = append(events, t.Outbox[name]...)
	}
}
