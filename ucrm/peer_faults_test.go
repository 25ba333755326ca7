package ucrm_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"ucrigw/ucrm/ucri"
)

// outage breaks south, and returns what mends it.
type outage func(n, s *node) (mend func())

func faulty(f fault) outage {
	return func(_, s *node) func() {
		s.misbehave(f)
		return func() { s.misbehave(nil) }
	}
}

func outages() map[string]outage {
	const send = "/messaging/send"
	down := func(_, s *node) func() {
		s.stop()
		return func() { s.start() }
	}
	return map[string]outage{
		"is down": down,
		"is down while we restart": func(n, s *node) func() {
			defer n.restart()
			return down(n, s)
		},
		"comes back without its store": func(_, s *node) func() {
			s.stop()
			s.config.DataDir = s.w.TempDir()
			return func() { s.start() }
		},
		"has a full disk": func(_, s *node) func() { return s.fillDisk() },
		"hangs":           faulty(func(_ http.ResponseWriter, r *http.Request, _ http.Handler) { <-r.Context().Done() }),
		"hangs in mid-answer": faulty(func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
			_, _ = w.Write([]byte("{"))
			w.(http.Flusher).Flush()
			<-r.Context().Done()
		}),
		"hangs up":                faulty(func(http.ResponseWriter, *http.Request, http.Handler) { panic(http.ErrAbortHandler) }),
		"answers 200 with a page": faulty(answering("", 200, "<html>Please log in</html>")),
		"answers 400 with a page": faulty(answering(send, 400, "<html>Bad request</html>")),
		"answers 204":             faulty(answering(send, 204, "")),
		"answers 408":             faulty(answering(send, 408, "")),
		"answers 429":             faulty(answering(send, 429, `{"code":429,"reason":"slow down"}`)),
		"answers 500":             faulty(answering(send, 500, `{"code":491,"reason":"x"}`)),
		"redirects":               faulty(answering(send, 307, "")),
		"refuses every token":     faulty(answering(send, 401, `{"code":475,"reason":"x"}`)),
		"refuses our login": func(n, s *node) func() {
			s.config.Peers[0].Account.Password = "changed"
			s.reconfigure()
			return func() {
				n.config.Peers[0].Password = "changed"
				n.reconfigure()
			}
		},
	}
}

func numbered(count int) []string {
	texts := make([]string, count)
	for i := range texts {
		texts[i] = fmt.Sprint(i)
	}
	return texts
}

func TestAFaultyPeerLosesNothingAndDelaysNobodyElse(t *testing.T) {
	t.Parallel()
	for name, breakSouth := range outages() {
		t.Run(name, func(t *testing.T) {
			simulate(t, func(w *world) {
				n, s, healthy := w.startThree()
				mend := breakSouth(n, s)
				sender, bystander, atWest := n.client(fire), n.client(rescue), healthy.client(coast)

				doomed := sender.send(note(fire, police, "doomed").acked().with("timeout", 10))
				var ids []string
				for _, text := range numbered(4) {
					ids = append(ids, sender.send(note(fire, police, text).acked()).id())
					w.same("the way to the healthy peer and back", timed(func() {
						bystander.send(note(rescue, coast, text).acked())
						atWest.await(1)
						w.same("its receipt", gists(bystander.await(1)), "[200]")
					}), "0s")
					w.pass(8 * time.Second)
				}
				early := sender.take()
				w.same("receipts during the outage", fmt.Sprint(gists(early), about(early)), fmt.Sprintf("[504] [%s]", doomed.id()))

				mend()
				w.pass(45 * time.Second)
				w.same("delivered", gists(s.client(police).take()), numbered(4))
				w.pass(5 * time.Second)
				receipts := sender.take()
				w.same("receipts", fmt.Sprint(gists(receipts), about(receipts)), fmt.Sprint("[200 200 200 200] ", ids))
				w.same("dead letters", len(n.deadLetters())+len(s.deadLetters()), 0)
				w.same("redirects followed", s.timesAsked("/elsewhere"), 0)
			})
		})
	}
}

func TestLostAnswersCauseNoDuplicates(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.startPair()
		for _, peer := range []*node{n, s} {
			var requests atomic.Int64
			peer.misbehave(func(w http.ResponseWriter, r *http.Request, genuine http.Handler) {
				if strings.HasSuffix(r.URL.Path, "/send") && requests.Add(1)%3 != 0 {
					genuine.ServeHTTP(httptest.NewRecorder(), r)
					panic(http.ErrAbortHandler)
				}
				genuine.ServeHTTP(w, r)
			})
		}
		var ids []string
		for _, text := range numbered(10) {
			ids = append(ids, n.client(fire).send(note(fire, police, text).acked()).id())
		}
		w.pass(30 * time.Second)
		w.same("delivered", gists(s.client(police).take()), numbered(10))
		w.pass(30 * time.Second)
		w.same("receipts", about(n.client(fire).take()), ids)
		w.same("each went out more than once", len(s.got(noteType())) >= 20, true)
	})
}

func TestOrderHoldsForEachPairThroughRestarts(t *testing.T) {
	simulate(t, func(w *world) {
		n, s, third := w.startThree()
		const count = 20
		senders := []*user{n.client(fire), n.client(rescue), third.client(coast)}
		var waits []func() bool
		for _, u := range senders {
			waits = append(waits, background(func() bool {
				for _, text := range numbered(count) {
					m := note(u.oid, police, text).acked()
					for u.try(m).status != http.StatusOK {
						time.Sleep(100 * time.Millisecond)
					}
					time.Sleep(100 * time.Millisecond)
				}
				return true
			}))
		}
		// At the very moments at which messages are under way.
		for _, restarted := range []*node{s, n, s, third, s, n} {
			time.Sleep(300 * time.Millisecond)
			restarted.restart()
		}
		for _, wait := range waits {
			wait()
		}
		received := s.client(police).await(count * len(senders))
		s.restart()
		w.pass(time.Minute)
		for _, u := range senders {
			own := slices.DeleteFunc(slices.Clone(received), func(m ucri.Received) bool { return m.Source != u.oid })
			w.same("from "+string(u.oid), gists(own), numbered(count))
			w.same("its receipts", about(u.take()), each(own, func(m ucri.Received) string { return m.MessageID }))
		}
	})
}

func TestTokensBetweenPeersAreRenewedAsTheyLapse(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.startPair()
		logins := s.timesAsked("/token")
		w.pass(61 * time.Minute)
		w.same("logins in an hour", s.timesAsked("/token")-logins, 1)
		w.same("the way there and back", timed(func() {
			n.client(fire).send(note(fire, police, "x").acked())
			s.client(police).await(1)
			w.same("receipts", gists(n.client(fire).await(1)), "[200]")
		}), "0s")

		// Now the peer lets it lapse early.
		var lapsed atomic.Pointer[string]
		s.misbehave(func(w http.ResponseWriter, r *http.Request, genuine http.Handler) {
			if lapsed.CompareAndSwap(nil, new(r.Header.Get("Authorization"))); r.Header.Get("Authorization") == *lapsed.Load() {
				r.Header.Del("Authorization")
			}
			genuine.ServeHTTP(w, r)
		})
		n.client(fire).send(note(fire, police, "x"))
		w.same("the wait for a new token", timed(func() { s.client(police).await(1) }), "0s")
		w.same("logins", s.timesAsked("/token")-logins, 2)
	})
}
