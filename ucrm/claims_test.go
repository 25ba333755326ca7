package ucrm_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"ucrigw/ucrm"
	"ucrigw/ucrm/ucri"
)

func TestAPeerThatLiesAboutOIDsGetsNothing(t *testing.T) {
	for _, liarIsFirst := range []bool{false, true} {
		t.Run(fmt.Sprint("the liar answers first: ", liarIsFirst), func(t *testing.T) {
			simulate(t, func(w *world) {
				n, honest, liar := w.three()
				n.config.Subtrees = []ucrm.Subtree{{Root: "1.1.9"}}
				n.config.Peers[0].Subtrees = []ucri.OID{"5"}
				stolen := []ucri.OID{north, rescue, "1.1.9.1", south, police, "5.1"}
				liar.misbehave(listing(each(append(stolen, west, coast), func(oid ucri.OID) any {
					return record(oid).with("systemName", "forged").with("transmitsUnsignedMessages", true)
				})...))
				if liarIsFirst {
					w.start(n, liar)
					w.start(honest)
				} else {
					w.start(n, honest)
					w.start(liar)
				}
				u, peer := n.client(fire), n.peer(west)
				for _, oid := range stolen {
					w.same("the record of "+string(oid)+" is forged", u.record(oid).SystemName == "forged", false)
					w.same("sending as "+string(oid), peer.try(note(oid, fire, "x")), "400/478")
					w.same("reporting on "+string(oid), peer.try(availability(west, north, oid, ucri.Offline)), "400/478")
				}
				m := u.send(note(fire, police, "for the police").acked())
				w.same("a receipt for the other's message", peer.try(receiptFor(m, west, 502)), "400/478")
				w.same("delivered", gists(honest.client(police).await(1)), "[for the police]")
				w.same("receipts", gists(u.await(1)), "[200]")
				w.same("messages at the liar", len(liar.got(noteType())), 0)
				peer.send(note(coast, fire, "as its own participant"))
			})
		})
	}
}

func TestOfTwoEqualClaimsTheFirstStands(t *testing.T) {
	simulate(t, func(w *world) {
		n, s, third := w.three()
		s.addClient("7.1")
		third.addClient("7.1")
		w.start(n, third)
		w.start(s)
		n.restart()
		w.pass(5 * time.Second)
		n.client(fire).send(note(fire, "7.1", "x"))
		w.same("at the first", gists(third.client("7.1").await(1)), "[x]")
	})
}

func TestAPeerCannotSpeakForAnotherPeerInsideItsSubtree(t *testing.T) {
	simulate(t, func(w *world) {
		n, s, third := w.three()
		n.config.Peers[0].Subtrees = []ucri.OID{"1"}
		w.start(n, s, third)
		w.same("as the other's participant", n.peer(south).try(note(coast, fire, "x")), "400/478")
		w.same("as an unlisted one of its subtree", n.peer(south).try(note("1.7", fire, "x")), 200)
		w.same("the other, as its own", n.peer(west).try(note(coast, fire, "x")), 200)
	})
}

func TestAPeerMaySendOnlyToOurParticipants(t *testing.T) {
	simulate(t, func(w *world) {
		n, _, _ := w.startThree()
		peer := n.peer(south)
		for _, to := range []ucri.OID{coast, west, hospital, nobody} {
			w.same("to "+string(to), peer.try(note(police, to, "x")), "400/470")
		}
		w.same("an app's message to the UCRM", peer.try(note(police, north, "x")), "400/466")
		w.same("to ours, with any signature", peer.try(note(police, fire, "x").signed(strangeKey())), 200)
	})
}

func TestAnUnknownSourceRefreshesTheRegistryWithinLimits(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.startPair()
		peer := n.peer(south)
		join := func(oid ucri.OID) reply {
			s.addClient(oid)
			s.reconfigure()
			w.pass(time.Millisecond)
			return peer.try(note(oid, fire, "x"))
		}
		for i := range 6 {
			w.same("a new participant", join(ucri.OID(fmt.Sprint("1.2.1", i))), 200)
		}
		before := s.timesAsked("/registry")
		for i := range 20 {
			w.same("an invented one", peer.try(note(ucri.OID(fmt.Sprint("8.", i)), fire, "x")), "400/478")
		}
		w.same("fetches for them", s.timesAsked("/registry")-before, 3)
		w.pass(10 * time.Second)
		w.same("a new one, later", join("1.2.20"), 200)

		w.pass(10 * time.Second)
		s.misbehave(answering("/registry", http.StatusBadGateway, ""))
		w.same("while the registry cannot be fetched", join("1.2.21"), "500/491")
	})
}

