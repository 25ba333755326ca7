package ucrm_test

import (
	"context"
	"crypto/rand"
	"crypto/rsa"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"ucrigw/ucrm"
	"ucrigw/ucrm/ucri"
)

// A subtree of north. Its station is listed, and those below byFormula join on first use.
const pagers, station, byFormula ucri.OID = "1.1.9", "1.1.9.1", "1.1.9.2"

func (n *node) withPagers() *node {
	n.config.Subtrees = []ucrm.Subtree{{
		Root: pagers, Name: "Pagers", Apps: apps(), Members: []ucrm.Member{{OID: station, Name: "Station", Operator: ucrm.Operator{Name: "Town", Phone: "110"}}},
		Resolve: func(oid ucri.OID) (ucrm.Member, bool) {
			return ucrm.Member{OID: oid, Name: "Pager"}, oid.Within(byFormula)
		},
	}}
	return n
}

// exclusively runs work whenever it is this node's turn, until the returned function or the test's end stops it.
func (n *node) exclusively(work func(context.Context, *ucrm.Session)) (stop func()) {
	ctx, cancel := context.WithCancel(n.w.Context())
	var running sync.WaitGroup
	session := n.Session(pagers)
	running.Go(func() { session.Exclusive(ctx, work) })
	stop = func() {
		cancel()
		running.Wait()
	}
	n.w.Cleanup(stop)
	return stop
}

// hold returns the exclusive session.
func (n *node) hold() (session *ucrm.Session, stop func()) {
	held := make(chan *ucrm.Session, 1)
	stop = n.exclusively(func(ctx context.Context, s *ucrm.Session) {
		held <- s
		<-ctx.Done()
	})
	return <-held, stop
}

func submission(messages ...message) ucrm.Submission {
	return ucrm.Submission{Messages: each(messages, func(m message) ucrm.Outgoing { return ucrm.Outgoing{Envelope: m.typed()} })}
}

// submit gives for each submission the code of its refusal, or its number of duplicates.
func (w *world) submit(s *ucrm.Session, submissions ...ucrm.Submission) []int {
	w.Helper()
	results, err := s.Send(w.Context(), submissions)
	w.ok(err)
	return each(results, func(r ucrm.Result) int {
		if r.Refusal != nil {
			return int(r.Refusal.Code)
		}
		return r.Duplicates
	})
}

func found(value string, ok bool, err error) string {
	if must(ok, err) {
		return value
	}
	return "none"
}

func TestASessionSendsSignedInOrderAndOnce(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.pair()
		w.start(n.withPagers(), s)
		session := n.Session(pagers)
		messages := each(numbered(10), func(text string) message { return note(station, police, text) })
		w.same("known before", must(session.Known(w.Context(), messages[0].typed())), false)
		w.same("results", w.submit(session, submission(messages[:3]...), submission(messages[3]), submission(messages[4:]...)), "[0 0 0]")
		w.same("known after", must(session.Known(w.Context(), messages[0].typed())), true)
		w.same("translated differently the second time", w.submit(session, submission(messages[0].with("payload.data", noteData("other")), messages[1])), "[2]")

		u := s.client(police)
		received, record := u.await(10), u.record(station)
		w.same("delivered", gists(received), numbered(10))
		w.same("the record", fmt.Sprint(record.Type, " ", record.SystemName, " ", record.OperatorName), "client Station Town")
		w.same("its operator", fmt.Sprint(record.OperatorShortName, record.TechSupport), "Town{110 it@example.org }")
		w.ok(record.Verify(new(received[0].Sent())))
	})
}

func TestAWaitingMessageOfAMemberOutlivesAChangeOfKey(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.newNode(north).withPagers().start()
		w.submit(n.Session(pagers), submission(note(station, fire, "x")))
		n.config.Key = must(rsa.GenerateKey(rand.Reader, 2048))
		n.restart()
		w.ok(new(n.client(fire).await(1)[0].Sent()).Verify(&n.config.Key.PublicKey))
	})
}

func TestASubmissionIsStoredWholeOrNotAtAll(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.newNode(north).withPagers()
		n.config.Limits = ucrm.Limits{MaxRequestBytes: 2000, MaxWaiting: 3}
		session := n.start().Session(pagers)
		valid, long := note(station, fire, "x"), strings.Repeat("x", 256)
		flaws := append([]flaw{
			{"400/478", "another's source", setting("source", rescue)},
			{"400/478", "a source that is no member", setting("source", "1.1.9.7")},
			{"400/460", "no destination", setting("destinations", nil)},
			{"400/460", "the size", setting("description", strings.Repeat("x", 2000))},
			{"400/467", "the transport app", setting("payload.appId", ucri.TransportApp)},
		}, sharedFlaws()...)
		for _, f := range flaws {
			spoilt := submission(note(station, fire, "beside a flaw"), f.spoil(valid))
			spoilt.Links = []ucrm.IncidentLink{{Number: "4711", IncidentID: incidentID}}
			w.same(f.field, fmt.Sprint("400/", w.submit(session, spoilt)[0]), f.want)
		}
		w.same("others", w.submit(session,
			ucrm.Submission{Messages: []ucrm.Outgoing{{Envelope: valid.typed(), Reference: long}}},
			ucrm.Submission{Links: []ucrm.IncidentLink{{Number: long, IncidentID: incidentID}}},
			ucrm.Submission{Presence: []ucri.AvailabilityUpdate{{ID: fire, Status: ucri.Online}}},
			ucrm.Submission{Presence: []ucri.AvailabilityUpdate{{ID: station, Status: "busy"}}},
			submission(note(station, fire, "a"), note(station, fire, "b")),
			submission(note(station, fire, "c"), note(station, fire, "one too many")),
		), "[460 460 478 460 0 491]")
		w.same("delivered", gists(n.client(fire).take()), "[a b]")
		w.same("linked", found(session.LinkedIncident(w.Context(), "4711")), "none")

		_, err := n.Session(nobody).Send(w.Context(), []ucrm.Submission{submission(valid)})
		w.contains("an unknown subtree", err, "not configured")
	})
}

