package store

import (
	"maps"
	"slices"
	"strings"
	"sync"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// Topic is something that can be waited for.
type Topic string

// The topics that are not queues.
const (
	PresenceChanged Topic = "presence"
	RegistryChanged Topic = "registry"
	leaseReleased   Topic = "lease"
)

// Inbox returns the topic that each message for a client raises.
func Inbox(destination ucri.OID) Topic { return Topic(destination) }

// Outbox returns the topic that each message for a peer or a subtree raises.
func Outbox(route audit.Route) Topic { return Topic(routeText(route)) }

// Lane is a pair of participants between which order holds.
type Lane struct{ Source, Destination ucri.OID }

type signal struct {
	topic Topic
	lane  Lane
}

// Watcher wakes a consumer. Make it before the first read, so that nothing
// falls between the read and the wait.
type Watcher struct {
	// Woken receives a value after a topic was raised. Several raises may share one.
	Woken chan struct{}

	bus    *signalBus
	topics []Topic
	lanes  map[Lane]struct{}
	missed bool
	offer  *offer
}

type signalBus struct {
	mu       sync.Mutex
	watchers map[Topic][]*Watcher
}

func newSignalBus() *signalBus { return &signalBus{watchers: map[Topic][]*Watcher{}} }

// Watch returns a Watcher for topics, whichever node raises them.
func (s *Store) Watch(topics ...Topic) *Watcher {
	w := &Watcher{Woken: make(chan struct{}, 1), bus: s.signals, topics: topics}
	w.bus.mu.Lock()
	defer w.bus.mu.Unlock()
	for _, topic := range topics {
		w.bus.watchers[topic] = append(w.bus.watchers[topic], w)
	}
	return w
}

// Close stops watching.
func (w *Watcher) Close() {
	w.bus.mu.Lock()
	defer w.bus.mu.Unlock()
	for _, topic := range w.topics {
		w.bus.watchers[topic] = slices.DeleteFunc(w.bus.watchers[topic], func(other *Watcher) bool { return other == w })
		if len(w.bus.watchers[topic]) == 0 {
			delete(w.bus.watchers, topic)
		}
	}
}

// Take returns the lanes of an Outbox that got messages since the last call.
// If missed is true there may be more, and the caller must ask for all lanes.
func (w *Watcher) Take() (lanes []Lane, missed bool) {
	w.bus.mu.Lock()
	defer w.bus.mu.Unlock()
	lanes, missed = slices.Collect(maps.Keys(w.lanes)), w.missed
	w.lanes, w.missed = nil, false
	return lanes, missed
}

func (w *Watcher) wake() {
	select {
	case w.Woken <- struct{}{}:
	default:
	}
}

func (b *signalBus) raise(signals map[signal]struct{}) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for raised := range signals {
		for _, w := range b.watchers[raised.topic] {
			if raised.lane != (Lane{}) {
				if w.lanes == nil {
					w.lanes = map[Lane]struct{}{}
				}
				w.lanes[raised.lane] = struct{}{}
			}
			w.wake()
		}
	}
}

// wakeAll wakes every watcher. It is for when notifications of other nodes may have been lost.
func (b *signalBus) wakeAll() {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, watchers := range b.watchers {
		for _, w := range watchers {
			w.missed = true
			w.wake()
		}
	}
}

func (tx *transaction) raise(topic Topic) { tx.signals[signal{topic: topic}] = struct{}{} }

func (tx *transaction) raiseQueue(message *audit.Subject) {
	if message.To.Kind == audit.Client {
		tx.raise(Inbox(message.Destination))
	} else {
		tx.signals[signal{Outbox(message.To), Lane{message.Source, message.Destination}}] = struct{}{}
	}
}

// notifyOtherNodes tells the other nodes, on commit. A payload is this node's
// id and a line for each signal; PostgreSQL takes up to 8,000 bytes.
func (tx *transaction) notifyOtherNodes() {
	const signalsPerPayload = 8
	for some := range slices.Chunk(slices.Collect(maps.Keys(tx.signals)), signalsPerPayload) {
		lines := []string{tx.store.nodeID}
		for _, s := range some {
			lines = append(lines, string(s.topic)+" "+string(s.lane.Source)+" "+string(s.lane.Destination))
		}
		tx.exec("SELECT pg_notify(?, ?)", notifyChannel, strings.Join(lines, "\n"))
	}
}

func (s *Store) handleNotification(payload string) {
	node, lines, _ := strings.Cut(payload, "\n")
	if node == s.nodeID {
		return
	}
	signals := map[signal]struct{}{}
	for line := range strings.SplitSeq(lines, "\n") {
		if parts := strings.Split(line, " "); len(parts) == 3 {
			signals[signal{Topic(parts[0]), Lane{ucri.OID(parts[1]), ucri.OID(parts[2])}}] = struct{}{}
		}
	}
	s.signals.raise(signals)
}
