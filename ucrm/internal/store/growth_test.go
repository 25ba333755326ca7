package store

import (
	"fmt"
	"testing"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// Each round is six hours of traffic that ends in every way there is.
func TestTheDatabaseStopsGrowingUnderSteadyLoad(t *testing.T) {
	const roundsPerDay, perRound = 4, 100
	f := newFixture(t, Location{DataDir: t.TempDir()})
	keep := Retention{Audit: 24 * time.Hour, DeadLetters: 24 * time.Hour, Links: 24 * time.Hour}
	serial := 0
	pagesAfter := func(days int) int {
		for range days * roundsPerDay {
			var submission Submission
			for range perRound {
				serial++
				id := fmt.Sprintf("%036d", serial)
				delivered := f.message(id+"d", alice, bob, ucri.AckAll)
				delivered.IncidentID, delivered.Reference = id, id
				submission.Messages = append(submission.Messages, delivered, f.message(id+"e", alice, remote, ucri.AckNone))
				submission.Links = append(submission.Links, Link{"3", id, id})
			}
			submission.Messages = append(submission.Messages, f.message(fmt.Sprint("refused", serial), alice, member, ucri.AckNone))
			f.ok(f.submit(submission).Refusal)
			f.commit(bob, int64(serial))
			f.commit(alice, int64(serial))
			f.settle(member, &Failure{Reason: "no rule"})
			f.reject(Rejection{Fingerprint: fmt.Sprint(serial)})
			f.ok(f.store.Record(f.Context(), audit.Entry{Step: audit.Login}))
			f.pass(24 * time.Hour / roundsPerDay)
			f.ok(f.store.Expire(f.Context(), nil))
			f.ok(f.store.Prune(f.Context(), nil, keep))
		}
		return must(queryAll(f.Context(), f.store, single[int], "PRAGMA page_count"))[0]
	}

	empty, filling := pagesAfter(0), pagesAfter(1)
	settled := pagesAfter(2)
	// Without pruning, five more days would add five times what the first did.
	if later := pagesAfter(5); later-settled > (filling-empty)/5 {
		t.Errorf("pages: %d at the start, %d after one day, %d after three, %d after eight", empty, filling, settled, later)
	}
}
