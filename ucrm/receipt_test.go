package ucrm_test

import (
	"fmt"
	"testing"
	"time"

	"ucrigw/ucrm/ucri"
)

// way leads from fire to a recipient.
type way struct {
	*world

	sender, recipient *user
	// home is the sender's UCRM, and far is the recipient's.
	home, far *node
}

func (w *way) note(text string) message { return note(fire, w.recipient.oid, text) }

// settled returns what has reached a user once all work is done, and commits it.
func (w *way) settled(u *user) []string {
	w.Helper()
	w.pass(0)
	return gists(u.take())
}

// bothWays runs a test within one UCRM and across two, since a sender must see no difference.
func bothWays(t *testing.T, test func(w *way)) {
	t.Parallel()
	t.Run("local", func(t *testing.T) {
		simulate(t, func(w *world) {
			n := w.newNode(north).start()
			test(&way{w, n.client(fire), n.client(rescue), n, n})
		})
	})
	t.Run("across a peer", func(t *testing.T) {
		simulate(t, func(w *world) {
			n, s := w.startPair()
			test(&way{w, n.client(fire), s.client(police), n, s})
		})
	})
}

func TestASenderGetsTheOneReceiptThatItAskedFor(t *testing.T) {
	bothWays(t, func(w *way) {
		for _, c := range []struct{ ack, delivered, expired string }{
			{"NONE", "[]", "[]"},
			{"NACK", "[]", "[504]"},
			{"ALL", "[200]", "[504]"},
		} {
			w.sender.send(w.note("x").with("ack", c.ack).with("timeout", 10))
			w.same("fetched", len(w.recipient.poll(5).messages()), 1)
			w.same(c.ack+", before the commit", w.settled(w.sender), "[]")
			w.recipient.take()
			w.same(c.ack+", delivered", w.settled(w.sender), c.delivered)

			w.sender.send(w.note("x").with("ack", c.ack).with("timeout", 10))
			w.pass(9 * time.Second)
			w.same(c.ack+", before the timeout", w.settled(w.sender), "[]")
			w.pass(2 * time.Second)
			w.same(c.ack+", expired", w.settled(w.sender), c.expired)
			w.same("a late commit", w.recipient.commit(100), 204)
			w.pass(time.Minute)
			w.same(c.ack+", later", w.settled(w.sender), "[]")
			w.same("the recipient", w.settled(w.recipient), "[]")
		}
	})
}

func TestAReceiptIsSignedByTheUCRMThatMakesIt(t *testing.T) {
	bothWays(t, func(w *way) {
		delivered := w.sender.send(w.note("x").acked())
		w.recipient.await(1)
		expired := w.sender.send(w.note("x").acked().with("timeout", 10))
		w.pass(11 * time.Second)
		w.same("read twice", string(w.sender.poll(0).body), string(w.sender.poll(0).body))

		receipts := w.sender.await(2)
		w.same("about", about(receipts), []string{delivered.id(), expired.id()})
		for i, maker := range []*node{w.far, w.home} {
			receipt := receipts[i].Sent()
			w.same("envelope", fmt.Sprint(receipt.Source, " ", receipt.Ack, " ", receipt.Timeout), maker.config.OID+" NONE 86400")
			w.same("destination", decode[ucri.Receipt](receipt.Payload.Data).Destination, w.recipient.oid)
			record := w.sender.record(receipt.Source)
			w.ok(record.Verify(&receipt))
		}
		w.same("receipts for receipts", w.settled(w.recipient), "[]")
	})
}

func TestAResendOfAWaitingMessageLeavesOneCopyWithTheLaterDeadline(t *testing.T) {
	bothWays(t, func(w *way) {
		m := w.sender.send(w.note("once").acked().with("timeout", 20))
		w.pass(15 * time.Second)
		w.sender.send(m.resent())
		w.pass(time.Second)
		w.sender.send(m.resent().with("timeout", 10))
		w.pass(18 * time.Second)
		w.same("receipts so far", w.settled(w.sender), "[]")
		w.same("delivered", w.settled(w.recipient), "[once]")
		w.pass(time.Minute)
		w.same("receipts", w.settled(w.sender), "[200]")
	})
}