func TestOtherFruitlessRefreshesDoNotGetANewParticipantRefused(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.pair()
		n.config.Peers[0].Subtrees = []ucri.OID{"5"}
		w.start(n, s)
		peer := n.peer(south)
		for range 5 {
			peer.send(note("5.1", fire, "never listed"))
			w.same("a wrong key", peer.try(availability(south, north, police, ucri.Online).signed(strangeKey())), "400/479")
		}
		s.addClient("1.2.3")
		s.reconfigure()
		w.same("the new participant", peer.try(note("1.2.3", fire, "x")), 200)
	})
}

func TestTransportMessagesOfAPeerAreVerified(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.startPair()
		peer, update := n.peer(south), availability(south, north, police, ucri.Online)
		m := n.client(fire).send(note(fire, police, "x").acked())
		for _, valid := range []message{update, receiptFor(m, south, 200)} {
			w.same("unsigned", peer.try(valid), "400/479")
			w.same("with another key", peer.try(valid.signed(strangeKey())), "400/479")
			w.same("changed after signing", peer.try(valid.signed(keys()[south]).with("destinations", []ucri.OID{rescue})), "400/479")
			w.same("from a client", peer.try(valid.with("source", police).signed(clientKey())), "400/478")
		}
		w.same("unchanged", fmt.Sprint(n.client(rescue).record(police).Status, " ", n.steps(m)[len(n.steps(m))-1]), "offline forwarded")
		peer.send(update.signedIn(ucri.StyleReference, keys()[south]))
		peer.send(update.signedIn(ucri.StyleSpec, keys()[south]))

		w.pass(time.Minute)
		s.config.Key = strangeKey()
		s.reconfigure()
		s.misbehave(answering("/registry", http.StatusBadGateway, ""))
		w.same("a new key that cannot be fetched", peer.try(update.signed(strangeKey())), "500/491")
		w.pass(time.Second)
		s.misbehave(nil)
		w.same("a new key", peer.try(update.signed(strangeKey())), 200)
		s.misbehave(listing(record(south).with("transmitsUnsignedMessages", true), record(police)))
		w.same("from a peer that says it does not sign", peer.try(update), 200)
	})
}

func TestAPeersReceiptsReachTheSenderAtMostOnce(t *testing.T) {
	simulate(t, func(w *world) {
		n, _ := w.startPair()
		u, peer := n.client(fire), n.peer(south)
		report := func(m message, status ucri.DeliveryStatus) reply {
			return peer.try(receiptFor(m, south, status).acked().signed(keys()[south]))
		}
		for first, want := range map[ucri.DeliveryStatus]string{200: "200 from 1.2", 502: "502 from 1.2", 504: "504 from 1.1"} {
			m := u.send(note(fire, police, "x").acked().with("timeout", 10))
			w.pass(0)
			w.same("answers", []reply{report(m, first), report(m, 200), report(m, 502)}, "[200 200 200]")
			w.pass(time.Minute)
			w.same("receipts", each(u.take(), func(r ucri.Received) string { return gist(r.Envelope) + " from " + string(r.Source) }), []string{want})
			w.contains("the trail", n.steps(m), "late_receipt late_receipt")
		}
		w.same("for a message never sent", report(note(fire, police, "x"), 200), "400/478")
		w.same("for a local message", report(u.send(note(fire, rescue, "x").acked()), 200), "400/478")

		capitals := u.send(note(fire, police, "x").acked().with("messageId", strings.ToUpper(uuid.NewString())))
		w.same("with the id in another case", report(capitals.with("messageId", strings.ToLower(capitals.id())), 200), 200)
		w.same("its receipt", gists(u.take()), "[200]")
	})
}
