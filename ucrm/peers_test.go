package ucrm_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"ucrigw/ucrm"
	"ucrigw/ucrm/ucri"
)

func TestAPeersRefusalBecomesA502WithItsCause(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.startPair()
		s.removeClient(hospital)
		s.reconfigure()
		u := n.client(fire)
		for ack, want := range map[string]string{"NONE": "[]", "NACK": "[502/470]", "ALL": "[502/470]"} {
			m := u.send(note(fire, hospital, "x").with("ack", ack))
			w.pass(time.Minute)
			w.same("receipts for "+ack, gists(u.take()), want)
			w.same("the trail", n.steps(m), "[accepted dead_letter]")
		}
		w.same("tries", len(s.got(noteType())), 3)

		s.misbehave(answering("/messaging/send", 400, `{"code":464,"reason":"Ungültig","message":"patient data"}`))
		u.send(note(fire, police, "x").acked())
		w.same("the cause", *decode[ucri.Receipt](u.await(1)[0].Payload.Data).Cause, ucri.Error{Code: 464, Reason: "Ungültig", Message: "patient data"})
		w.contains("the dead letter", n.deadLetters()[0].Cause, "patient data")
		w.same("the peer's text is logged", strings.Contains(fmt.Sprint(&n.log, must(n.Trace(w.Context(), "", 100))), "patient data"), false)
	})
}

func TestAPeersMessageExpiresWhenItsSenderIsTold(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.startPair()
		peer, u := n.peer(south), n.client(fire)
		for text, age := range map[string]time.Duration{"on its way": 40 * time.Second, "slow clock": time.Hour, "fast clock": -time.Hour} {
			peer.send(note(police, fire, text).acked().with("timeout", 60).with("sentDate", time.Now().Add(-age).Format(time.RFC3339)))
		}
		waiting := func(after time.Duration) []string {
			w.pass(after)
			return gists(u.poll(0).messages())
		}
		w.same("after 19 seconds", len(waiting(19*time.Second)), 3)
		w.same("after 20, the one on its way waits", strings.Contains(fmt.Sprint(waiting(time.Second)), "on its way"), false)
		w.same("after 59", len(waiting(39*time.Second)), 2)
		w.same("after 60", waiting(time.Second), "[]")
		w.same("receipts to the peer", len(s.got(ucri.ReceiptType())), 0)
	})
}

func TestAPeerGetsA200ForNACKToo(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.startPair()
		for _, ack := range []string{"NONE", "NACK", "ALL"} {
			n.client(fire).send(note(fire, police, ack).with("ack", ack))
		}
		s.client(police).await(3)
		w.pass(0)
		w.same("between the UCRMs", each(n.got(ucri.ReceiptType()), gist), "[200 200]")
		w.same("at the sender", gists(n.client(fire).take()), "[200]")
	})
}

func TestTheSignatureStyleCanBeSetForOnePeer(t *testing.T) {
	simulate(t, func(w *world) {
		n, s, third := w.three()
		n.config.Peers[1].SignatureStyle = ucri.StyleSpec
		w.start(n, s, third)
		s.client(police).send(note(police, fire, "x").acked())
		third.client(coast).send(note(coast, fire, "x").acked())
		n.client(fire).await(2)
		w.pass(0)
		for peer, style := range map[*node]ucri.SignatureStyle{s: ucri.StyleReference, third: ucri.StyleSpec} {
			for _, messageType := range []ucri.MessageType{ucri.ReceiptType(), ucri.AvailabilityType()} {
				got := peer.got(messageType)[0]
				want := got
				w.ok(want.Sign(keys()[north], style))
				w.same(messageType.Schema+" is signed in style "+string(style), got.Signature == want.Signature, true)
			}
		}
	})
}

func TestAMessageThatAPeerCannotDigestHoldsUpOnlyItsOwnPair(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.pair()
		s.config.Limits.MaxWaiting = 1
		w.start(n, s)
		u := n.client(fire)
		for _, text := range []string{"1", "2", "3"} {
			u.send(note(fire, police, text))
		}
		w.pass(time.Second)
		u.send(note(fire, hospital, "another pair"))
		w.same("the other pair waits", timed(func() { s.client(hospital).await(1) }), "0s")
		w.same("the full queue, in order", gists(s.client(police).await(3)), "[1 2 3]")
		w.same("warnings about the link", strings.Count(n.log.String(), "unreachable"), 1) // from before its start
	})
}

func TestTheLinkToAPeerIsReportedOnceForEachChange(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.pair()
		w.start(s, n)
		link := func() string {
			for _, lease := range must(n.Status(w.Context())).Duties {
				if lease.Route.OID == south {
					return fmt.Sprint(lease.Connected, " ", lease.Detail)
				}
			}
			return "not served"
		}
		w.same("at first", link(), "true ")
		s.misbehave(answering("", http.StatusBadGateway, "<html>"))
		w.pass(2 * time.Minute)
		w.contains("behind a broken proxy", link(), "false HTTP 502")
		s.misbehave(nil)
		w.pass(5 * time.Second)
		w.same("mended", link(), "true ")
		w.same("log lines", []int{strings.Count(n.log.String(), "is unreachable"), strings.Count(n.log.String(), "is connected")}, "[1 2]")
	})
}

// This test has real sockets, and the UCRMs make their own TLS connections.
func TestPeersExchangeMessagesOverMutualTLS(t *testing.T) {
	t.Parallel()
	w := onLoopback(t)
	n, s, third := w.three()
	users := map[ucri.OID]*user{fire: n.start().client(fire), police: s.start().client(police), coast: third.start().client(coast)}
	for from, u := range users {
		w.eventually("all peers have answered", func() bool { return u.state() == ucri.StatusNormal })
		for to := range users {
			u.send(note(from, to, "x").acked())
		}
	}
	for _, u := range users {
		w.eventually("three messages wait", func() bool { return strings.Count(fmt.Sprint(gists(u.poll(0).messages())), "x") == 3 })
	}
	got := map[ucri.OID]int{}
	for oid, u := range users {
		got[oid] = len(u.take())
	}
	for oid, u := range users {
		u.await(6 - got[oid])
	}

	w.ok(ucrm.CheckPeer(w.Context(), n.config.Peers[0]))
	for want, spoil := range map[string]func(*ucrm.Peer){
		"password is wrong":     func(p *ucrm.Peer) { p.Password = "wrong" },
		"certificate is needed": func(p *ucrm.Peer) { p.TLS = w.clientTLS() },
		"names no OID":          func(p *ucrm.Peer) { p.TLS = w.clientTLS(w.certificate(west)) },
		"unknown authority":     func(p *ucrm.Peer) { p.TLS = onLoopback(t).clientTLS() },
		"does not list 9.9":     func(p *ucrm.Peer) { p.OID = nobody },
	} {
		peer := n.config.Peers[0]
		spoil(&peer)
		w.contains("checking the peer", ucrm.CheckPeer(w.Context(), peer), want)
	}
}
