//go:build linux

package e2e

import (
	"fmt"
	"math/rand/v2"
	"sync/atomic"
	"time"

	"ucrigw/internal/backoff"
	"ucrigw/internal/test/e2e/ledger"
	"ucrigw/internal/test/testenv"
	"ucrigw/ucrm/audit"
)

const (
	// unmappable is the text that no outbound rule takes.
	unmappable = "unmappable"
	// mishapOdds is one in how many messages has each mishap.
	mishapOdds = 50

	retryPause = 20 * time.Millisecond
)

// lane sends one message after another, each until it is confirmed.
type lane struct {
	from, to *party
	random   *rand.Rand
	// due counts the messages that are released and not yet confirmed.
	due  atomic.Int64
	wake chan struct{}
	// poison, if set, is the text of the next message.
	poison atomic.Pointer[poison]
}

func (l *lane) key() ledger.Lane { return ledger.Lane{From: l.from.OID, To: l.to.OID} }

func (w *world) addLane(from, to *party) {
	w.lanes = append(w.lanes, &lane{from: from, to: to, wake: make(chan struct{}, 1)})
}

func (w *world) addLanes(a, b *party) {
	w.addLane(a, b)
	w.addLane(b, a)
}

// release lets each lane send so many more messages. Tests count messages and
// not seconds, so a fault meets traffic on a slow machine as on a fast one.
func (w *world) release(count int) { w.releaseOn(count, func(*lane) bool { return true }) }

func (w *world) releaseOn(count int, chosen func(*lane) bool) {
	for _, l := range w.lanes {
		if !chosen(l) {
			continue
		}
		share := count
		if l.to.absent {
			share = 1
		}
		w.released += share
		l.due.Add(int64(share))
		select {
		case l.wake <- struct{}{}:
		default:
		}
	}
}

// burst releases messages, and returns at a seeded moment while they are under way.
func (w *world) burst(count int) {
	w.t.Helper()
	before := w.ledger.Progress().Arrived
	w.release(count)
	moment := before + 1 + w.random.IntN(count*len(w.lanes)/2)
	w.require("messages arrive", func() bool { return w.ledger.Progress().Arrived >= moment })
}

// catchUp waits until all that was released is confirmed and has arrived.
func (w *world) catchUp() {
	w.t.Helper()
	w.require("all that was sent arrives", func() bool { return w.confirmed() && w.ledger.Progress().Underway == 0 })
}

func (w *world) confirmed() bool {
	for _, l := range w.lanes {
		if l.due.Load() > 0 {
			return false
		}
	}
	return true
}

// await gives up only when nothing at all has moved for a long time.
func (w *world) await(condition func() bool) bool {
	last, movedAt := w.ledger.Progress(), time.Now()
	for !condition() {
		if now := w.ledger.Progress(); now != last {
			last, movedAt = now, time.Now()
		} else if time.Since(movedAt) > testenv.Patience {
			return false
		}
		time.Sleep(2 * time.Millisecond)
	}
	return true
}

func (w *world) require(what string, condition func() bool) {
	w.t.Helper()
	if !w.await(condition) {
		w.t.Errorf("waited in vain for this: %s; %+v", what, w.ledger.Progress())
		violations, _ := w.check()
		w.report(violations)
		w.t.FailNow()
	}
}

func (w *world) drive(l *lane) {
	ctx := w.t.Context()
	for number := 1; ctx.Err() == nil; number++ {
		for l.due.Load() == 0 {
			select {
			case <-l.wake:
			case <-ctx.Done():
				return
			}
		}
		message, prepare := w.compose(l, number), w.prepareAsClient
		if l.from.network != nil {
			prepare = w.prepareAsStation
		}
		attempt := prepare(l, &message)
		w.ledger.Offer(message)
		w.persist(attempt)
		if w.befalls(l) {
			w.persist(attempt)
		}
		l.due.Add(-1)
	}
}

func (w *world) befalls(l *lane) bool { return w.mishaps && l.random.IntN(mishapOdds) == 0 }

func (w *world) compose(l *lane, number int) ledger.Message {
	m := ledger.Message{
		Lane: l.key(), ID: fmt.Sprintf("%s-%s-%06d", l.from.Name, l.to.Name, number),
		Ack: w.acks[l.random.IntN(len(w.acks))], Fate: audit.Delivered, Gateways: []string{l.from.site.Name},
	}
	m.Text = fmt.Sprintf(`Brand im "Möwenweg" <%x> \ ß`, l.random.Uint64())
	if l.to.site != l.from.site {
		m.Gateways = append(m.Gateways, l.to.site.Name)
	}
	switch poison := l.poison.Swap(nil); {
	case poison != nil:
		m.Fate, m.Text, m.Gateways = audit.DeadLettered, string(*poison), m.Gateways[:1]
	case l.to.absent:
		m.Fate = audit.Expired
	// Through a hub, a dead letter is answered by a rejection, which the ledger cannot tell from traffic.
	case l.to.network != nil && !throughHub(l) && w.befalls(l):
		m.Fate, m.Text = audit.DeadLettered, unmappable
	}
	return m
}

// persist repeats an attempt until it has its final answer, or the test ends.
func (w *world) persist(attempt func() (answered bool)) {
	for !attempt() {
		if !backoff.Sleep(w.t.Context(), retryPause) {
			return
		}
	}
}
