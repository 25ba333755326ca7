package store

import (
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

func searchBehaviours() []behaviour {
	return []behaviour{
		{"a search pages through messages and raw input", testSearch},
		{"traffic is counted by the hour in which it ends", testTraffic},
	}
}

// found pages through a search one by one, and returns the message ids.
func (f *fixture) found(filter audit.MessageFilter) (ids []string) {
	for filter.Limit = 1; ; {
		page := must(f.store.Messages(f.Context(), &filter))
		for _, history := range page.Histories {
			ids = append(ids, history[0].MessageID)
		}
		if filter.Before = page.Next; page.Next == (audit.Cursor{}) {
			return ids
		}
	}
}

func testSearch(f *fixture) {
	inbound, outbound := f.message("inbound", member, bob, ucri.AckNone), f.message("outbound", alice, member, ucri.AckNone)
	inbound.Reference, outbound.IncidentID = "E2026-004711", incident
	f.accept(inbound)
	f.reject(Rejection{Fingerprint: "x", Letter: audit.DeadLetter{Subject: audit.Subject{MessageID: "raw", Reference: "50%", From: viaSubtree}}})
	between := f.now()
	f.submit(Submission{Messages: []Message{outbound}, Links: []Link{{Subtree: "3", Number: "2026-004712", IncidentID: incident}}})
	f.send("local", alice, bob, ucri.AckNone)
	f.commit(bob, 1)

	f.same("all", f.found(audit.MessageFilter{}), "[local outbound raw inbound]")
	f.same("a part, also of a linked number", f.found(audit.MessageFilter{Term: "471"}), "[outbound inbound]")
	f.same("another case", f.found(audit.MessageFilter{Term: "e2026"}), "[inbound]")
	f.same("no wildcard", f.found(audit.MessageFilter{Term: "%"}), "[raw]")
	f.same("an incident", f.found(audit.MessageFilter{Term: incident}), "[outbound]")
	f.same("a name", f.found(audit.MessageFilter{TermParties: []ucri.OID{member}}), "[outbound inbound]")
	f.same("waiting", f.found(audit.MessageFilter{State: audit.Accepted}), "[local outbound]")
	f.same("dead letters", f.found(audit.MessageFilter{State: audit.DeadLettered}), "[raw]")
	f.same("until", f.found(audit.MessageFilter{Until: between}), "[raw inbound]")
	f.same("since, on a network", f.found(audit.MessageFilter{Since: between, Via: viaSubtree}), "[outbound]")
	f.same("a pair", f.found(audit.MessageFilter{Sources: []ucri.OID{alice}, Destinations: []ucri.OID{bob}}), "[local]")
}

func testTraffic(f *fixture) {
	start := f.now().Truncate(time.Hour)
	f.send("quick", alice, bob, ucri.AckAll)
	f.commit(bob, 1)
	f.commit(alice, 1)
	f.send("slow", alice, bob, ucri.AckNone)
	f.pass(30 * time.Second)
	f.commit(bob, 2)
	f.send("late", alice, bob, ucri.AckNone)
	f.pass(time.Hour)
	f.ok(f.store.Expire(f.Context(), nil))
	f.reject(Rejection{Fingerprint: "x"})

	hours := must(f.store.Traffic(f.Context(), start))
	for i := range hours {
		hours[i].TotalDelay, hours[i].MaxDelay = hours[i].TotalDelay.Round(time.Second), hours[i].MaxDelay.Round(time.Second)
	}
	f.same("hours", hours, []audit.Traffic{
		{Start: start, Delivered: 2, TotalDelay: 30 * time.Second, MaxDelay: 30 * time.Second},
		{Start: start.Add(time.Hour), Expired: 1, DeadLetters: 1},
	})
	f.pass(trafficRetention)
	f.ok(f.store.Prune(f.Context(), nil, Retention{}))
	f.same("after eight days", len(must(f.store.Traffic(f.Context(), start))), 0)
}
