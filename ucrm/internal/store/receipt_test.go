package store

import (
	"context"
	"strings"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

func receiptBehaviours() []behaviour {
	return []behaviour{
		{"who gets which receipt", testReceiptTable},
		{"a peer's receipt is handed over once", testPeerReceipts},
		{"a receipt may overtake the answer to forwarding", testEarlyReceipt},
		{"a repeated receipt does not end a later attempt", testRepeatedReceipt},
		{"a receipt waits for a day", testReceiptLifetime},
		{"a resend goes to the peer again", testResendToPeer},
		{"an expiry tells what may have arrived", testUnknownOutcome},
	}
}

func testReceiptTable(f *fixture) {
	ends := map[string]func(){
		"delivered": func() { f.settle(member, nil) },
		"failed":    func() { f.settle(member, &Failure{Reason: "no"}) },
		"expired":   func() { f.pass(time.Minute); f.ok(f.store.Expire(f.Context(), nil)) },
	}
	for _, c := range []struct {
		source                     ucri.OID
		ack                        ucri.Ack
		delivered, failed, expired string
	}{
		{alice, ucri.AckNone, "", "", ""},
		{alice, ucri.AckNegative, "", "502", "504"},
		{alice, ucri.AckAll, "200", "502", "504"},
		{remote, ucri.AckNone, "", "", ""},
		{remote, ucri.AckNegative, "200", "502", ""},
		{remote, ucri.AckAll, "200", "502", ""},
	} {
		for end, status := range map[string]string{"delivered": c.delivered, "failed": c.failed, "expired": c.expired} {
			id := string(c.source) + string(c.ack) + end
			before := len(f.waiting(c.source))
			f.send(id, c.source, member, c.ack)
			ends[end]()
			var want []string
			if status != "" {
				want = append(want, id+":"+status)
			}
			f.same(id, f.waiting(c.source)[before:], want)
		}
	}
}

func testPeerReceipts(f *fixture) {
	for id, ack := range map[string]ucri.Ack{"all": ucri.AckAll, "nack": ucri.AckNegative, "failed": ucri.AckNegative, "silent": ucri.AckNegative} {
		f.send(id, alice, remote, ack)
	}
	f.settle(remote, nil)
	for range 2 {
		f.ok(f.report("all", ucri.Delivered))
		f.ok(f.report("nack", ucri.Delivered))
		f.ok(f.report("failed", ucri.Undeliverable))
	}
	f.same("never sent", f.report("other", ucri.Delivered), ErrNotSentThere)
	impostor := f.carrier("silent", ucri.Delivered)
	impostor.From.OID = "9.0"
	f.same("sent elsewhere", f.store.AcceptReceipt(f.Context(), impostor, ucri.Receipt{RefMessageID: "silent", Destination: remote}), ErrNotSentThere)

	f.pass(time.Minute)
	f.ok(f.store.Expire(f.Context(), nil))
	f.ok(f.report("silent", ucri.Delivered))
	f.same("receipts", f.waiting(alice), "[all:200 failed:502 silent:504]")
	f.same("trail", f.steps("silent"), []audit.Step{audit.Accepted, audit.Forwarded, audit.Expired, audit.LateReceipt})
	f.same("dead letter", f.letters()[0].MessageID, "failed")
}

func testEarlyReceipt(f *fixture) {
	f.send("a", alice, remote, ucri.AckAll)
	inFlight := f.queued(remote)[0]
	f.ok(f.report("a", ucri.Delivered))
	f.ok(f.store.Settle(f.Context(), nil, []Settlement{{ID: inFlight.ID}}))
	f.pass(time.Hour)
	f.ok(f.store.Expire(f.Context(), nil))
	f.same("receipts", f.waiting(alice), "[a:200]")
}

func testRepeatedReceipt(f *fixture) {
	carrier, receipt := f.carrier("a", ucri.Undeliverable), ucri.Receipt{RefMessageID: "a", Destination: remote, StatusCode: ucri.Undeliverable}
	for range 2 {
		f.send("a", alice, remote, ucri.AckAll)
		f.ok(f.store.AcceptReceipt(f.Context(), carrier, receipt))
	}
	f.same("queues", [][]string{f.waiting(alice), f.waiting(remote)}, "[[a:502] [a]]")
}

func testReceiptLifetime(f *fixture) {
	f.send("a", alice, remote, ucri.AckAll)
	f.ok(f.report("a", ucri.Delivered))
	f.pass(24*time.Hour - time.Second)
	f.same("just before", f.waiting(alice), "[a:200]")
	f.pass(time.Second)
	f.same("after", f.waiting(alice), "[]")
}

func testResendToPeer(f *fixture) {
	f.send("awaited", alice, remote, ucri.AckAll)
	f.send("handed", alice, remote, ucri.AckNone)
	f.send("asked later", alice, remote, ucri.AckNone)
	f.settle(remote, nil)
	f.send("awaited", alice, remote, ucri.AckAll)
	f.send("handed", alice, remote, ucri.AckNone)
	f.send("asked later", alice, remote, ucri.AckAll)
	f.same("queues", [][]string{f.waiting(remote), f.waiting(alice)}, "[[awaited asked later] []]")
}

func testUnknownOutcome(f *fixture) {
	ctx, lane := f.Context(), Lane{Source: alice, Destination: member}
	for _, id := range []string{"sent", "not sent"} {
		f.send(id, alice, member, ucri.AckNone)
	}
	batch := f.queued(member)
	f.store.Hold(ctx, viaSubtree, func(ctx context.Context, lease *Lease) {
		f.ok(f.store.MarkSending(ctx, lease, lane, batch))
		f.ok(f.store.RecordUnsettled(ctx, lease, Unsettled{Lane: lane, First: batch[0].ID, Answer: "silence", NotSent: batch[1:]}))
	})
	retry := must(f.store.Retries(ctx))[0]
	f.same("the retry", []any{retry.MessageID, retry.Tries, retry.Answer}, "[sent 1 silence]")

	f.pass(time.Minute)
	f.ok(f.store.Expire(ctx, nil))
	for id, unknown := range map[string]bool{"sent": true, "not sent": false} {
		steps := must(f.store.Trace(ctx, id, 10))
		f.same(id, strings.HasPrefix(steps[len(steps)-1].Detail, "outcome unknown"), unknown)
	}
}
