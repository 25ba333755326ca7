package ledger

import (
	"fmt"
	"slices"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// Guarantee is one of the six, by its number.
type Guarantee int

// The guarantees.
const (
	Kept      Guarantee = iota + 1 // what is acknowledged is on disk or with the next hop
	Atomic                         // a change and all that follows from it are one
	Ordered                        // order holds, and one outage delays no other lane
	Once                           // duplicates are filtered
	Accounted                      // each message has one end, and the audit trail says which
	Refusing                       // a failing store refuses input
)

// Violation is one breach of a guarantee.
type Violation struct {
	Guarantee Guarantee
	// Subject is a message's ID, or names an outage.
	Subject, Problem string
}

func (v Violation) String() string {
	return fmt.Sprintf("guarantee %d: %s %s", v.Guarantee, v.Subject, v.Problem)
}

func violation(g Guarantee, subject, format string, args ...any) Violation {
	return Violation{g, subject, fmt.Sprintf(format, args...)}
}

// Figures say how much was checked, and how often what may repeat did.
type Figures struct {
	Delivered, Expired, DeadLettered, Garbage int
	Receipts                                  int
	// Refusals are answers with 491.
	Refusals int
	// Filtered are the duplicates that gateways recognised.
	Filtered int
	// ToStations counts messages that reached a station, and Repeated those that did so again.
	ToStations, Repeated int
	// SecondReceipts answered a message that was sent again after it had ended.
	SecondReceipts int
}

type check struct {
	trails     map[string]*trail
	violations []Violation
	figures    Figures
}

func (c *check) fail(g Guarantee, subject, format string, args ...any) {
	c.violations = append(c.violations, violation(g, subject, format, args...))
}

// Check judges all that has happened, given each gateway's records by its name.
// A message that is still under way counts as a violation.
func (l *Ledger) Check(records map[string]Records) ([]Violation, Figures) {
	l.mu.Lock()
	defer l.mu.Unlock()
	c := &check{trails: map[string]*trail{}, violations: slices.Clone(l.noticed)}
	for gateway, r := range records {
		c.trails[gateway] = newTrail(gateway, r)
	}
	latest := map[Lane]*account{}
	for _, a := range l.accounts {
		c.answers(a)
		c.arrivals(a)
		c.receipts(a, c.ends(a))
		c.order(a, latest)
	}
	for _, g := range l.garbage {
		c.garbage(g)
	}
	for _, o := range l.outages {
		c.outage(o)
	}
	for _, t := range c.trails {
		c.balance(t)
	}
	return c.violations, c.figures
}

func (a *account) confirmed() bool { return slices.Contains(a.answers, 0) }

func (c *check) answers(a *account) {
	for _, code := range a.answers {
		switch code {
		case 0:
		case ucri.CodeInternal:
			c.figures.Refusals++
		default:
			c.fail(Refusing, a.ID, "is valid, but was refused for good with %d", code)
		}
	}
}

func (c *check) arrivals(a *account) {
	if len(a.arrivals) == 0 {
		if a.Fate == audit.Delivered && a.confirmed() {
			c.fail(Kept, a.ID, "was confirmed, and never arrived")
		}
		return
	}
	if a.Fate != audit.Delivered {
		c.fail(Accounted, a.ID, "arrived, but was to end as %s", a.Fate)
	}
	first := a.arrivals[0].what
	for _, arrival := range a.arrivals {
		switch got := arrival.what; {
		case got.Lane != a.Lane:
			c.fail(Kept, a.ID, "arrived as from %s to %s", got.From, got.To)
		case got.Text != a.Text:
			c.fail(Kept, a.ID, "arrived with the text %q", got.Text)
		case a.Incident != "" && got.Incident != a.Incident:
			c.fail(Atomic, a.ID, "arrived for the incident %q, and not %q", got.Incident, a.Incident)
		case got.Sequence != first.Sequence:
			c.fail(Once, a.ID, "arrived twice, as numbers %d and %d", first.Sequence, got.Sequence)
		}
	}
	if first.Sequence == 0 {
		c.figures.ToStations++
		c.figures.Repeated += min(len(a.arrivals)-1, 1)
	}
}

// order compares first arrivals: a repeat may come at any time.
func (c *check) order(a *account, latest map[Lane]*account) {
	if len(a.arrivals) == 0 || a.Unordered {
		return
	}
	if before := latest[a.Lane]; before != nil && before.arrivals[0].at > a.arrivals[0].at {
		c.fail(Ordered, a.ID, "overtook %s", before.ID)
	}
	latest[a.Lane] = a
}

// receipts allows one receipt for each time that the message was sent after it had ended.
func (c *check) receipts(a *account, resends int) {
	owed := a.owedReceipt()
	// The number under which each receipt came first.
	distinct := map[string]int64{}
	for _, seen := range a.receipts {
		receipt := seen.what
		if sequence, again := distinct[receipt.MessageID]; again && sequence != receipt.Sequence {
			c.fail(Once, a.ID, "has a receipt that arrived twice")
		}
		distinct[receipt.MessageID] = receipt.Sequence
		if receipt.Status != owed || receipt.To != a.From {
			c.fail(Accounted, a.ID, "with ack %s was to end as %s, but %s got a receipt with %d", a.Ack, a.Fate, receipt.To, receipt.Status)
		}
		// A broker may confirm before its subscriber has read, but a client commits after.
		if receipt.Status == ucri.Delivered && (len(a.arrivals) == 0 || a.arrivals[0].what.Sequence != 0 && a.arrivals[0].at > seen.at) {
			c.fail(Kept, a.ID, "was reported as delivered before it arrived")
		}
	}
	c.figures.Receipts += len(distinct)
	c.figures.SecondReceipts += max(len(distinct)-1, 0)
	switch {
	case len(distinct) == 0 && owed != 0 && a.confirmed():
		c.fail(Atomic, a.ID, "has no receipt")
	case len(distinct) > 1+resends:
		c.fail(Atomic, a.ID, "has %d receipts, after %d resends", len(distinct), resends)
	}
}
