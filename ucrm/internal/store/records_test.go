package store

import (
	"context"
	"fmt"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

func recordBehaviours() []behaviour {
	return []behaviour{
		{"a dead letter is replayed or discarded at most once", testClosingDeadLetters},
		{"repeated garbage is one dead letter", testRepeatedRejection},
		{"a trace finds by id, incident, reference and linked number", testTrace},
		{"a trace finds an incident anywhere in a long history", testTraceOfLongHistory},
		{"links", testLinks},
		{"a submission is stored only while its records are unchanged", testInputRecords},
		{"an expired message is found until it is sent again", testExpiredMessages},
		{"retention", testPrune},
		{"a peer learns only the latest availability", testAnnouncements},
		{"members join up to a limit", testJoining},
		{"a registry replaces only older updates", testRegistryAndUpdates},
		{"an abandoned queue ends visibly", testAbandon},
	}
}

func (f *fixture) reject(r Rejection) {
	f.Helper()
	must(f.store.Reject(f.Context(), nil, []Rejection{r}))
}

func testClosingDeadLetters(f *fixture) {
	f.send("a", alice, member, ucri.AckNone)
	f.send("b", alice, member, ucri.AckNone)
	original := f.queued(member)[0].Envelope
	f.settle(member, &Failure{Reason: "no rule", Cause: "no rule for \x00\xff"})
	letter := must(f.store.DeadLetter(f.Context(), 1))
	f.same("letter", []any{letter.Reason, letter.Cause, letter.State, letter.Original}, []any{"no rule", "no rule for \uFFFD\uFFFD", audit.StateOpen, original})

	replay := Submission{Messages: []Message{f.message("a", alice, member, ucri.AckNone)}, Replay: &Closure{DeadLetterID: 1, Actor: "admin"}}
	f.ok(f.submit(replay).Refusal)
	f.same("second replay", f.submit(replay).Refusal, audit.ErrClosed)
	f.same("discard after replay", f.store.Discard(f.Context(), Closure{DeadLetterID: 1}), audit.ErrClosed)
	f.same("unknown", f.store.Discard(f.Context(), Closure{DeadLetterID: 9}), audit.ErrNoDeadLetter)
	f.same("open", must(f.store.CountDeadLetters(f.Context())), []audit.DeadLetterCount{{From: viaClient, To: viaSubtree, Open: 1}})
	f.ok(f.store.Discard(f.Context(), Closure{DeadLetterID: 2}))
	f.same("still open", len(must(f.store.DeadLetters(f.Context(), audit.DeadLetterFilter{State: audit.StateOpen}))), 0)
	f.same("trail", f.steps("a"), []audit.Step{audit.Accepted, audit.DeadLettered, audit.Replayed, audit.Accepted})
}

func testRepeatedRejection(f *fixture) {
	garbage := Rejection{Fingerprint: "x", Receipt: true, Letter: audit.DeadLetter{
		Subject: audit.Subject{MessageID: "a", Source: member, From: viaSubtree, Reference: "4711"}, Reason: "unreadable",
	}}
	f.reject(garbage)
	f.reject(garbage)
	f.same("repeats", []int{len(f.letters()), f.letters()[0].Repeats}, "[1 1]")
	f.same("receipts", f.waiting(member), "[a:502 a:502]")
	f.same("the receipt's reference", f.queued(member)[0].Reference, "4711")

	f.ok(f.store.Discard(f.Context(), Closure{DeadLetterID: 1}))
	f.reject(Rejection{Fingerprint: "x", Once: true})
	f.same("after a retained copy", len(f.letters()), 1)
	f.reject(garbage)
	f.same("after a new copy", len(f.letters()), 2)
}

func testTrace(f *fixture) {
	m := f.message("abc", member, bob, ucri.AckAll)
	m.IncidentID, m.Reference = incident, "ref-1"
	f.submit(Submission{Messages: []Message{m}, Links: []Link{{Subtree: "3", Number: "4711", IncidentID: incident}}})
	f.send("other", alice, bob, ucri.AckNone)
	f.commit(bob, 2)
	for _, term := range []string{"abc", "ABC", incident, "ref-1", "4711"} {
		f.same(term, f.steps(term), []audit.Step{audit.Accepted, audit.Delivered})
		f.same(term+" with its receipt", len(must(f.store.Trace(f.Context(), term, 10))), 3)
	}
	f.same("a pattern", f.steps("%"), "[]")
	f.same("all", len(f.steps("")), 4)
}

func testTraceOfLongHistory(f *fixture) {
	messages := make([]Message, 800)
	for i := range messages {
		messages[i] = f.message(fmt.Sprint(i+1), alice, bob, ucri.AckNone)
	}
	edges := []int{1, 255, 256, 767, 768, 800}
	for _, id := range edges {
		messages[id-1].IncidentID = incident
	}
	f.accept(messages...)
	var found []string
	for _, step := range must(f.store.Trace(f.Context(), incident, 100)) {
		found = append(found, step.MessageID)
	}
	f.same("messages", found, edges)
}

func testLinks(f *fixture) {
	f.submit(Submission{Links: []Link{{"3", "b", incident}, {"3", "a", incident}, {"4", "c", incident}}})
	f.reopen()
	number, _, err := f.store.LinkedNumber(f.Context(), "3", incident)
	f.ok(err)
	id, _, err := f.store.LinkedIncident(f.Context(), "3", "b")
	f.ok(err)
	_, elsewhere, err := f.store.LinkedIncident(f.Context(), "3", "c")
	f.ok(err)
	f.same("links", []any{number, id, elsewhere}, []any{"a", incident, false})
}

func testPrune(f *fixture) {
	rows := func() (counts []int) {
		for _, table := range []string{"messages", "envelopes", "trail", "dead_letters", "links"} {
			counts = append(counts, must(queryAll(f.Context(), f.store, single[int], "SELECT COUNT(*) FROM "+table))[0])
		}
		return counts
	}
	waits := f.message("waits", alice, remote, ucri.AckNone)
	waits.Deadline = f.now().Add(100 * time.Hour)
	f.submit(Submission{Messages: []Message{waits, f.message("a", alice, bob, ucri.AckNone)}, Links: []Link{{"3", "4711", incident}}})
	f.commit(bob, 1)
	f.reject(Rejection{Fingerprint: "x"})
	f.ok(f.store.Discard(f.Context(), Closure{DeadLetterID: 1}))
	for _, step := range []struct {
		after time.Duration
		want  string
	}{{time.Minute, "[2 1 2 1 1]"}, {time.Hour, "[2 1 0 1 1]"}, {time.Hour, "[2 1 0 0 1]"}, {time.Hour, "[2 1 0 0 0]"}, {DuplicateWindow, "[1 1 0 0 0]"}} {
		f.pass(step.after)
		f.ok(f.store.Prune(f.Context(), nil, Retention{Audit: time.Hour, DeadLetters: 2 * time.Hour, Links: 3 * time.Hour}))
		f.same("rows", rows(), step.want)
	}
}

func testAnnouncements(f *fixture) {
	f.ok(f.store.ClientsSeen(f.Context(), map[ucri.OID]time.Time{alice: f.now(), bob: f.now().Add(time.Minute)}))
	f.pass(time.Minute)
	f.ok(f.store.MarkAbsent(f.Context(), nil, time.Minute))
	changes := must(f.store.Unannounced(f.Context(), viaPeer))
	f.same("changes", changes, []Presence{{bob, viaClient, ucri.Online, 2}, {alice, viaClient, ucri.Offline, 3}})
	f.store.Hold(f.Context(), viaPeer, func(ctx context.Context, lease *Lease) { f.ok(f.store.Announced(ctx, lease, 3)) })
	f.ok(f.store.ClientsSeen(f.Context(), map[ucri.OID]time.Time{bob: f.now()}))
	f.same("afterwards", must(f.store.Unannounced(f.Context(), viaPeer)), "[]")
}

func testJoining(f *fixture) {
	join := func(m Member) error {
		return must(f.store.Accept(f.Context(), nil, Limits{Members: 1}, Submission{Members: []Member{m}}))[0].Refusal
	}
	f.ok(join(Member{Subtree: "3", OID: "3.7", Status: ucri.Offline}))
	f.ok(join(Member{Subtree: "3", OID: "3.7"}))
	f.same("one too many", join(Member{Subtree: "3", OID: "3.8"}), ErrTooManyMembers)
	f.ok(join(Member{Subtree: "3", OID: member, Status: ucri.Online, Listed: true}))
	f.same("what it said", must(f.store.Presence(f.Context(), "3.7")).Status, ucri.Offline)
}

func testRegistryAndUpdates(f *fixture) {
	f.ok(f.store.SetRemotePresence(f.Context(), viaPeer, ucri.AvailabilityUpdate{ID: "2.7", Status: ucri.Online}))
	asked := f.now()
	f.ok(f.store.SetRemotePresence(f.Context(), viaPeer, ucri.AvailabilityUpdate{ID: remote, Status: ucri.Online}))
	registry := Registry{Route: viaPeer, FetchedAt: asked, Records: []byte("[]")}
	f.ok(f.store.SaveRegistry(f.Context(), registry))
	f.reopen()
	f.same("registries", must(f.store.Registries(f.Context())), []Registry{registry})
	f.same("updates", must(f.store.Presences(f.Context())), map[ucri.OID]Presence{remote: {remote, viaPeer, ucri.Online, 0}})
}

func testAbandon(f *fixture) {
	f.send("a", alice, bob, ucri.AckNegative)
	f.send("b", alice, member, ucri.AckNegative)
	f.ok(f.store.Abandon(f.Context(), nil, viaClient, bob, &Failure{Reason: "gone"}))
	f.same("queues", [][]string{f.waiting(alice), f.waiting(bob), f.waiting(member)}, "[[a:502] [] [b]]")
	f.same("reason", f.letters()[0].Reason, "gone")
}