func TestSendStopsCheckingWhenItsContextEnds(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.newNode(north).withPagers()
		ctx, cancel := context.WithCancel(w.Context())
		defer cancel()
		var begun atomic.Int64
		n.config.Subtrees[0].Resolve = func(ucri.OID) (ucrm.Member, bool) {
			begun.Add(1)
			cancel()
			return ucrm.Member{}, true
		}
		batch := slices.Repeat([]ucrm.Submission{submission(note(byFormula, fire, "x"))}, runtime.GOMAXPROCS(0)+10)
		_, err := n.start().Session(pagers).Send(ctx, batch)
		w.same("the error", err, context.Canceled)
		w.same("at most one was begun on each core", begun.Load() <= int64(runtime.GOMAXPROCS(0)), true)
		w.same("stored", n.client(fire).poll(0), 204)
	})
}

func TestLinksAreKeptBothWaysAndFindTheTrail(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.newNode(north).withPagers().start()
		linked := submission(note(station, fire, "x"))
		linked.Links, linked.Rule = []ucrm.IncidentLink{{Number: "4711", IncidentID: strings.ToUpper(incidentID)}}, "alarm"
		w.submit(n.Session(pagers), linked)
		n.restart()
		w.same("the incident", found(n.Session(pagers).LinkedIncident(w.Context(), "4711")), incidentID)
		w.same("the number", found(n.Session(pagers).LinkedNumber(w.Context(), incidentID)), "4711")
		w.same("in another subtree", found(n.Session(nobody).LinkedIncident(w.Context(), "4711")), "none")
		w.same("the trail's rule", must(n.Trace(w.Context(), "4711", 10))[0].Rule, "alarm")
	})
}

func TestMembersJoinOnFirstUseUpToALimit(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.pair()
		n.config.Limits.MaxJoinedMembers = 2
		w.start(n.withPagers(), s)
		u := n.client(fire)
		w.same("before", u.get("/registry/1.1.9.2.1"), "404/470")
		w.submit(n.Session(pagers), submission(note("1.1.9.2.1", police, "x")))
		u.send(note(fire, "1.1.9.2.2", "x"))
		w.same("one too many", u.try(note(fire, "1.1.9.2.3", "x")), "400/470")
		w.same("known", n.peer(south).known(), "[1.1 1.1.1 1.1.2 1.1.9 1.1.9.1 1.1.9.2.1 1.1.9.2.2]")

		recipient := s.client(police)
		received := recipient.await(1)[0].Sent()
		record := recipient.record(received.Source)
		w.ok(record.Verify(&received))
	})
}

func TestMembersAreOnlineWhileTheLinkIsUp(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.pair()
		w.start(n.withPagers(), s)
		expect := func(when, want string) {
			w.Helper()
			w.pass(0)
			for _, u := range []*user{n.client(fire), s.client(police)} {
				w.same(when+", seen by "+string(u.oid), fmt.Sprint(u.record(pagers).Status, " ", u.record(station).Status), want)
			}
		}
		says := func(status ucri.Availability) {
			w.submit(n.Session(pagers), ucrm.Submission{Presence: []ucri.AvailabilityUpdate{{ID: station, Status: status}}})
		}
		n.Session(pagers).SetConnectionState(ucrm.ConnectionState{Connected: true})
		expect("outside Exclusive", "offline offline")
		session, stop := n.hold()
		session.SetConnectionState(ucrm.ConnectionState{Detail: "connecting"})
		session.SetConnectionState(ucrm.ConnectionState{Connected: true})
		expect("connected", "online online")
		says(ucri.Offline)
		expect("signed off", "online offline")
		session.SetLink(false, "the broker is away") // The released name keeps working.
		says(ucri.Online)
		expect("cut off", "offline offline")
		w.contains("the status", must(n.Status(w.Context())).Duties, "the broker is away")
		session.SetConnectionState(ucrm.ConnectionState{Connected: true})
		expect("connected again", "online online")
		stop()
		expect("stopped", "offline offline")
	})
}

func TestExclusiveSessionsTakeTurns(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.newNode(north).withPagers().start()
		first, stop := n.hold()
		second := background(func() *ucrm.Session {
			session, _ := n.hold()
			return session
		})
		w.pass(time.Minute)
		w.same("the first", w.submit(first, submission(note(station, fire, "first"))), "[0]")
		stop()
		w.same("the second", w.submit(second(), submission(note(station, fire, "second"))), "[0]")
		_, err := first.Send(w.Context(), []ucrm.Submission{submission(note(station, fire, "stale"))})
		w.contains("the first, after its turn", err, "no longer holds")
		w.same("delivered", gists(n.client(fire).take()), "[first second]")
	})
}

func TestInputAtAFirstStartWaitsBrieflyForThePeers(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.pair()
		session := n.withPagers().start().Session(pagers)
		w.same("to a known destination", timed(func() { w.submit(session, submission(note(station, fire, "x"))) }), "0s")
		early := background(func() []int { return w.submit(session, submission(note(station, police, "x"))) })
		w.pass(2 * time.Second)
		s.start()
		w.same("to a peer that is a little late", early(), "[0]")
	})
}
