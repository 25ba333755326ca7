package store

import (
	"fmt"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

func lossBehaviours() []behaviour {
	return []behaviour{
		{"a loss is open until it is handled, once", testHandlingLosses},
		{"losses are pruned, and an open one with a warning", testPruningLosses},
		{"a message that fails is known by its sender's incident number", testIncidentNumbers},
		{"overdue messages are named without receipts", testWaitingSince},
	}
}

func (f *fixture) losses(filter audit.LossFilter) (described []string) {
	for _, l := range must(f.store.Losses(f.Context(), filter)) {
		described = append(described, fmt.Sprintf("%d/%s/%s/%s", l.ID, l.Kind, l.MessageID, l.Note))
	}
	return described
}

func testHandlingLosses(f *fixture) {
	f.send("a", alice, bob, ucri.AckAll)
	// The second round expires the first one's receipt.
	for range 2 {
		f.pass(2 * receiptLifetime)
		f.ok(f.store.Expire(f.Context(), nil))
	}
	f.ok(f.store.Notify(f.Context(), viaSubtree, audit.Gap, "unheard"))
	f.ok(f.store.Notify(f.Context(), viaSubtree, audit.Gap, "unheard"))
	f.reopen()
	f.same("counts", must(f.store.CountLosses(f.Context())), map[audit.Step]int{audit.Expired: 1, audit.Gap: 2})

	f.same("handled", must(f.store.HandleLosses(f.Context(), audit.Handling{IDs: []int64{1, 1, 99}, Actor: "root", Note: "called"})), 1)
	f.same("handled", must(f.store.HandleLosses(f.Context(), audit.Handling{ThroughID: 2, Actor: "root", Note: "rest"})), 1)
	f.same("all", f.losses(audit.LossFilter{}), []string{"3/gap//", "2/gap//rest", "1/expired/a/called"})
	f.same("open", f.losses(audit.LossFilter{OnlyOpen: true, Kind: audit.Gap}), []string{"3/gap//"})
	steps := must(f.store.Trace(f.Context(), "a", 10))
	last := steps[len(steps)-1]
	f.same("last step", fmt.Sprint(last.Step, " ", last.Actor, " ", last.Detail), "handled root #1: called")
}

func testIncidentNumbers(f *fixture) {
	send := func(id string, destination ucri.OID, internalID string) {
		m := f.message(id, alice, destination, ucri.AckNone)
		m.Envelope = fmt.Appendf(nil, `{"payload":{"data":%q}}`, `{"internalId":`+internalID+`}`)
		f.accept(m)
	}
	send("refused", member, `"E-1"`)
	f.settle(member, &Failure{Reason: "refused"})
	f.same("the dead letter's number", f.letters()[0].Reference, "E-1")

	send("late", bob, `"E-2"`)
	send("unfit for PostgreSQL", bob, `"E\u00003"`)
	send("no text", bob, `4`)
	f.pass(receiptLifetime)
	f.ok(f.store.Expire(f.Context(), nil))
	numbers := map[string]string{}
	for _, loss := range must(f.store.Losses(f.Context(), audit.LossFilter{})) {
		numbers[loss.MessageID] = loss.Reference
	}
	f.same("the losses' numbers", numbers, map[string]string{"late": "E-2", "unfit for PostgreSQL": "", "no text": ""})
	f.same("the steps found by the number", f.steps("E-2"), []audit.Step{audit.Accepted, audit.Expired})
}

func testPruningLosses(f *fixture) {
	keep := Retention{Audit: time.Hour, DeadLetters: 3 * time.Hour, Links: time.Hour}
	f.ok(f.store.Notify(f.Context(), viaSubtree, audit.SessionLost, "forgotten"))
	for _, want := range []int{1, 0} {
		f.pass(2 * time.Hour)
		f.ok(f.store.Prune(f.Context(), nil, keep))
		f.same("losses", len(f.losses(audit.LossFilter{})), want)
		f.same("warnings", f.log.count("nobody had handled"), 1-want)
	}
}

func testWaitingSince(f *fixture) {
	f.send("delivered", alice, member, ucri.AckAll)
	f.settle(member, nil)
	f.send("old", bob, alice, ucri.AckNone)
	f.send("for the peer", bob, remote, ucri.AckNone)
	before := f.now()
	f.send("new", bob, alice, ucri.AckNone)
	for route, want := range map[audit.Route]string{{Kind: audit.Client, OID: alice}: "old", viaPeer: "for the peer"} {
		messages := must(f.store.WaitingSince(f.Context(), route, before, 10))
		f.same("messages", len(messages), 1)
		f.same("message", messages[0].MessageID, want)
	}
}
