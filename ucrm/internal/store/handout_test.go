package store

import (
	"math"
	"testing"

	"ucrigw/ucrm/ucri"
)

func handOutBehaviours() []behaviour {
	return []behaviour{
		{"a commit ends only what was handed out", testCommitEndsOnlyWhatWasHandedOut},
		{"a commit survives another operation's failure", testCommitBehindAFailingOperation},
		{"a lone message is handed out as it is stored", testLoneMessage},
	}
}

// commitBlind commits for bob without receiving first.
func (f *fixture) commitBlind(upTo int64) {
	f.Helper()
	f.ok(f.store.Commit(f.Context(), bob, upTo))
}

func testCommitEndsOnlyWhatWasHandedOut(f *fixture) {
	for _, id := range []string{"a", "b", "c"} {
		f.send(id, alice, bob, ucri.AckAll)
	}
	f.commitBlind(3)
	f.same("before any receive", f.waiting(bob), "[a b c]")

	for _, count := range []int{2, 1} {
		f.ok(f.store.HandOut(f.Context(), must(f.store.Inbox(f.Context(), []ucri.OID{bob}, Window{Messages: count, Bytes: 1 << 20}))))
	}
	f.reopen()
	f.commitBlind(math.MaxInt64)
	f.commitBlind(math.MaxInt64)
	f.same("after two were shown", f.waiting(bob), "[c]")
	f.same("receipts", f.waiting(alice), "[a:200 b:200]")
}

func testLoneMessage(f *fixture) {
	watcher := f.store.Watch(Inbox(bob))
	defer watcher.Close()
	idleDuring := func(takes bool, ids ...string) *Queued {
		var messages []Message
		for _, id := range ids {
			messages = append(messages, f.message(id, alice, bob, ucri.AckNone))
		}
		return watcher.WhileIdle(func(*Queued) bool { return takes }, func() { f.accept(messages...) })
	}
	notHandedOut := func(what string, lone *Queued, waiting string) {
		f.commitBlind(math.MaxInt64)
		f.same(what, []any{lone == nil, f.waiting(bob)}, []any{true, waiting})
	}

	lone := idleDuring(true, "a")
	f.same("as it is read", *lone, f.queued(bob)[0])
	notHandedOut("behind another", idleDuring(true, "b"), "[b]")
	f.commit(bob, math.MaxInt64)
	notHandedOut("two together", idleDuring(true, "c", "d"), "[c d]")
	f.commit(bob, math.MaxInt64)
	notHandedOut("declined", idleDuring(false, "e"), "[e]")
	f.commit(bob, math.MaxInt64)
	f.send("f", alice, bob, ucri.AckNone)
	notHandedOut("after the wait", nil, "[f]")
	f.commit(bob, math.MaxInt64)

	several := f.store.Watch(Inbox(alice), Inbox(bob))
	defer several.Close()
	notHandedOut("for several inboxes", several.WhileIdle(func(*Queued) bool { return true }, func() { f.send("g", alice, bob, ucri.AckNone) }), "[g]")
	f.commit(bob, math.MaxInt64)

	idleDuring(true, "h")
	f.reopen()
	f.commitBlind(math.MaxInt64)
	f.same("after a restart", f.waiting(bob), "[]")
}

func TestALoneMessageThatIsNotStoredIsNotHandedOut(t *testing.T) {
	f := newFixture(t, Location{DataDir: t.TempDir()})
	f.ok(f.store.write(t.Context(), func(tx *transaction) error {
		tx.exec("CREATE TEMP TRIGGER broken BEFORE INSERT ON queues BEGIN SELECT RAISE(FAIL, 'no room'); END")
		return nil
	}))
	watcher := f.store.Watch(Inbox(bob))
	defer watcher.Close()
	lone := watcher.WhileIdle(func(*Queued) bool { return true }, func() {
		_, err := f.store.Accept(t.Context(), nil, Limits{Waiting: 1}, Submission{Messages: []Message{f.message("a", alice, bob, ucri.AckNone)}})
		f.failsWith(err, "no room")
	})
	f.same("nothing is shown", lone == nil, true)
}

