package ledger

import (
	"slices"
	"strings"
	"testing"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

const client, station, remote ucri.OID = "2.999.1.1", "2.999.1.20.1", "2.999.2.1"

// story is a faultless run as a list of named events, which a test then spoils.
type story struct {
	ledger  Ledger
	events  []event
	records map[string]*Records
	clock   time.Time
}

type event struct {
	name string
	do   func()
}

func (s *story) then(name string, do func()) { s.events = append(s.events, event{name, do}) }

func (s *story) index(name string) int {
	return slices.IndexFunc(s.events, func(e event) bool { return e.name == name })
}

func (s *story) drop(names ...string) {
	for _, name := range names {
		s.events[s.index(name)].do = func() {}
	}
}

func (s *story) replace(name string, do func()) { s.events[s.index(name)].do = do }

func (s *story) after(name string, do func()) {
	s.events = slices.Insert(s.events, s.index(name)+1, event{"", do})
}

// move makes an event happen right after another.
func (s *story) move(name, after string) {
	do := s.events[s.index(name)].do
	s.drop(name)
	s.after(after, do)
}

func (s *story) step(gateway string, step audit.Step, id, reference string, letter int64) func() {
	return func() {
		s.clock = s.clock.Add(time.Second)
		entry := audit.Entry{Subject: audit.Subject{MessageID: id, Reference: reference}, Time: s.clock, Step: step, DeadLetterID: letter}
		s.records[gateway].Trail = append(s.records[gateway].Trail, entry)
	}
}

func (s *story) letter(id int64, form audit.Form, original string) func() {
	return func() {
		s.records["nord"].DeadLetters = append(s.records["nord"].DeadLetters, audit.DeadLetter{ID: id, Form: form, Original: []byte(original)})
	}
}

func (s *story) send(m Message) {
	s.then(m.ID+" offered", func() { s.ledger.Offer(m) })
	s.then(m.ID+" confirmed", func() { s.ledger.Confirmed(m.ID, s.ledger.Now()) })
}

func (s *story) arrive(a Arrival) func() { return func() { s.ledger.Arrived(a) } }
func (s *story) report(r Receipt) func() { return func() { s.ledger.Reported(r) } }

var (
	in, out, far = Lane{station, client}, Lane{client, station}, Lane{client, remote}
	fire         = Content{Text: "fire", Incident: "4711"}
	nord, both   = []string{"nord"}, []string{"nord", "sued"}
)

func newStory() *story {
	s := &story{records: map[string]*Records{"nord": {}, "sued": {}}}
	var outage *Outage
	s.then("peer down", func() { outage = s.ledger.Spare("the peer", []Lane{in}) })
	for i, id := range []string{"in1", "in2"} {
		s.send(Message{ID: id, Lane: in, Content: fire, Ack: ucri.AckNegative, Fate: audit.Delivered, Gateways: nord})
		s.then(id+" accepted", s.step("nord", audit.Accepted, "id-"+id, id, 0))
		s.then(id+" arrived", s.arrive(Arrival{ID: id, Lane: in, Content: fire, Sequence: int64(i + 1)}))
		s.then(id+" delivered", s.step("nord", audit.Delivered, "id-"+id, id, 0))
	}
	s.then("commit", func() { s.ledger.Committed(client, 2) })
	s.then("peer up", func() { outage.End() })

	s.send(Message{ID: "out", MessageID: "id-out", Lane: out, Content: fire, Ack: ucri.AckAll, Fate: audit.Delivered, Gateways: nord})
	s.then("out accepted", s.step("nord", audit.Accepted, "id-out", "", 0))
	s.then("out delivered", s.step("nord", audit.Delivered, "id-out", "", 0))
	s.then("out receipt", s.report(Receipt{MessageID: "r1", About: "id-out", To: client, Status: ucri.Delivered, Sequence: 3}))
	s.then("out arrived", s.arrive(Arrival{ID: "out", Lane: out, Content: fire}))

	var full *Outage
	s.then("far offered", func() {
		s.ledger.Offer(Message{ID: "far", MessageID: "id-far", Lane: far, Content: fire, Ack: ucri.AckAll, Fate: audit.Delivered, Gateways: both})
	})
	s.then("disk full", func() { full = s.ledger.FailStore("nord") })
	s.then("far refused", func() { s.ledger.Refused("far", s.ledger.Now(), ucri.CodeInternal) })
	s.then("disk free", func() { full.End() })
	s.then("far confirmed", func() { s.ledger.Confirmed("far", s.ledger.Now()) })
	s.then("far accepted", s.step("nord", audit.Accepted, "id-far", "", 0))
	s.then("far accepted by the peer", s.step("sued", audit.Accepted, "id-far", "", 0))
	s.then("far arrived", s.arrive(Arrival{ID: "far", Lane: far, Content: fire, Sequence: 1}))
	s.then("far delivered by the peer", s.step("sued", audit.Delivered, "id-far", "", 0))
	s.then("far delivered", s.step("nord", audit.Delivered, "id-far", "", 0))
	s.then("far receipt", s.report(Receipt{MessageID: "r2", About: "id-far", To: client, Status: ucri.Delivered, Sequence: 4}))

	s.send(Message{ID: "bad", MessageID: "id-bad", Lane: out, Ack: ucri.AckNegative, Fate: audit.DeadLettered, Gateways: nord})
	s.then("bad accepted", s.step("nord", audit.Accepted, "id-bad", "", 0))
	s.then("bad ended", s.step("nord", audit.DeadLettered, "id-bad", "", 1))
	s.then("bad kept", s.letter(1, audit.FormEnvelope, `{"internalId":"bad"}`))
	s.then("bad receipt", s.report(Receipt{MessageID: "r3", About: "id-bad", To: client, Status: ucri.Undeliverable, Sequence: 5}))

	s.send(Message{ID: "old", MessageID: "id-old", Lane: far, Ack: ucri.AckNone, Fate: audit.Expired, Gateways: both})
	s.then("old accepted", s.step("nord", audit.Accepted, "id-old", "", 0))
	s.then("old handed over", s.step("nord", audit.Delivered, "id-old", "", 0))
	s.then("old accepted by the peer", s.step("sued", audit.Accepted, "id-old", "", 0))
	s.then("old expired", s.step("sued", audit.Expired, "id-old", "", 0))

	s.then("litter", func() { s.ledger.Littered("nord", []byte("\xff{")) })
	s.then("litter recorded", s.step("nord", audit.DeadLettered, "id-litter", "", 2))
	s.then("litter kept", s.letter(2, audit.FormRawInput, "\xff{"))
	return s
}

func (s *story) tell() ([]Violation, Figures) {
	for _, e := range s.events {
		e.do()
	}
	return s.ledger.Check(map[string]Records{"nord": *s.records["nord"], "sued": *s.records["sued"]})
}

func TestAFaultlessRunPassesAndIsCounted(t *testing.T) {
	s := newStory()
	// All of this may happen.
	s.after("in2 arrived", s.arrive(Arrival{ID: "in1", Lane: in, Content: fire, Sequence: 1}))
	s.after("out arrived", s.arrive(Arrival{ID: "out", Lane: out, Content: fire}))
	s.after("out delivered", s.step("nord", audit.Duplicate, "id-out", "", 0))
	s.after("out receipt", s.report(Receipt{MessageID: "r4", About: "id-out", To: client, Status: ucri.Delivered, Sequence: 6}))

	violations, figures := s.tell()
	want := Figures{Delivered: 4, Expired: 1, DeadLettered: 1, Garbage: 1, Receipts: 4, Refusals: 1, Filtered: 1, ToStations: 1, Repeated: 1, SecondReceipts: 1}
	if len(violations) > 0 || figures != want {
		t.Errorf("got %v and %+v, want no violation and %+v", violations, figures, want)
	}
	if got, want := s.ledger.Progress(), (Progress{Offered: 6, Arrived: 4}); got != want {
		t.Errorf("progress is %+v, want %+v", got, want)
	}
}

func TestEachCheckCanFail(t *testing.T) {
	arrivesAs := func(a Arrival) func(*story) {
		return func(s *story) { s.replace("out arrived", s.arrive(a)) }
	}
	for _, test := range []struct {
		guarantee Guarantee
		problem   string
		spoil     func(*story)
	}{
		{Kept, "in2 was confirmed, and never arrived", func(s *story) { s.drop("in2 arrived") }},
		{Kept, "in2 was confirmed, but nord never stored it", func(s *story) { s.drop("in2 accepted", "in2 arrived", "in2 delivered") }},
		{Kept, "far was never stored by sued", func(s *story) { s.drop("far accepted by the peer", "far delivered by the peer") }},
		{Kept, "far was reported as delivered before it arrived", func(s *story) { s.move("far arrived", "far receipt") }},
		{Kept, "out was reported as delivered before it arrived", func(s *story) { s.drop("out arrived") }},
		{Kept, "in2 was shown as number 2 after", func(s *story) { s.move("in2 arrived", "commit") }},
		{Kept, "id-out was shown as number 3 after", func(s *story) { s.after("commit", func() { s.ledger.Committed(client, 3) }) }},
		{Kept, "ghost arrived at", arrivesAs(Arrival{ID: "ghost", Lane: out})},
		{Kept, "out arrived as from", arrivesAs(Arrival{ID: "out", Lane: far, Content: fire})},
		{Kept, `out arrived with the text "f?re"`, arrivesAs(Arrival{ID: "out", Lane: out, Content: Content{"f?re", "4711"}})},

		{Atomic, `out arrived for the incident "0815"`, arrivesAs(Arrival{ID: "out", Lane: out, Content: Content{"fire", "0815"}})},
		{Atomic, "out has no receipt", func(s *story) { s.drop("out receipt") }},
		{Atomic, "bad has no receipt", func(s *story) { s.drop("bad receipt") }},
		{Atomic, "out has 2 receipts, after 0 resends", func(s *story) {
			// A copy that came while the first one waited earns no receipt of its own.
			s.after("out accepted", s.step("nord", audit.Duplicate, "id-out", "", 0))
			s.after("out receipt", s.report(Receipt{MessageID: "r4", About: "id-out", To: client, Status: ucri.Delivered, Sequence: 6}))
		}},
		{Atomic, "ghost has a receipt", func(s *story) { s.after("commit", s.report(Receipt{About: "ghost"})) }},
		{Atomic, "in1 arrived, but nord has no record", func(s *story) { s.drop("in1 accepted", "in1 delivered") }},
		{Atomic, "dead letter 1, which is not there", func(s *story) { s.drop("bad kept") }},
		{Atomic, "dead letter 2 at nord, but not in the audit trail", func(s *story) { s.drop("litter recorded") }},

		{Ordered, "in2 overtook in1", func(s *story) { s.move("in1 arrived", "in2 arrived") }},
		{Ordered, "the peer held up the lane", func(s *story) { s.move("peer up", "in1 accepted") }},
		{Ordered, "the peer held up the lane", func(s *story) { s.move("peer down", "in2 accepted") }},

		{Once, "in1 arrived twice", func(s *story) { s.after("commit", s.arrive(Arrival{ID: "in1", Lane: in, Content: fire, Sequence: 9})) }},
		{Once, "out has a receipt that arrived twice", func(s *story) {
			s.after("out receipt", s.report(Receipt{MessageID: "r1", About: "id-out", To: client, Status: ucri.Delivered, Sequence: 9}))
		}},
		{Once, "in1 was accepted 2 times by nord", func(s *story) { s.after("commit", s.step("nord", audit.Accepted, "another id", "in1", 0)) }},
		{Once, "far was accepted 2 times by sued", func(s *story) { s.after("far receipt", s.step("sued", audit.Accepted, "id-far", "", 0)) }},

		{Accounted, "accepted 1 times by nord, and ended 0 times", func(s *story) { s.drop("in1 delivered") }},
		{Accounted, "accepted 1 times by nord, and ended 2 times", func(s *story) { s.after("commit", s.step("nord", audit.Delivered, "id-in1", "in1", 0)) }},
		{Accounted, "out ended at nord as expired", func(s *story) { s.replace("out delivered", s.step("nord", audit.Expired, "id-out", "", 0)) }},
		{Accounted, "old ended at sued as delivered", func(s *story) { s.replace("old expired", s.step("sued", audit.Delivered, "id-old", "", 0)) }},
		{Accounted, "old arrived, but was to end as expired", func(s *story) { s.after("old expired", s.arrive(Arrival{ID: "old", Lane: far, Sequence: 2})) }},
		{Accounted, "got a receipt with 504", func(s *story) {
			s.replace("out receipt", s.report(Receipt{About: "id-out", To: client, Status: ucri.TimedOut, Sequence: 3}))
		}},
		{Accounted, "2.999.2.1 got a receipt", func(s *story) {
			s.replace("out receipt", s.report(Receipt{About: "id-out", To: remote, Status: ucri.Delivered, Sequence: 3}))
		}},
		{Accounted, "in1 with ack NACK", func(s *story) {
			s.after("commit", s.report(Receipt{About: "in1", To: station, Status: ucri.Delivered}))
		}},
		{Accounted, "bad is not in its dead letter", func(s *story) { s.replace("bad kept", s.letter(1, audit.FormEnvelope, "{}")) }},
		{Accounted, "is in 0 dead letters", func(s *story) { s.replace("litter kept", s.letter(2, audit.FormRawInput, "\uFFFD{")) }},
		{Accounted, "is in 2 dead letters", func(s *story) { s.after("litter kept", s.letter(3, audit.FormRawInput, "\xff{")) }},

		{Refusing, "far was confirmed while the store of nord was failing", func(s *story) { s.move("far confirmed", "far refused") }},
		{Refusing, "no sender was told", func(s *story) { s.drop("far refused") }},
		{Refusing, "refused for good with 470", func(s *story) {
			s.replace("far refused", func() { s.ledger.Refused("far", s.ledger.Now(), ucri.CodeUnknownDestination) })
		}},
	} {
		t.Run(test.problem, func(t *testing.T) {
			s := newStory()
			test.spoil(s)
			violations, _ := s.tell()
			if !slices.ContainsFunc(violations, func(v Violation) bool {
				return v.Guarantee == test.guarantee && strings.Contains(v.String(), test.problem)
			}) {
				t.Errorf("got %v, want a violation of guarantee %d", violations, test.guarantee)
			}
		})
	}
}

func TestAnAnswerCountsForAnOutageOnlyIfAskedWithinIt(t *testing.T) {
	var l Ledger
	l.Offer(Message{ID: "m", MessageID: "id", Lane: out, Gateways: nord})
	askedAt := l.Now()
	outage := l.FailStore("nord")
	if l.Confirmed("m", askedAt); outage.Decided() {
		t.Error("an attempt from before the outage decided it")
	}
	if l.Refused("m", l.Now(), ucri.CodeInternal); !outage.Decided() {
		t.Error("a refusal did not decide the outage")
	}
}
