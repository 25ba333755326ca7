package store

import (
	"fmt"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"ucrigw/internal/test/testenv/postgres"
	"ucrigw/internal/test/testenv/proxy"
	"ucrigw/ucrm/ucri"
)

func newFixtureBehindProxy(t *testing.T, server *postgres.Server) (*fixture, *proxy.Proxy) {
	link := proxy.Start(t, server.Address)
	return newFixture(t, Location{PostgresURL: strings.Replace(server.NewDatabase(t), server.Address, link.Address, 1)}), link
}

func testRoundTrips(t *testing.T, server *postgres.Server) {
	f, link := newFixtureBehindProxy(t, server)
	const count = 100
	relay := func(round int64) (roundTrips int) {
		before := link.RoundTrips()
		submissions := make([]Submission, count)
		for i := range submissions {
			submissions[i].Messages = []Message{f.message(fmt.Sprint(round, "-", i), alice, bob, ucri.AckAll)}
		}
		must(f.store.Accept(f.Context(), nil, roomy, submissions...))
		f.commit(bob, round*count)
		return link.RoundTrips() - before
	}
	relay(1) // prepares the statements
	// It takes about a dozen. A slow machine adds slices, and the listener's questions.
	if roundTrips := relay(2); roundTrips > count/2 {
		t.Errorf("%d messages took %d round trips", count, roundTrips)
	}
	f.same("waiting messages and receipts", []int{len(f.queued(bob)), len(f.queued(alice))}, []int{0, 2 * count})
}

// testCopiesInOneTransaction has the second copy find the first, which was not yet there when its id was prefetched.
func testCopiesInOneTransaction(f *fixture) {
	submission := Submission{Messages: []Message{f.message("a", alice, bob, ucri.AckNone)}}
	verdicts := must(f.store.Accept(f.Context(), nil, roomy, submission, submission))
	f.same("verdicts", verdicts, []Verdict{{}, {Duplicates: 1}})
	f.same("queue", f.waiting(bob), "[a]")
}

// testStalledBatch takes the writers' lock in a batch whose end never comes.
func testStalledBatch(_, b *fixture) {
	conn := must(pgx.Connect(b.Context(), b.location.PostgresURL))
	defer conn.Close(b.Context())
	batch := conn.PgConn().StartPipeline(b.Context())
	for statement := range strings.SplitSeq(postgresBegin, ";") {
		batch.SendQueryParams(statement, nil, nil, nil, nil)
	}
	batch.SendFlushRequest()
	b.ok(batch.Flush())
	for range strings.SplitSeq(postgresBegin, ";") {
		must(must(batch.GetResults()).(*pgconn.ResultReader).Close())
	}
	b.send("alive", alice, bob, ucri.AckNone)
	b.same("queue", b.waiting(bob), "[alive]")
}
