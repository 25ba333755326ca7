package store

import (
	"fmt"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

func testInputRecords(f *fixture) {
	submission := func(messageID, key string, revision int64) Submission {
		return Submission{
			Messages: []Message{f.message(messageID, alice, bob, ucri.AckNone)}, Subtree: "3",
			Records: []InputRecord{{Group: "g", Key: key, Revision: revision, Listed: key == "a", Value: []byte(messageID), Keep: time.Hour}},
		}
	}
	describe := func(records []InputRecord, err error) (texts []string) {
		f.ok(err)
		for _, r := range records {
			texts = append(texts, fmt.Sprintf("%s %d %v %s", r.Key, r.Revision, r.Listed, r.Value))
		}
		return texts
	}
	verdicts := must(f.store.Accept(f.Context(), nil, roomy,
		submission("first", "a", 0), submission("second", "a", 1), submission("any", "b", -1), submission("stale", "a", 1), submission("behind", "c", 0)))
	f.same("verdicts", verdicts, []Verdict{{}, {}, {}, {Refusal: ErrRecordChanged}, {Refusal: ErrRecordChanged}})
	f.same("messages", len(f.queued(bob)), 3)

	f.reopen()
	f.same("listed", describe(f.store.ListedInputRecords(f.Context(), "3", "g")), "[a 2 true second]")
	f.same("by key", describe(f.store.InputRecords(f.Context(), "3", "g", append(make([]string, 40), "b", "c"))), "[b 1 false any]")
	f.same("of another subtree", describe(f.store.InputRecords(f.Context(), "4", "g", []string{"a"})), "[]")
	for _, want := range []string{"[a 2 true second]", "[]"} {
		f.pass(40 * time.Minute)
		f.ok(f.store.Prune(f.Context(), nil, Retention{}))
		f.same("after pruning", describe(f.store.ListedInputRecords(f.Context(), "3", "g")), want)
	}
}

func testExpiredMessages(f *fixture) {
	send := func(id string) {
		m := f.message(id, alice, bob, ucri.AckNone)
		m.From = audit.Route{Kind: audit.Subtree, OID: "3"}
		f.ok(f.accept(m).Refusal)
	}
	send("delivered")
	f.commit(bob, 1)
	send("expired")
	send("sent again")
	f.pass(2 * time.Minute)
	f.ok(f.store.Expire(f.Context(), nil))
	send("sent again")
	f.same("expired", must(f.store.ExpiredMessages(f.Context(), "3", []string{"delivered", "expired", "sent again", "unknown"})), "[expired]")
}
