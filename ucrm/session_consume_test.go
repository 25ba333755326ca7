package ucrm_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"ucrigw/ucrm"
	"ucrigw/ucrm/ucri"
)

// consumer serves the pagers. A note's text tells it what to do.
type consumer struct {
	mu        sync.Mutex
	away      bool
	delivered []ucrm.Delivery
}

func (n *node) consume() *consumer {
	c := new(consumer)
	n.exclusively(func(ctx context.Context, s *ucrm.Session) { s.Consume(ctx, c.deliver) })
	return c
}

func (c *consumer) deliver(_ context.Context, deliveries []ucrm.Delivery) (outcomes []ucrm.Outcome, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, delivery := range deliveries {
		switch text := gist(delivery.Envelope); {
		case text == "needs the broker" && c.away:
			return outcomes, errors.New("the broker is away")
		case text == "unmappable":
			outcomes = append(outcomes, ucrm.Outcome{Failure: &ucrm.Failure{Reason: strings.Repeat("ü", 150), Cause: "patient data"}})
		default:
			c.delivered = append(c.delivered, delivery)
			outcomes = append(outcomes, ucrm.Outcome{Rule: "out", Links: []ucrm.IncidentLink{{Number: text, IncidentID: incidentID}}})
		}
	}
	return outcomes, nil
}

func (c *consumer) setAway(away bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.away = away
}

func (c *consumer) deliveries() []ucrm.Delivery {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.delivered)
}

func (c *consumer) gists() []string {
	return each(c.deliveries(), func(d ucrm.Delivery) string { return gist(d.Envelope) })
}

func page(from ucri.OID, text string) message {
	return note(from, station, text).acked().signed(clientKey())
}

func TestConsumeRetriesInPlaceAndConfirmsOnlyWhatWasDelivered(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.newNode(north).withPagers().start()
		u := n.client(fire)
		for _, text := range []string{"first", "needs the broker", "last"} {
			u.send(page(fire, text))
		}
		c := &consumer{away: true}
		n.exclusively(func(ctx context.Context, s *ucrm.Session) { s.Consume(ctx, c.deliver) })
		w.pass(time.Second)
		n.client(rescue).send(page(rescue, "another pair"))
		w.pass(time.Minute)
		w.same("delivered", c.gists(), "[first another pair]")
		w.same("receipts", gists(u.take()), "[200]")
		c.setAway(false)
		w.pass(2 * time.Second)
		w.same("delivered", c.gists(), "[first another pair needs the broker last]")
		w.same("receipts", gists(u.take()), "[200 200]")
		w.same("the link of an outcome", found(n.Session(pagers).LinkedIncident(w.Context(), "last")), incidentID)

		c.setAway(true)
		u.send(page(fire, "needs the broker").with("timeout", 10))
		u.send(page(fire, "behind it"))
		w.pass(15 * time.Second)
		w.same("receipts past the timeout", gists(u.take()), "[504 200]")
	})
}

func TestALastingFailureIsADeadLetterAndA502(t *testing.T) {
	bothWays(t, func(w *way) {
		w.home.withPagers().reconfigure()
		w.far.reconfigure() // fetches the registry
		w.pass(0)
		c, u := w.home.consume(), w.recipient
		failing := u.send(page(u.oid, "unmappable"))
		u.send(page(u.oid, "next"))
		receipts := u.await(2)
		w.same("receipts", gists(receipts), "[502/491 200]")
		w.same("statusMessage", decode[ucri.Receipt](receipts[0].Payload.Data).StatusMessage, strings.Repeat("ü", 100))
		w.same("delivered", c.gists(), "[next]")

		letter := must(w.home.DeadLetter(w.Context(), w.home.deadLetters()[0].ID))
		w.same("the original", decode[ucri.Envelope](letter.Original), failing.typed())
		w.same("the cause", letter.Cause, "patient data")
		w.contains("the log", &w.home.log, failing.id())
		w.same("the cause has spread", strings.Contains(fmt.Sprint(receipts, &w.home.log, must(w.home.Trace(w.Context(), "", 100))), "patient data"), false)
	})
}

func TestConsumeVerifiesTheSender(t *testing.T) {
	bothWays(t, func(w *way) {
		w.home.withPagers().reconfigure()
		w.far.reconfigure()
		w.pass(0)
		c, u := w.home.consume(), w.recipient
		u.send(page(u.oid, "unsigned").with("signature", nil))
		u.send(page(u.oid, "forged").signed(strangeKey()))
		u.send(page(u.oid, "signed").with("payload.data", noteData("changed")))
		u.send(page(u.oid, "in the other style").signedIn(ucri.StyleSpec, clientKey()))
		w.same("receipts", gists(u.await(4)), "[502/479 502/479 502/479 200]")

		w.pass(time.Minute)
		w.far.config.Participants = slices.Clone(w.far.config.Participants)
		for i := range w.far.config.Participants {
			w.far.config.Participants[i].TransmitsUnsignedMessages = true
		}
		w.far.reconfigure()
		u.send(page(u.oid, "declared unsigned").with("signature", nil))
		w.same("receipts", gists(u.await(1)), "[200]")
		w.same("delivered", c.gists(), "[in the other style declared unsigned]")
	})
}

func TestAForgeryDoesNotBlockItsPairWhileThePeerIsDown(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.pair()
		w.start(n.withPagers(), s)
		s.client(police).send(page(police, "forged").signed(strangeKey()))
		s.client(police).send(page(police, "genuine"))
		w.pass(time.Second)
		s.stop()
		c := n.consume()
		w.pass(0)
		w.same("delivered", c.gists(), "[genuine]")
	})
}

func TestAReceiptComesBackWithItsReference(t *testing.T) {
	bothWays(t, func(w *way) {
		w.home.withPagers().reconfigure()
		c := w.home.consume()
		outgoing := ucrm.Outgoing{Envelope: note(station, w.recipient.oid, "x").acked().typed(), Reference: "E-4711"}
		w.submit(w.home.Session(pagers), ucrm.Submission{Messages: []ucrm.Outgoing{outgoing}})
		w.recipient.await(1)
		w.pass(0)
		w.same("deliveries", each(c.deliveries(), func(d ucrm.Delivery) string {
			return fmt.Sprint(gist(d.Envelope), " ", d.Reference, " ", d.Envelope.Destinations, " ", time.Until(d.Deadline))
		}), "[200 E-4711 [1.1.9.1] 24h0m0s]")
	})
}

func TestADeliveryErrorNeedsNoCause(t *testing.T) {
	for want, cause := range map[string]error{"busy": errors.New("busy"), "the delivery failed": nil} {
		if got := (&ucrm.DeliveryError{Err: cause, NotSent: true}).Error(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
