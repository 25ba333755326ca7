package ucrm_test

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"ucrigw/ucrm"
	"ucrigw/ucrm/ucri"
)

func hanging(_ http.ResponseWriter, r *http.Request, _ http.Handler) { <-r.Context().Done() }

func TestARegistryIsFetchedAgainBeforeADestinationIsRefused(t *testing.T) {
	t.Parallel()
	for name, atStart := range map[string]fault{
		"empty":       listing(),
		"failing":     answering("/registry", http.StatusInternalServerError, ""),
		"incomplete":  listing(record(south)),
		"without app": listing(record(south), record(police).with("supportedApps", apps()[1:])),
	} {
		for _, sender := range []ucri.OID{fire, station} {
			t.Run(name+" from "+string(sender), func(t *testing.T) {
				simulate(t, func(w *world) {
					n, s := w.pair()
					s.misbehave(atStart)
					w.start(n.withPagers(), s)
					w.pass(2 * time.Minute)
					s.misbehave(nil)
					if m := note(sender, police, "x"); sender == fire {
						n.client(fire).send(m)
					} else {
						w.submit(n.Session(pagers), ucrm.Submission{Messages: []ucrm.Outgoing{{Envelope: m.typed()}}})
					}
					w.same("delivered", gists(s.client(police).await(1)), "[x]")
				})
			})
		}
	}
}

func TestAnEmptyRegistryDoesNotReplaceTheLastOne(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.startPair()
		s.misbehave(listing())
		w.pass(6 * time.Minute)
		n.client(fire).send(note(fire, police, "x"))
		w.contains("the log", &n.log, "no usable record")
	})
}

func TestWrongDestinationsCostThePeersLittle(t *testing.T) {
	simulate(t, func(w *world) {
		n, s, third := w.startThree()
		u, before := n.client(fire), s.timesAsked("/registry")
		third.misbehave(hanging)
		s.addClient("1.2.3")
		s.reconfigure()
		w.same("the wait for a new participant, while another peer hangs", timed(func() { u.send(note(fire, "1.2.3", "x")) }), "0s")
		w.pass(time.Second)
		w.same("the wait for twenty refusals", timed(func() {
			for i := range 20 {
				w.same("a wrong OID", u.try(note(fire, ucri.OID(fmt.Sprint("8.", i)), "x")), "400/470")
			}
		}), "6s")
		w.same("fetches", s.timesAsked("/registry")-before, 4)
	})
}
