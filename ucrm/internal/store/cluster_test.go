package store

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"

	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/postgres"
	"ucrigw/ucrm/ucri"
)

func TestSeveralNodes(t *testing.T) {
	server := postgres.Start(t)
	for _, c := range []struct {
		name string
		test func(a, b *fixture)
	}{
		{"a send on one wakes the other", testWakeAcrossNodes},
		{"a lease that ran out is taken over and fenced", testTakeover},
		{"a frozen transaction does not hold the others", testFrozenWriter},
		{"nor does one that froze within a batch", testStalledBatch},
		{"a renewal passes the work that waits", testRenewalPasses},
		{"a hand-out outlives a dead connection", testHandOutOnDeadConnection},
		{"a hand-out that cannot be recorded fails", testUnrecordedHandOutFails},
		{"recovery needs no restart", func(a, b *fixture) { testOutage(server, a, b) }},
	} {
		t.Run(c.name, func(t *testing.T) {
			location := Location{PostgresURL: server.NewDatabase(t)}
			c.test(newFixture(t, location), newFixture(t, location))
		})
	}
	t.Run("nodes that start together migrate once", func(t *testing.T) { testStartTogether(t, server.NewDatabase(t)) })
	t.Run("a batch to a distant database lets others in", func(t *testing.T) { testDistantDatabase(t, server) })
	t.Run("messages share their round trips", func(t *testing.T) { testRoundTrips(t, server) })
	t.Run("a dead first host is passed over", func(t *testing.T) {
		url := strings.Replace(server.NewDatabase(t), "@", "@"+testenv.FreeAddress(t)+",", 1)
		newFixture(t, Location{PostgresURL: url}).send("a", alice, bob, ucri.AckNone)
	})
	t.Run("an outage is told from wrong settings", func(t *testing.T) {
		url := server.NewDatabase(t)
		for url, want := range map[string]bool{
			strings.Replace(url, server.Address, testenv.FreeAddress(t), 1): true,
			strings.Replace(url, "/test", "/typo", 1):                       false,
			strings.Replace(url, "ucrigw@", "nobody:secret@", 1):            false,
		} {
			_, err := Open(t.Context(), Options{Location: Location{PostgresURL: url}})
			if err == nil || errors.Is(err, ErrUnreachable) != want || strings.Contains(err.Error(), "secret") {
				t.Errorf("%s: %v", url, err)
			}
		}
	})
	t.Run("an SQLite store moves over whole", func(t *testing.T) { testCopy(t, server.NewDatabase(t)) })
}

func testStartTogether(t *testing.T, url string) {
	var starting sync.WaitGroup
	for range 4 {
		starting.Go(func() {
			s, err := Open(t.Context(), Options{Location: Location{PostgresURL: url}})
			if err == nil {
				err = s.Close()
			}
			if err != nil {
				t.Error(err)
			}
		})
	}
	starting.Wait()
}

// sendUntilHeard fails unless b hears of a lane. What a sends before b listens reaches b only as "missed".
func sendUntilHeard(a, b *fixture) {
	watcher := b.store.Watch(Outbox(viaPeer))
	defer watcher.Close()
	testenv.Eventually(a.T, "the other node hears the lane", func() bool {
		m := a.message("a", alice, remote, ucri.AckNone)
		m.FreshID = true
		_, _ = a.store.Accept(a.Context(), nil, roomy, Submission{Messages: []Message{m}})
		lanes, _ := watcher.Take()
		return slices.Contains(lanes, Lane{alice, remote})
	})
}

func testWakeAcrossNodes(a, b *fixture) {
	sendUntilHeard(a, b)
	a.same("what the other node reads", b.waiting(remote)[0], "a")
}

func testTakeover(a, b *fixture) {
	stale := a.store.claim(a.Context(), viaSubtree)
	if stale == nil || b.store.claim(b.Context(), viaSubtree) != nil {
		a.Fatal("exactly the first node should hold the lease")
	}
	must(a.store.engine.db.ExecContext(a.Context(), "UPDATE leases SET expires_at = expires_at - $1", leaseTerm.Microseconds()))
	a.same("a write under a lease that ran out", a.store.SetConnectionState(a.Context(), stale, ConnectionState{Connected: true}), ErrLeaseLost)

	ctx, stop := context.WithCancel(b.Context())
	defer stop()
	b.store.Hold(ctx, viaSubtree, func(held context.Context, _ *Lease) {
		_, err := a.store.Reject(ctx, stale, []Rejection{{}})
		a.same("a write under another's lease", err, ErrLeaseLost)
		must(a.store.engine.db.ExecContext(ctx, "UPDATE leases SET token = 'usurped'"))
		<-held.Done()
		a.same("why the work ended", context.Cause(held), ErrLeaseLost)
		stop()
	})
	a.same("dead letters", a.letters(), "[]")
}

func testFrozenWriter(a, b *fixture) {
	err := a.store.write(a.Context(), func(tx *transaction) error {
		tx.enqueue(new(a.message("frozen", alice, bob, ucri.AckNone)))
		_, err := b.store.Accept(b.Context(), nil, roomy, Submission{Messages: []Message{b.message("alive", alice, bob, ucri.AckNone)}})
		return err
	})
	a.failsWith(err, "writing to the store")
	a.same("queue", b.waiting(bob), "[alive]")
}

func testOutage(server *postgres.Server, a, b *fixture) {
	a.send("before", alice, bob, ucri.AckNone)
	server.Kill()
	_, err := a.store.Accept(a.Context(), nil, roomy, Submission{Messages: []Message{a.message("during", alice, bob, ucri.AckNone)}})
	a.failsWith(err, "writing to the store")
	a.failsWith(a.store.Failure(), "writing to the store")

	server.Start()
	sendUntilHeard(a, b)
	a.ok(a.store.Failure())
	testenv.Eventually(a.T, "the first message is still there", func() bool {
		queued, _ := b.store.Inbox(b.Context(), []ucri.OID{bob}, everything)
		return slices.Equal(describe(queued), []string{"before"})
	})
}

func testCopy(t *testing.T, url string) {
	source := newFixture(t, Location{DataDir: t.TempDir()})
	source.fill()
	copied := map[string]int64{}
	move := func() error {
		return Copy(t.Context(), source.location.DataDir, url, func(table string, rows, _ int64) { copied[table] = rows })
	}
	source.failsWith(move(), "already in use")
	tables := must(queryAll(t.Context(), source.store, single[string],
		"SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT IN ('migrations', 'nodes', 'leases')"))
	source.ok(source.store.Close())
	source.ok(move())
	for _, table := range tables {
		if copied[table] == 0 {
			t.Errorf("nothing of %s was copied", table)
		}
	}
	source.failsWith(move(), "already held messages")
	source.ok(Check(t.Context(), Location{PostgresURL: url}))
	newFixture(t, Location{PostgresURL: url}).checkFilled(latestFormat())
}
