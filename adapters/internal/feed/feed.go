// Package feed is for adapters whose messages come once and wait for nobody, as
// over a WebSocket or raw TCP. It queues them for the store, and records each
// time in which the gateway could not hear.
package feed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
)

const (
	// maintenanceInterval is how much earlier than a crash its gap may begin.
	maintenanceInterval = 30 * time.Second
	// warningLifetime is how long a single event stays in the state.
	warningLifetime = 10 * time.Minute
)

var errNoInboundRule = errors.New("the other side sends messages, which are discarded because the mapping has no inbound rule; add one, if only to ignore them")

// Feed serves one call of Run.
type Feed struct {
	status *adapterkit.Status
	// topic is empty if the mapping has no inbound rule.
	topic string
	inbox *inbox
	gaps  *gaps

	workers         sync.WaitGroup
	stopMaintenance context.CancelFunc
	stopStore       context.CancelFunc

	mu     sync.Mutex
	warned map[string]time.Time
}

// Start returns a feed that goes on storing for [adapterkit.Grace] after ctx has
// ended. topic is the adapter's setting, and topics are those given to Run.
func Start(ctx context.Context, receiver adapters.Receiver, topic string, topics []string) *Feed {
	gateway := adapters.GatewayOf(receiver)
	f := &Feed{status: adapterkit.NewStatus(receiver), gaps: newGaps(gateway), warned: map[string]time.Time{}}
	f.status.Set("feed", adapterkit.ErrConnecting)
	if len(topics) > 0 {
		f.topic = cmp.Or(topic, topics[0])
		f.gaps.load(ctx)
	}
	f.status.Warn("topic", CheckTopic(topic, topics))

	var storing, maintaining context.Context
	storing, f.stopStore = adapterkit.Linger(ctx)
	f.inbox = newInbox(gateway, f.status)
	f.workers.Go(func() { f.inbox.run(storing) })
	maintaining, f.stopMaintenance = context.WithCancel(ctx)
	f.workers.Go(func() { f.maintain(maintaining) })
	return f
}

// CheckTopic finds a `topic` setting that keeps messages from the mapping's rules.
func CheckTopic(topic string, topics []string) error {
	listed := strings.Join(topics, ", ")
	switch {
	case topic == "" && len(topics) > 1:
		return fmt.Errorf("the mapping has several inbound topics, and only the first gets messages; set the adapter's topic to one of %s", listed)
	case topic != "" && len(topics) > 0 && !slices.Contains(topics, topic) && !strings.ContainsAny(listed, "+#*"):
		return fmt.Errorf("no inbound rule has the adapter's topic %q; set it to one of %s", topic, listed)
	}
	return nil
}

func (f *Feed) maintain(ctx context.Context) {
	ticker := time.NewTicker(maintenanceInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			f.expireWarnings()
		case <-f.gaps.changed:
		case <-ctx.Done():
			return
		}
		f.gaps.save(ctx)
	}
}

// Close returns once all that was put is stored, or else recorded as lost.
func (f *Feed) Close() {
	f.status.Reset("feed", adapterkit.ErrStopped)
	f.gaps.begin(time.Now(), adapterkit.ErrStopped)
	f.stopMaintenance()
	f.inbox.close()
	f.workers.Wait()
	f.stopStore()

	f.inbox.reportLoss()
	f.gaps.flush()
	saving, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	f.gaps.save(saving)
}

// Wanted reports whether the mapping has inbound rules.
func (f *Feed) Wanted() bool { return f.topic != "" }

// Full reports whether the store is so far behind that Put would wait.
func (f *Feed) Full() bool { return f.inbox.full() }

// Put queues a delivery for the store, under the feed's topic. It waits while the feed is full.
func (f *Feed) Put(delivery adapters.Delivery) { f.put(entry{Delivery: delivery}) }

// Submit is Put for a sender that wants an answer. The channel gives the result
// once the delivery is stored, and is closed without one if it never will be.
func (f *Feed) Submit(delivery adapters.Delivery) <-chan adapters.Result {
	result := make(chan adapters.Result, 1)
	f.put(entry{Delivery: delivery, result: result})
	return result
}

func (f *Feed) put(e entry) {
	if !f.Wanted() {
		f.Warn("discarded", errNoInboundRule)
		e.abandon()
		return
	}
	e.Topic = f.topic
	f.inbox.put(e)
}

// Warn shows an event in the state for a while. A later one of the same kind replaces it.
func (f *Feed) Warn(kind string, event error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.warned[kind] = time.Now()
	f.status.Warn(kind, event)
}

func (f *Feed) expireWarnings() {
	f.mu.Lock()
	defer f.mu.Unlock()
	for kind, at := range f.warned {
		if time.Since(at) >= warningLifetime {
			delete(f.warned, kind)
			f.status.Warn(kind, nil)
		}
	}
}

// Gap records a gap that ends now, and that affected only one of several senders.
func (f *Feed) Gap(since time.Time, cause error) {
	if f.Wanted() {
		f.gaps.add(since, cause)
	}
}

// Link is a part of an adapter that is up or down. The network is connected while all are up.
type Link struct {
	feed    *Feed
	name    string
	inbound bool
}

// Link adds a link, which is down at first. Add all before any is up. At most
// one may be inbound: the times in which that is down are the gaps.
func (f *Feed) Link(name string, inbound bool) *Link {
	f.status.Set(name, adapterkit.ErrConnecting)
	f.status.Set("feed", nil)
	return &Link{feed: f, name: name, inbound: inbound && f.Wanted()}
}

// Inbound reports whether the network's messages are expected on this link.
func (l *Link) Inbound() bool { return l.inbound }

// Up says that the link works. It may be called again while it does.
func (l *Link) Up() {
	if l.inbound {
		l.feed.gaps.end()
	}
	l.feed.status.Set(l.name, nil)
}

// Down says that the link does not work. since is when it was last known to,
// and counts only for the first call after Up.
func (l *Link) Down(since time.Time, cause error) {
	if l.inbound {
		l.feed.gaps.begin(since, cause)
	}
	l.feed.status.Set(l.name, cause)
}
