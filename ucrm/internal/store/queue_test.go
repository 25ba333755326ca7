package store

import (
	"errors"
	"fmt"
	"sync"
	"time"

	"ucrigw/ucrm/ucri"
)

func queueBehaviours() []behaviour {
	return []behaviour{
		{"sequence numbers count from 1 and survive a restart", testSequenceNumbers},
		{"a window is a total over destinations, oldest first", testWindow},
		{"commit removes only what is there now", testCommit},
		{"a resend of a waiting message keeps one copy with the later deadline", testResendWhileWaiting},
		{"a resend after the end", testResendAfterTheEnd},
		{"a submission is stored whole or not at all", testSubmissionIsAtomic},
		{"an operation that fails halfway spares its group", testFailedOperation},
		{"a copy in the same transaction is a duplicate", testCopiesInOneTransaction},
		{"watchers are woken", testWatchers},
		{"a long queue ends in chunks", testLongQueue},
	}
}

func testSequenceNumbers(f *fixture) {
	f.send("a", alice, bob, ucri.AckNone)
	f.send("b", bob, alice, ucri.AckNone)
	f.same("bob's first", f.queued(bob)[0].Sequence, 1)
	f.same("alice's first", f.queued(alice)[0].Sequence, 1)
	f.commit(bob, 1)
	f.reopen()
	f.send("c", alice, bob, ucri.AckNone)
	f.same("bob's next", f.queued(bob)[0].Sequence, 2)
	f.same("alice's queue", f.waiting(alice), "[b]")
}

func testWindow(f *fixture) {
	for i, destination := range []ucri.OID{bob, alice, bob, alice} {
		f.send(fmt.Sprint(i), member, destination, ucri.AckNone)
	}
	size := len(f.queued(bob)[0].Envelope)
	for window, want := range map[Window]string{{3, 1 << 20}: "[0 1 2]", {9, 2 * size}: "[0 1]", {9, 1}: "[0]"} {
		f.same(fmt.Sprint(window), describe(must(f.store.Inbox(f.Context(), []ucri.OID{alice, bob}, window))), want)
	}
}

func testCommit(f *fixture) {
	f.send("a", alice, bob, ucri.AckNone)
	f.send("b", alice, bob, ucri.AckNone)
	f.commit(bob, 1)
	f.commit(bob, 1)
	f.same("after the first", f.waiting(bob), "[b]")
	f.commit(bob, 99)
	f.send("c", alice, bob, ucri.AckNone)
	f.same("after a commit ahead", f.waiting(bob), "[c]")
}

func testResendWhileWaiting(f *fixture) {
	f.send("a", alice, bob, ucri.AckNone)
	f.pass(50 * time.Second)
	f.same("duplicates", f.accept(f.message("a", alice, bob, ucri.AckAll)).Duplicates, 1)
	f.pass(50 * time.Second)
	f.same("queue", f.waiting(bob), "[a]")

	other := f.message("a", alice, bob, ucri.AckNone)
	other.Digest++
	f.same("another payload", f.accept(other).Refusal, ErrOtherPayload)
	f.commit(bob, 1)
	f.same("the receipt that the resend asked for", f.waiting(alice), "[a:200]")
}

func testResendAfterTheEnd(f *fixture) {
	f.send("a", alice, bob, ucri.AckAll)
	f.pass(time.Minute)
	f.send("a", alice, bob, ucri.AckAll)
	f.same("the new attempt's sequence", f.queued(bob)[0].Sequence, 2)
	f.commit(bob, 2)
	f.send("a", alice, bob, ucri.AckAll)
	f.same("bob", f.waiting(bob), "[]")
	f.same("alice", f.waiting(alice), "[a:504 a:200 a:200]")

	f.pass(DuplicateWindow)
	f.send("a", alice, bob, ucri.AckNone)
	f.same("a day later", f.waiting(bob), "[a]")
}

func testSubmissionIsAtomic(f *fixture) {
	pair := Submission{
		Messages: []Message{f.message("a", member, alice, ucri.AckNone), f.message("b", member, bob, ucri.AckNone), f.message("c", member, bob, ucri.AckNone)},
		Links:    []Link{{Subtree: "3", Number: "4711", IncidentID: incident}},
	}
	single := Submission{Messages: []Message{f.message("d", member, bob, ucri.AckNone)}}
	verdicts := must(f.store.Accept(f.Context(), nil, Limits{Waiting: 1}, pair, single))
	f.same("refusals", []error{verdicts[0].Refusal, verdicts[1].Refusal}, []error{&QueueFullError{member, bob}, nil})
	f.same("queues", [][]string{f.waiting(alice), f.waiting(bob)}, "[[] [d]]")
	_, linked, err := f.store.LinkedIncident(f.Context(), "3", "4711")
	f.ok(err)
	f.same("linked", linked, false)

	f.commit(bob, 1)
	single.Messages[0].MessageID = "e"
	f.ok(must(f.store.Accept(f.Context(), nil, Limits{Waiting: 1}, single))[0].Refusal)
}

func testFailedOperation(f *fixture) {
	refusal := errors.New("changed its mind")
	enqueue := func(id string, then func(*transaction) error) *job {
		return &job{done: make(chan struct{}), run: func(tx *transaction) error {
			tx.enqueue(new(f.message(id, alice, bob, ucri.AckNone)))
			return then(tx)
		}}
	}
	fine := func(*transaction) error { return nil }
	group := []*job{
		enqueue("a", fine),
		enqueue("refused", func(*transaction) error { return refusal }),
		enqueue("broken", func(tx *transaction) error { tx.exec("DELETE FROM nowhere"); return nil }),
		enqueue("b", fine),
		enqueue("against a constraint", func(tx *transaction) error { tx.exec("UPDATE envelopes SET envelope = NULL"); return nil }),
		enqueue("c", fine),
	}
	w := &writer{store: f.store}
	defer w.disconnect()
	w.commitGroup(f.Context(), append([]*job(nil), group...))

	f.same("results", []bool{group[0].result == nil, errors.Is(group[1].result, refusal), group[2].result != nil, group[3].result == nil,
		group[4].result != nil, group[5].result == nil}, "[true true true true true true]")
	f.same("queue", f.waiting(bob), "[a b c]")
	f.same("b's sequence", f.queued(bob)[1].Sequence, 2)
	f.ok(f.store.Failure())
}

func testWatchers(f *fixture) {
	inbox, outbox := f.store.Watch(Inbox(bob)), f.store.Watch(Outbox(viaPeer))
	defer inbox.Close()
	defer outbox.Close()
	f.send("a", alice, bob, ucri.AckNone)
	f.send("b", alice, remote, ucri.AckNone)
	f.same("woken", []int{len(inbox.Woken), len(outbox.Woken)}, "[1 1]")
	lanes, _ := outbox.Take()
	f.same("lanes", lanes, []Lane{{alice, remote}})
}

func testLongQueue(f *fixture) {
	const senders, each = 8, chunk/8 + 5
	var sending sync.WaitGroup
	for sender := range senders {
		sending.Go(func() {
			for i := range each {
				if err := f.accept(f.message(fmt.Sprint(sender, "-", i), alice, bob, ucri.AckAll)).Refusal; err != nil {
					f.Error(err)
				}
			}
		})
	}
	sending.Wait()
	for i, m := range f.queued(bob) {
		f.same("sequence", m.Sequence, i+1)
	}
	f.commit(bob, senders*each)
	backlogs := must(f.store.Backlogs(f.Context()))
	f.same("backlog", []any{len(backlogs), backlogs[0].Destination, backlogs[0].Waiting}, []any{1, alice, senders * each})
}
