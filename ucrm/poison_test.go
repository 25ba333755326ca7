package ucrm_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"ucrigw/ucrm"
	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// onlyFor applies a fault to the requests whose body holds a text.
func onlyFor(text string, f fault) fault {
	return func(w http.ResponseWriter, r *http.Request, genuine http.Handler) {
		body, _ := io.ReadAll(r.Body)
		r.Body = io.NopCloser(bytes.NewReader(body))
		if bytes.Contains(body, []byte(text)) {
			f(w, r, genuine)
		} else {
			genuine.ServeHTTP(w, r)
		}
	}
}

// detail returns what a message's trail says at a step.
func (n *node) detail(m message, step audit.Step) string {
	for _, entry := range must(n.Trace(n.w.Context(), m.id(), 100)) {
		if entry.MessageID == m.id() && entry.Step == step {
			return entry.Detail
		}
	}
	return ""
}

func (n *node) retries() []audit.Retry { return must(n.Status(n.w.Context())).Retries }

func TestAMessageThatAHealthyPeerRefusesBecomesADeadLetter(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		status        int
		body, receipt string
		within        time.Duration
	}{
		{413, "<html>patient data</html>", "502/491", 0},
		{400, "<html>patient data</html>", "502/491", time.Minute},
		{403, "", "502/491", time.Minute},
		{422, `{"code":464,"reason":"patient data"}`, "502/464", time.Minute},
		{200, `{"code":470,"reason":"patient data"}`, "502/470", time.Minute},
	} {
		t.Run(fmt.Sprint(c.status), func(t *testing.T) {
			simulate(t, func(w *world) {
				n, s := w.startPair()
				s.misbehave(onlyFor("poison", answering("/send", c.status, c.body)))
				u := n.client(fire)
				first := u.send(note(fire, police, "poison").acked())
				u.send(note(fire, police, "poison too").acked())
				u.send(note(fire, police, "next"))
				w.pass(c.within)
				w.same("delivered", gists(s.client(police).take()), "[next]")
				w.same("receipts", gists(u.take()), []string{c.receipt, c.receipt})
				w.contains("the trail", n.detail(first, audit.DeadLettered), fmt.Sprint("HTTP ", c.status))
				w.same("the peer's text is logged", strings.Contains(fmt.Sprint(&n.log, must(n.Trace(w.Context(), "", 100))), "patient data"), false)
			})
		})
	}
}

func TestARetriedMessageShowsItsLastAnswer(t *testing.T) {
	t.Parallel()
	for want, f := range map[string]fault{
		"HTTP 404":           answering("", 404, ""), // not only the message, so the peer is not healthy
		"HTTP 408":           answering("/send", 408, ""),
		"HTTP 429":           answering("/send", 429, ""),
		"code 491 (HTTP 500": answering("/send", 500, `{"code":491,"reason":"patient data"}`),
		"code 491 (HTTP 200": answering("/send", 200, `{"code":491,"reason":"patient data"}`),
		"HTTP 200 OK, with":  answering("/send", 200, `{"error":"patient data"}`),
		"no answer in time":  onlyFor("held", hanging),
	} {
		t.Run(want, func(t *testing.T) {
			simulate(t, func(w *world) {
				n, s := w.startPair()
				s.misbehave(answering("/send", 503, ""))
				m := n.client(fire).send(note(fire, police, "held"))
				w.pass(time.Second)
				s.misbehave(f)
				w.pass(70 * time.Second)
				w.same("retried", each(n.retries(), func(r audit.Retry) string { return r.MessageID }), []string{m.id()})
				w.contains("the status", n.retries(), want)
				w.contains("the trail", n.detail(m, audit.Retried), want)
				w.same("log lines", strings.Count(n.log.String(), m.id()), 2)
				w.contains("the log", &n.log, `answer="`+want)
				w.same("the peer's text is shown", strings.Contains(fmt.Sprint(&n.log, n.retries()), "patient data"), false)

				s.misbehave(nil)
				w.pass(25 * time.Second)
				w.same("the trail", n.steps(m), "[accepted retried delivered]")
				w.same("retried", n.retries(), "[]")
			})
		})
	}
}

func TestHangingPairsStarveNoHealthyOne(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.pair()
		n.config.Peers[0].Subtrees = []ucri.OID{"5"}
		w.start(n, s)
		s.misbehave(onlyFor("hangs", hanging))
		u, recipient := n.client(fire), s.client(police)
		for i := range 70 {
			u.send(note(fire, ucri.OID(fmt.Sprint("5.", i)), "hangs"))
		}
		for range 3 {
			u.send(note(fire, police, "healthy"))
			if waited := timed(func() { recipient.await(1) }); waited > time.Second {
				w.Errorf("the healthy pair waited %s", waited)
			}
			w.pass(12 * time.Second)
		}
	})
}

// outcomeIsUnknown awaits the 504 for m, and reports whether that says so.
func (u *user) outcomeIsUnknown(m message) bool {
	u.w.Helper()
	receipt := u.await(1)[0]
	u.w.same("the receipt", fmt.Sprint(gist(receipt.Envelope), about([]ucri.Received{receipt})), fmt.Sprintf("504[%s]", m.id()))
	return strings.Contains(decode[ucri.Receipt](receipt.Payload.Data).StatusMessage, "outcome unknown")
}

