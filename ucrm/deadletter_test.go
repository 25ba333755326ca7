package ucrm_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"ucrigw/ucrm"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

func rejection(original string) ucrm.Rejection {
	return ucrm.Rejection{Letter: audit.DeadLetter{Original: []byte(original), Context: []byte("topic"), Reason: "unreadable"}}
}

func (n *node) reject(rejections ...ucrm.Rejection) {
	n.w.Helper()
	n.w.ok(n.Session(pagers).Reject(n.w.Context(), rejections))
}

func TestRejectedInputIsKeptOnceAndCounted(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.newNode(north).withPagers().start()
		repeats := func() []int { return each(n.deadLetters(), func(l audit.DeadLetter) int { return l.Repeats }) }
		garbage := rejection("\x00\xff")
		otherTopic, retained := garbage, garbage
		otherTopic.Key, retained.Once = "other", true
		n.reject(garbage, garbage, otherTopic, garbage)
		w.same("repeats, newest first", repeats(), "[0 2]")

		letter := must(n.DeadLetter(w.Context(), n.deadLetters()[1].ID))
		w.same("the letter", fmt.Sprintf("%q %s %s %v", letter.Original, letter.Context, letter.Form, letter.From), `"\x00\xff" topic foreign {subtree 1.1.9}`)
		w.contains("requeued", n.Requeue(w.Context(), ucrm.Replay{DeadLetterID: letter.ID}), "holds no envelope")
		w.ok(n.Discard(w.Context(), letter.ID, "admin"))
		w.same("discarded twice", n.Discard(w.Context(), letter.ID, "admin"), audit.ErrClosed)
		w.same("one that is not there", n.Discard(w.Context(), 99, "admin"), audit.ErrNoDeadLetter)
		n.reject(retained)
		w.same("after input that comes back by itself", repeats(), "[0]")
		n.reject(garbage)
		w.same("after input that was sent again", repeats(), "[0 0]")
		w.same("in the status", must(n.Status(w.Context())).DeadLetters[0].Open, 2)
	})
}

func TestRejectTellsOnlyAMember(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.newNode(north).withPagers().start()
		c := n.consume()
		for _, source := range []ucri.OID{station, fire, ""} {
			r := rejection("from " + string(source))
			r.Letter.Source, r.Letter.Destination, r.Letter.MessageID = source, "no OID", "no UUID"
			r.Receipt, r.Refusal = true, ucri.Errorf(ucri.CodeUnknownDestination, "x")
			n.reject(r)
		}
		w.pass(0)
		w.same("to members", c.gists(), "[502/470]")
		w.ok(official().checkTransportData(c.deliveries()[0].Envelope.Payload))
		w.same("to others", n.client(fire).poll(0), 204)
	})
}

func TestAReplayClosesItsDeadLetterExactlyOnce(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.newNode(north).withPagers().start()
		n.reject(rejection("x"))
		replay := &ucrm.Replay{DeadLetterID: n.deadLetters()[0].ID, Actor: "admin"}
		replayed := func(to ucri.OID) ucrm.Submission {
			s := submission(note(station, to, "x"))
			s.Replay = replay
			return s
		}
		w.same("still failing", w.submit(n.Session(pagers), replayed(nobody)), "[470]")
		w.same("mended", w.submit(n.Session(pagers), replayed(fire)), "[0]")
		_, err := n.Session(pagers).Send(w.Context(), []ucrm.Submission{replayed(fire)})
		w.same("again", err, audit.ErrClosed)
		w.same("delivered", gists(n.client(fire).take()), "[x]")
		w.same("closed by", must(n.DeadLetter(w.Context(), replay.DeadLetterID)).ClosedBy, "admin")
	})
}

func TestRequeueMakesANewAttemptByTodaysRoutes(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.startPair()
		u := n.client(fire)
		m := u.send(note(fire, rescue, "x").acked().with("timeout", 10).signed(clientKey()))
		n.removeClient(rescue)
		n.reconfigure()
		w.pass(time.Minute)
		replay := ucrm.Replay{DeadLetterID: n.deadLetters()[0].ID, Actor: "admin"}
		w.contains("while the destination is unknown", n.Requeue(w.Context(), replay), "470")

		s.addClient(rescue)
		s.reconfigure()
		n.reconfigure()
		w.pass(0)
		w.ok(n.Requeue(w.Context(), replay))
		w.same("again", n.Requeue(w.Context(), replay), audit.ErrClosed)
		w.same("delivered", s.client(rescue).await(1)[0].Sent(), m.typed())
		w.same("receipts", gists(u.await(2)), "[502/491 200]")
		w.same("the trail", n.steps(m), "[accepted dead_letter replayed accepted forwarded delivered]")
	})
}

func TestARequeuedReceiptWaitsLikeAnyOther(t *testing.T) {
	simulate(t, func(w *world) {
		n, _ := w.startPair()
		m := n.client(fire).send(note(fire, police, "x").acked())
		n.peer(south).send(receiptFor(m, south, 200).signed(keys()[south]))
		n.removeClient(fire)
		n.reconfigure()
		w.pass(5 * time.Second)
		n.addClient(fire)
		n.reconfigure()
		w.ok(n.Requeue(w.Context(), ucrm.Replay{DeadLetterID: n.deadLetters()[0].ID}))
		w.pass(time.Minute)
		w.same("past the timeout that the peer gave it", gists(n.client(fire).take()), "[200]")
	})
}

func TestRecordsGoWhenTheirRetentionEnds(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.newNode(north).withPagers()
		n.config.Retention = ucrm.Retention{DeadLetters: time.Hour, Audit: 2 * time.Hour, Links: 48 * time.Hour}
		m := note(station, fire, "x")
		linked := submission(m)
		linked.Links = []ucrm.IncidentLink{{Number: "4711", IncidentID: incidentID}}
		w.submit(n.start().Session(pagers), linked)
		n.client(fire).await(1)
		n.reject(rejection("x"))
		w.ok(n.Record(w.Context(), audit.Entry{Step: audit.Viewed}))

		start := time.Now()
		for _, c := range []struct {
			age  time.Duration
			kept string
		}{
			{59 * time.Minute, "letter step message link"},
			{time.Hour, "step message link"},
			{2 * time.Hour, "message link"},
			{24 * time.Hour, "link"},
			{49 * time.Hour, ""},
		} {
			n.stop()
			w.pass(time.Until(start.Add(c.age)))
			w.start(n)
			_, hasLink, err := n.Session(pagers).LinkedIncident(w.Context(), "4711")
			w.ok(err)
			has := map[string]bool{
				"letter": len(n.deadLetters()) > 0, "message": len(n.steps(m)) > 0, "link": hasLink,
				"step": slices.ContainsFunc(must(n.Trace(w.Context(), "", 100)), func(e audit.Entry) bool { return e.Step == audit.Viewed }),
			}
			kept := slices.DeleteFunc([]string{"letter", "step", "message", "link"}, func(kind string) bool { return !has[kind] })
			w.same("kept after "+c.age.String(), kept, "["+c.kept+"]")
		}
	})
}
