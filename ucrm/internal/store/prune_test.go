package store

import (
	"fmt"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

func pruneBehaviours() []behaviour {
	return []behaviour{
		{"an open dead letter is not pruned in silence", testPruneOpenDeadLetter},
		{"rows from the future do not stop pruning", testPrunePastFutureRows},
	}
}

func testPruneOpenDeadLetter(f *fixture) {
	for _, id := range []string{"open", "closed"} {
		f.reject(Rejection{Fingerprint: id, Letter: audit.DeadLetter{Subject: audit.Subject{MessageID: id}}})
	}
	f.ok(f.store.Discard(f.Context(), Closure{DeadLetterID: 2}))
	f.pass(2 * time.Hour)
	f.ok(f.store.Prune(f.Context(), nil, Retention{Audit: time.Hour, DeadLetters: time.Hour}))
	f.same("dead letters", f.letters(), "[]")
	f.same("trails", [][]audit.Step{f.steps("open"), f.steps("closed")}, "[[discarded] []]")
	f.same("log", f.log.count("an open dead letter was deleted"), 1)
}

func testPrunePastFutureRows(f *fixture) {
	addRows := func(prefix string, count int) {
		var messages []Message
		var rejections []Rejection
		for i := range count {
			messages = append(messages, f.message(fmt.Sprint(prefix, i), alice, bob, ucri.AckNone))
			rejections = append(rejections, Rejection{Fingerprint: fmt.Sprint(prefix, i)})
		}
		f.accept(messages...)
		f.commit(bob, 1<<50)
		must(f.store.Reject(f.Context(), nil, rejections))
	}
	const year = 365 * 24 * time.Hour
	f.pass(year)
	addRows("future", chunk)
	f.pass(-year)
	addRows("present", 1)
	f.pass(2 * DuplicateWindow)
	f.ok(f.store.Prune(f.Context(), nil, Retention{}))
	for table, column := range map[string]string{"messages": "ended_at", "trail": "at", "dead_letters": "at"} {
		f.same("old rows in "+table, must(queryAll(f.Context(), f.store, single[int],
			"SELECT COUNT(*) FROM "+table+" WHERE "+column+" < ?", micros(f.now().Add(-DuplicateWindow)))), "[0]")
	}
	f.same("dead letters from the future", len(f.letters()), chunk)
}
