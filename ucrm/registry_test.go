package ucrm_test

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"ucrigw/ucrm"
	"ucrigw/ucrm/ucri"
)

// answering is a fault that gives one answer on one path.
func answering(path string, status int, body string) fault {
	return func(w http.ResponseWriter, r *http.Request, genuine http.Handler) {
		if !strings.HasSuffix(r.URL.Path, path) {
			genuine.ServeHTTP(w, r)
			return
		}
		w.Header().Set("Location", "/elsewhere")
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

func record(oid ucri.OID) message {
	return message{
		"id": oid, "systemName": "x", "operatorName": "x", "operatorShortName": "x",
		"supportedApps": apps(), "techSupport": message{"phone": "x", "e-mail": "x"},
	}
}

// listing is a fault that serves these records as the registry.
func listing(records ...any) fault {
	return answering("/registry", http.StatusOK, message{"commParticipants": records}.text())
}

func TestInfoSaysStartingUntilAllPeersHaveAnswered(t *testing.T) {
	simulate(t, func(w *world) {
		n, s, third := w.three()
		w.start(n, s)
		client, peer := n.client(fire), n.peer(south)
		states := func() []ucri.OperatingStatus { return []ucri.OperatingStatus{client.state(), peer.state()} }
		w.same("/info", decode[ucri.Info](client.get("/info").body), "{2.0.0 ucrigw ucrigw 7.0 1}")
		w.same("with one peer missing", states(), "[1 1]")
		third.start()
		w.pass(2 * time.Second)
		w.same("with all there", states(), "[0 0]")

		third.stop()
		n.restart()
		w.pass(59 * time.Second)
		w.same("59 seconds after a start", states(), "[1 1]")
		w.pass(time.Second)
		w.same("after 60", states(), "[0 0]")
	})
}

func TestClientsSeeEveryoneAndPeersOnlyOurOwn(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.pair()
		n.config.Subtrees = []ucrm.Subtree{{Root: "1.1.10", Members: []ucrm.Member{{OID: "1.1.10.1"}}}}
		w.start(n, s)
		client := n.client(fire)
		w.same("on the Client API", client.known(), "[1.1 1.1.1 1.1.2 1.1.10 1.1.10.1 1.2 1.2.1 1.2.2]")
		w.same("on the P2P API", n.peer(south).known(), "[1.1 1.1.1 1.1.2 1.1.10 1.1.10.1]")
		for _, p := range client.registry() {
			w.same("looked up alone", message{"": client.record(p.ID)}.text(), message{"": p}.text())
			w.same(string(p.ID)+" is a UCRM", p.Type == ucri.TypeUCRM, p.ID == north || p.ID == south)
			w.contains("the apps of "+string(p.ID), p.SupportedApps, "{transport_layer_messages 1.0 []}")
			w.same("the operator", fmt.Sprint(p.OperatorShortName, p.TechSupport), "OP{112 it@example.org }")
		}
		w.contains("what a peer's client leaves out", client.record(police).SupportedApps, "[completion]")
		for _, unknown := range []string{"9.9", "1.1.10.2", "1.1.", "x", "%00"} {
			w.same(unknown, client.get("/registry/"+unknown), "404/470")
		}
	})
}

func TestAnOperatorWithoutAShortNameGoesByItsName(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.pair()
		n.config.Participants[0].OperatorName = "Town"
		s.config.Operator = ucrm.Operator{Name: "District"}
		w.start(n, s)
		client := n.client(fire)
		w.same("another operator than the UCRM's", client.record(fire).OperatorShortName, "Town")
		w.same("a UCRM with a name alone, as its peer lists it", client.record(south).OperatorShortName, "District")
	})
}

func TestRegistriesAreFetchedEveryFiveMinutes(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.startPair()
		s.removeClient(hospital)
		s.addClient("1.2.3")
		s.reconfigure()
		u, before := n.client(fire), s.timesAsked("/registry")
		w.pass(290 * time.Second)
		w.same("fetches within five minutes", s.timesAsked("/registry")-before, 0)
		w.pass(10 * time.Second)
		w.same("fetches after them", s.timesAsked("/registry")-before, 1)
		w.same("known", u.known(), "[1.1 1.1.1 1.1.2 1.2 1.2.1 1.2.3]")
		w.same("to the removed one", u.try(note(fire, hospital, "x")), "400/470")
	})
}

func TestABadRecordIsDroppedAlone(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.pair()
		s.misbehave(listing(
			record(south).with("key", message{"kty": "RSA", "n": "0vx7agoebG...", "e": "AQAB"}),
			record("1.2.3").with("systemName", nil), record("1.2.4").with("status", "busy"), record("x"), record("1.2.5."), nil, 7,
			record(police).with("later", true),
		))
		w.start(n, s)
		u := n.client(fire)
		w.same("known", u.known(), "[1.1 1.1.1 1.1.2 1.2 1.2.1]")
		w.same("without a status", u.record(police).Status, "unknown")
		w.same("warnings", strings.Count(n.log.String(), "are dropped"), 1)
		w.same("signed with the unusable key", n.peer(south).try(availability(south, north, police, ucri.Online).signed(keys()[south])), "400/479")

		s.misbehave(answering("/registry", http.StatusOK, "{}"))
		w.pass(5 * time.Minute)
		w.same("after an answer that is no registry", u.known(), "[1.1 1.1.1 1.1.2 1.2 1.2.1]")
	})
}

func TestRoutingTakesTheRegistryThenTheLongestSubtree(t *testing.T) {
	simulate(t, func(w *world) {
		n, s, third := w.three()
		n.config.Peers[0].Subtrees, n.config.Peers[1].Subtrees = []ucri.OID{"1", "5.2"}, []ucri.OID{"5.2.7"}
		w.start(n, s, third)
		u := n.client(fire)
		for _, to := range []ucri.OID{coast, "1.3.8", "5.2", "5.2.7.1", "5.2.70"} {
			u.send(note(fire, to, string(to)))
			w.pass(0)
		}
		w.same("to south", each(s.got(noteType()), gist), "[1.3.8 5.2 5.2.70]")
		w.same("to west", each(third.got(noteType()), gist), "[1.3.1 5.2.7.1]")
		w.same("beside the subtree", u.try(note(fire, "5.20", "x")), "400/470")
		w.same("its record", u.get("/registry/5.2.70"), "404/470")
	})
}

func TestAParticipantThatLeavesWhileTheRegistryIsListedIsLeftOut(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.pair()
		n.withPagers().config.Peers[0].Subtrees = []ucri.OID{south}
		// Joined members are resolved one by one, before the peer's participants are looked up.
		var meanwhile atomic.Pointer[func()]
		resolve := n.config.Subtrees[0].Resolve
		n.config.Subtrees[0].Resolve = func(oid ucri.OID) (ucrm.Member, bool) {
			if change := meanwhile.Swap(nil); change != nil {
				(*change)()
			}
			return resolve(oid)
		}
		w.start(n, s)
		n.client(fire).send(note(fire, "1.1.9.2.1", "x"))
		w.pass(time.Second)
		meanwhile.Store(new(func() {
			s.misbehave(listing(record(south), record(police)))
			w.pass(5 * time.Minute)
		}))
		listed := each(must(n.Registry(w.Context())), func(l ucrm.Listing) ucri.OID { return l.Participant.ID })
		w.same("listed", listed, "[1.1 1.1.1 1.1.2 1.1.9 1.1.9.1 1.1.9.2.1 1.2 1.2.1]")
	})
}
