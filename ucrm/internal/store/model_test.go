package store

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// model is what the protocol says of one sender's messages, to a client and to a peer.
type model struct {
	attempts []*modelAttempt
	// receipts are all that the sender is to get, in any order.
	receipts []string
}

type modelAttempt struct {
	id       string
	to       ucri.OID
	ack      ucri.Ack
	deadline time.Time
	state    audit.Step
}

func (a *modelAttempt) open() bool { return a.state == waiting || a.state == audit.Forwarded }

func (m *model) latest(id string) *modelAttempt {
	for _, a := range slices.Backward(m.attempts) {
		if a.id == id {
			return a
		}
	}
	return nil
}

func (m *model) waiting(to ucri.OID) (attempts []*modelAttempt) {
	for _, a := range m.attempts {
		if a.to == to && a.state == waiting {
			attempts = append(attempts, a)
		}
	}
	return attempts
}

func (m *model) end(a *modelAttempt, state audit.Step) {
	a.state = state
	status := map[audit.Step]int{audit.Delivered: 200, audit.DeadLettered: 502, audit.Expired: 504}[state]
	if a.ack == ucri.AckAll || (a.ack == ucri.AckNegative && status != 200) {
		m.receipts = append(m.receipts, fmt.Sprintf("%s:%d", a.id, status))
	}
}

func (m *model) send(fresh modelAttempt, now time.Time) {
	switch a := m.latest(fresh.id); {
	case a == nil || a.state == audit.Expired || a.state == audit.DeadLettered:
		m.attempts = append(m.attempts, &fresh)
	case a.open():
		a.deadline, a.state = fresh.deadline, waiting
	case a.to == remote && a.ack == ucri.AckNone && a.deadline.Before(now):
		// It may have expired at the peer.
		m.attempts = append(m.attempts, &fresh)
	default:
		m.end(a, audit.Delivered)
	}
}

// modelRun takes each step in the store and in the model.
type modelRun struct {
	*fixture
	model

	random *rand.Rand
	prefix string
}

// pick draws from few ids, so that resends are common. An id fixes destination and ack.
func (r *modelRun) pick() (string, ucri.OID, ucri.Ack) {
	n := r.random.IntN(24)
	return fmt.Sprint(r.prefix, n), []ucri.OID{bob, remote}[n%2], []ucri.Ack{ucri.AckNone, ucri.AckNegative, ucri.AckAll}[n%3]
}

func (r *modelRun) stepSend() {
	id, to, ack := r.pick()
	message := r.message(id, alice, to, ack)
	r.ok(r.accept(message).Refusal)
	r.model.send(modelAttempt{id, to, ack, message.Deadline, waiting}, r.now())
}

func (r *modelRun) stepCommit() {
	if queued := r.queued(bob); len(queued) > 0 {
		last := r.random.IntN(len(queued))
		r.commit(bob, queued[last].Sequence)
		for _, a := range r.model.waiting(bob)[:last+1] {
			r.end(a, audit.Delivered)
		}
	}
}

func (r *modelRun) stepForward() {
	queued := r.queued(remote)
	if len(queued) == 0 {
		return
	}
	a, settlement := r.model.waiting(remote)[0], Settlement{ID: queued[0].ID}
	switch {
	case r.random.IntN(4) == 0:
		settlement.Failure = &Failure{Reason: "refused"}
		r.end(a, audit.DeadLettered)
	case a.ack == ucri.AckNone:
		r.end(a, audit.Delivered)
	default:
		a.state = audit.Forwarded
	}
	r.ok(r.store.Settle(r.Context(), nil, []Settlement{settlement}))
}

func (r *modelRun) stepReport() {
	id, to, _ := r.pick()
	n := r.random.IntN(3)
	err := r.report(id, []ucri.DeliveryStatus{ucri.Delivered, ucri.Undeliverable, ucri.TimedOut}[n])
	a := r.latest(id)
	if a == nil || to != remote {
		r.same("a receipt for what was not sent", err, ErrNotSentThere)
		return
	}
	if r.ok(err); a.open() {
		r.end(a, []audit.Step{audit.Delivered, audit.DeadLettered, audit.Expired}[n])
	}
}

// stepWait never lands on a deadline, since 17 does not divide a message's 60 seconds.
func (r *modelRun) stepWait() {
	r.pass(17 * time.Second)
	r.ok(r.store.Expire(r.Context(), nil))
	for _, a := range r.attempts {
		if a.open() && a.deadline.Before(r.now()) {
			r.end(a, audit.Expired)
		}
	}
}

func (r *modelRun) compare() {
	for _, to := range []ucri.OID{bob, remote} {
		var want []string
		for _, a := range r.model.waiting(to) {
			want = append(want, a.id)
		}
		r.same("the queue of "+string(to), r.fixture.waiting(to), want)
	}
	r.same("receipts", slices.Sorted(slices.Values(r.fixture.waiting(alice))), slices.Sorted(slices.Values(r.receipts)))
	r.commit(alice, math.MaxInt64)
	r.receipts = nil
}

// compareEnds lets all expire, and finds exactly one end for each attempt in the trail.
func (r *modelRun) compareEnds() {
	for range 4 {
		r.stepWait()
	}
	r.compare()
	want := map[string][]audit.Step{}
	for _, a := range r.attempts {
		want[a.id] = append(want[a.id], audit.Accepted, a.state)
	}
	for id, steps := range want {
		r.same("the trail of "+id, slices.DeleteFunc(r.steps(id), func(step audit.Step) bool {
			return step == audit.Duplicate || step == audit.Forwarded || step == audit.LateReceipt
		}), steps)
	}
	r.same("queues that count something", must(queryAll(r.Context(), r.store, single[string], "SELECT destination FROM queues WHERE waiting <> 0")), "[]")
}

func testAgainstModel(f *fixture) {
	for seed := range uint64(6) {
		r := &modelRun{fixture: f, random: rand.New(rand.NewPCG(seed, 0)), prefix: fmt.Sprint("seed", seed, "-")}
		steps := []func(){r.stepSend, r.stepSend, r.stepSend, r.stepSend, r.stepCommit, r.stepForward, r.stepForward, r.stepReport, r.stepReport, r.stepWait}
		for i := range 150 {
			steps[r.random.IntN(len(steps))]()
			if i == 75 {
				f.reopen()
			}
			if r.compare(); f.Failed() {
				f.Fatalf("seed %d, step %d", seed, i)
			}
		}
		r.compareEnds()
	}
}
