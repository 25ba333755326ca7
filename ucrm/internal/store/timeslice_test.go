package store

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/postgres"
	"ucrigw/ucrm/ucri"
)

// testRenewalPasses keeps the writer busy with more than a lease's term of work.
func testRenewalPasses(a, b *fixture) {
	ctx, stop := context.WithCancel(a.Context())
	defer stop()
	a.store.Hold(ctx, viaSubtree, func(held context.Context, _ *Lease) {
		defer stop()
		var relieved atomic.Bool
		var busy sync.WaitGroup
		defer busy.Wait()
		defer relieved.Store(true)
		for range 2 * leaseTerm / operationTime {
			busy.Go(func() {
				_ = a.store.write(held, func(*transaction) error {
					if !relieved.Load() {
						time.Sleep(operationTime)
					}
					return nil
				})
			})
		}
		renewals := map[int64]bool{}
		testenv.Eventually(a.T, "the lease is renewed twice, or lost", func() bool {
			expiry, _, err := queryOne(a.Context(), b.store, single[int64], "SELECT COALESCE(MAX(expires_at), 0) FROM leases")
			a.ok(err)
			renewals[expiry] = true
			return len(renewals) > 2 || held.Err() != nil
		})
		a.same("why the work ended", context.Cause(held), nil)
		b.send("from the other node", alice, bob, ucri.AckNone)
	})
}

// testDistantDatabase makes each step outlast an operation's time, since a dead letter
// reads its message. Steps that shared a transaction would share its clock reading.
func testDistantDatabase(t *testing.T, server *postgres.Server) {
	f, link := newFixtureBehindProxy(t, server)
	const count = 3
	for i := range count {
		f.send(fmt.Sprint(i), alice, member, ucri.AckNone)
	}
	link.Delay(operationTime / 2)
	var settlements []Settlement
	for _, m := range f.queued(member) {
		settlements = append(settlements, Settlement{ID: m.ID, Failure: &Failure{Reason: "refused"}})
	}
	f.ok(f.store.Settle(f.Context(), nil, settlements))

	moments := map[time.Time]bool{}
	for _, step := range must(f.store.Trace(f.Context(), "", 100)) {
		moments[step.Time] = true
	}
	f.same("transactions that accepted or ended a message", len(moments), 2*count)
}