// testCommitBehindAFailingOperation has a commit share its transaction with a statement that
// the database refuses. On PostgreSQL the commit's reads then find nothing, and it runs again.
func testCommitBehindAFailingOperation(f *fixture) {
	f.send("a", alice, bob, ucri.AckNone)
	f.receive(bob)
	// The test takes the commit's job in place of the store's writer, and so decides on its group.
	idle := &Store{jobs: make(chan *job)}
	committed := make(chan error)
	go func() { committed <- idle.Commit(f.Context(), bob, 1) }()
	failing := &job{done: make(chan struct{}), run: func(tx *transaction) error {
		tx.exec("INSERT INTO counters (name, value) VALUES ('twice', 1), ('twice', 2)")
		return nil
	}}
	w := &writer{store: f.store}
	defer w.disconnect()
	w.commitGroup(f.Context(), []*job{failing, <-idle.jobs})
	f.failsWith(failing.result, "writing to the store")
	f.ok(<-committed)
	f.same("queue", f.waiting(bob), "[]")
}

func TestACommitThatFailsTakesNoOtherOperationWithIt(t *testing.T) {
	f := newFixture(t, Location{DataDir: t.TempDir()})
	f.send("a", alice, bob, ucri.AckNone)
	f.send("b", alice, bob, ucri.AckNone)
	f.receive(bob)
	// The ending of the last message is held back.
	f.ok(f.store.write(t.Context(), func(tx *transaction) error {
		tx.exec("CREATE TRIGGER broken BEFORE DELETE ON envelopes WHEN old.id = 2 BEGIN SELECT RAISE(FAIL, 'no room'); END")
		return nil
	}))
	idle := &Store{jobs: make(chan *job)}
	committed := make(chan error)
	go func() { committed <- idle.Commit(t.Context(), bob, 2) }()
	other := &job{done: make(chan struct{}), run: func(tx *transaction) error {
		tx.increment("other")
		return nil
	}}
	w := &writer{store: f.store}
	defer w.disconnect()
	w.commitGroup(t.Context(), []*job{<-idle.jobs, other})
	f.failsWith(<-committed, "no room")
	f.ok(other.result)
}

func TestWhatAFailingStoreHandedOutCanBeCommitted(t *testing.T) {
	f := newFixture(t, Location{DataDir: t.TempDir()})
	f.send("a", alice, bob, ucri.AckNone)
	// It lasts until the writer reconnects, as it does after a failure.
	f.ok(f.store.write(t.Context(), func(tx *transaction) error {
		tx.exec("CREATE TEMP TRIGGER broken BEFORE UPDATE ON queues BEGIN SELECT RAISE(FAIL, 'no room'); END")
		return nil
	}))
	f.receive(bob)
	f.failsWith(f.store.Failure(), "no room")
	f.send("b", alice, bob, ucri.AckNone)
	f.commitBlind(2)
	f.same("queue", f.waiting(bob), "[b]")
}

// testHandOutOnDeadConnection plays a node that wakes from a freeze: it can read,
// but the server has ended its writer's session.
func testHandOutOnDeadConnection(a, b *fixture) {
	a.send("a", alice, bob, ucri.AckNone)
	var session int64
	a.ok(a.store.write(a.Context(), func(tx *transaction) error {
		session, _ = txQueryOne(tx, single[int64], "SELECT pg_backend_pid()")
		return nil
	}))
	must(b.store.engine.db.ExecContext(b.Context(), "SELECT pg_terminate_backend($1, 30000)", session))
	b.commitBlind(a.receive(bob)[0].Sequence)
	b.same("the queue after a commit on the other node", b.waiting(bob), "[]")
}

func testUnrecordedHandOutFails(a, _ *fixture) {
	a.send("a", alice, bob, ucri.AckNone)
	must(a.store.engine.db.ExecContext(a.Context(), "ALTER TABLE queues ADD CONSTRAINT broken CHECK (handed_out = 0)"))
	a.failsWith(a.store.HandOut(a.Context(), a.queued(bob)), "broken")
}