func TestAResendOfAnExpiredMessageIsANewAttempt(t *testing.T) {
	bothWays(t, func(w *way) {
		for ack, receipts := range map[string]string{"NONE": "[]", "NACK": "[504]", "ALL": "[504 200]"} {
			m := w.sender.send(w.note("again").with("ack", ack).with("timeout", 10))
			w.pass(11 * time.Second)
			w.sender.send(m)
			w.same("delivered with "+ack, w.settled(w.recipient), "[again]")
			w.same("receipts for "+ack, w.settled(w.sender), receipts)
		}
	})
}

func TestAResendKeepsTheReceiptsThatEitherCopyAskedFor(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.startPair()
		s.stop()
		u := n.client(fire)
		u.send(u.send(note(fire, police, "asked later, with a shorter timeout")).acked().with("timeout", 60))
		u.send(u.send(note(fire, police, "asked first").acked()).with("ack", "NONE").with("timeout", 7200))
		u.send(u.send(note(fire, police, "asked for less later").acked().with("timeout", 10)).with("ack", "NACK").with("timeout", 60))
		w.start(s)
		w.pass(10 * time.Second)
		s.client(police).await(3)
		w.same("receipts", gists(u.await(3)), "[200 200 200]")
	})
}

func TestAResendOfADeliveredMessageRepeatsOnlyTheReceipt(t *testing.T) {
	bothWays(t, func(w *way) {
		m := w.sender.send(w.note("once"))
		w.recipient.await(1)
		w.far.restart()
		for _, c := range [][2]string{{"NONE", "[]"}, {"ALL", "[200]"}, {"NACK", "[]"}, {"ALL", "[200]"}} {
			w.sender.send(m.with("ack", c[0]))
			w.pass(5 * time.Second)
			w.same("receipts for "+c[0], w.settled(w.sender), c[1])
			w.same("delivered again", w.settled(w.recipient), "[]")
		}
	})
}

func TestAnIDBelongsToOnePayload(t *testing.T) {
	simulate(t, func(w *world) {
		n, _ := w.startPair()
		for u, want := range map[*user]string{n.client(fire): "400/460", n.peer(south): "400/480"} {
			from := map[ucri.OID]ucri.OID{fire: fire, south: police}[u.oid]
			m := u.send(note(from, rescue, "first"))
			other := m.with("payload.data", noteData("second"))
			w.same("while it waits", u.try(other), want)
			w.same("delivered", gists(n.client(rescue).take()), "[first]")
			w.same("after delivery", u.try(other), want)
			w.contains("the message", u.try(other).explanation(), "another payload")
			u.send(other.with("destinations", []ucri.OID{fire}))
			w.same("to another destination", gists(n.client(fire).take()), "[second]")
		}
	})
}

func TestDuplicatesAreFilteredAndReceiptsWaitForADay(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.startPair()
		local := n.client(fire).send(note(fire, rescue, "x"))
		n.client(rescue).await(1)
		remote := n.client(fire).send(note(fire, police, "x").acked())
		w.pass(0)
		// It has the reference's timeout of 10 seconds.
		n.peer(south).send(receiptFor(remote, south, 200).signed(keys()[south]))
		s.stop()
		after := func(d time.Duration) (receipts, duplicates []string) {
			n.stop()
			w.pass(d)
			n.start().client(fire).send(local)
			return gists(n.client(fire).poll(0).messages()), gists(n.client(rescue).take())
		}
		w.same("within the day", fmt.Sprint(after(24*time.Hour-time.Second)), "[200] []")
		w.same("after it", fmt.Sprint(after(2*time.Second)), "[] [x]")
	})
}