func TestA504SaysWhenAPeerMayHaveTheMessage(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		breakSouth outage
		unknown    bool
	}{
		"is down":           {outages()["is down"], false},
		"refuses our login": {outages()["refuses our login"], false},
		"answers 429":       {outages()["answers 429"], false},
		"hangs":             {outages()["hangs"], true},
		"has a proxy's 502": {faulty(answering("/send", 502, "")), true},
		"sends no receipt":  {faulty(nil), true},
		"loses one answer and then refuses": {func(_, s *node) func() {
			s.misbehave(func(_ http.ResponseWriter, r *http.Request, genuine http.Handler) {
				genuine.ServeHTTP(httptest.NewRecorder(), r)
				s.misbehave(answering("/send", 502, ""))
				time.AfterFunc(time.Second, func() { s.misbehave(answering("/send", 429, "")) })
				panic(http.ErrAbortHandler)
			})
			return nil
		}, true},
	} {
		t.Run(name, func(t *testing.T) {
			simulate(t, func(w *world) {
				n, s := w.startPair()
				c.breakSouth(n, s)
				w.pass(300 * time.Millisecond) // so that the last try does not end at the very tick of the timers
				u := n.client(fire)
				m := u.send(note(fire, police, "x").acked().with("timeout", 10))
				w.same("the receipt says unknown", u.outcomeIsUnknown(m), c.unknown)
				w.same("the trail says so", strings.Contains(n.detail(m, audit.Expired), "outcome unknown"), c.unknown)
			})
		})
	}
}

// failDeliveries serves the pagers with an error, and counts the tries.
func (n *node) failDeliveries(failure func(context.Context) error) *atomic.Int64 {
	tries := new(atomic.Int64)
	n.exclusively(func(ctx context.Context, s *ucrm.Session) {
		s.Consume(ctx, func(ctx context.Context, _ []ucrm.Delivery) ([]ucrm.Outcome, error) {
			tries.Add(1)
			return nil, failure(ctx)
		})
	})
	return tries
}

func TestA504SaysWhenASubtreeMayHaveTheMessage(t *testing.T) {
	t.Parallel()
	away := errors.New("the broker is away")
	for failure, unknown := range map[error]bool{away: true, &ucrm.DeliveryError{Err: away, NotSent: true}: false} {
		t.Run(fmt.Sprint(unknown), func(t *testing.T) {
			simulate(t, func(w *world) {
				n := w.newNode(north).withPagers().start()
				n.failDeliveries(func(context.Context) error { return failure })
				u := n.client(fire)
				first := u.send(page(fire, "first").with("timeout", 20))
				w.pass(time.Second)
				behind := u.send(page(fire, "never tried").with("timeout", 10))
				w.contains("the status", n.retries(), "the broker is away")
				w.same("unknown for the one behind", u.outcomeIsUnknown(behind), false)
				w.same("unknown for the first", u.outcomeIsUnknown(first), unknown)
				w.contains("its end in the trail", n.detail(first, audit.Expired), "last answer: the broker is away")
			})
		})
	}
}

func TestAnOutcomeStaysUnknownAcrossARestart(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.startPair()
		s.misbehave(hanging)
		u := n.client(fire)
		m := u.send(note(fire, police, "x").acked().with("timeout", 10))
		w.pass(time.Second)
		n.stop()
		w.pass(time.Minute)
		n.start()
		w.same("unknown", u.outcomeIsUnknown(m), true)
	})
}

func TestALaneWaitsAsLongAsItIsTold(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.newNode(north).withPagers().start()
		tries := n.failDeliveries(func(context.Context) error {
			return &ucrm.DeliveryError{Err: errors.New("slow down"), RetryAfter: 30 * time.Second}
		})
		n.client(fire).send(page(fire, "x"))
		w.pass(29 * time.Second)
		w.same("tries after 29 s", tries.Load(), 1)
		w.pass(time.Second)
		w.same("tries after 30 s", tries.Load(), 2)
	})
}

func TestAnUpdateThatAPeerCannotHandleHoldsUpNoOther(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.startPair()
		s.misbehave(onlyFor(string(fire), answering("/send", 500, `{"code":491,"reason":"x"}`)))
		n.client(fire).poll(0)
		n.client(rescue).poll(0)
		w.pass(0)
		u := s.client(police)
		statuses := func() []ucri.Availability { return []ucri.Availability{u.record(fire).Status, u.record(rescue).Status} }
		w.same("at once", statuses(), "[offline online]")
		s.misbehave(nil)
		w.pass(15 * time.Second)
		w.same("once the peer can", statuses(), "[online online]")
	})
}

func TestAMessageWithANewKeyWaitsForTheRegistry(t *testing.T) {
	t.Parallel()
	for name, f := range map[string]fault{"fails": answering("/registry", 502, ""), "is empty": listing(), "was fetched too often": nil} {
		t.Run(name, func(t *testing.T) {
			simulate(t, func(w *world) {
				n, s := w.pair()
				w.start(n.withPagers(), s)
				c, u := n.consume(), s.client(police)
				for i := 0; f == nil && i < 3; i++ {
					s.client(hospital).send(page(hospital, "forged").signed(strangeKey()))
					w.pass(time.Second)
				}
				forgeries := len(n.deadLetters())
				s.config.Participants = slices.Clone(s.config.Participants)
				s.config.Participants[0].Key = ucri.NewJWK(&strangeKey().PublicKey)
				s.reconfigure()
				s.misbehave(f)
				u.send(page(police, "rightly signed").signed(strangeKey()))
				w.pass(2 * time.Second)
				w.contains("the status", n.retries(), "its key may be new")
				s.misbehave(nil)
				w.pass(15 * time.Second)
				w.same("delivered", c.gists(), "[rightly signed]")
				w.same("dead letters", len(n.deadLetters()), forgeries)
			})
		})
	}
}
