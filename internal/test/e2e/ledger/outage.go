package ledger

import (
	"slices"

	"ucrigw/ucrm/ucri"
)

// Outage is a time in which a part is surely out of order: it begins after the
// fault does, and ends before the repair.
type Outage struct {
	ledger  *Ledger
	what    string
	beganAt Moment
	ended   bool

	// stalled are the spared lanes that have not yet carried a new message.
	stalled []Lane
	// storeless names the gateway that cannot write.
	storeless string
	refusals  int
	confirmed []string
}

// Spare begins an outage that is none of these lanes' business. Each of them
// must carry a message from end to end while it lasts.
func (l *Ledger) Spare(what string, lanes []Lane) *Outage {
	return l.begin(&Outage{what: what, stalled: slices.Clone(lanes)})
}

// FailStore begins a time in which a gateway cannot write. It must refuse its
// clients' messages while that lasts.
func (l *Ledger) FailStore(gateway string) *Outage {
	return l.begin(&Outage{what: "the store of " + gateway, storeless: gateway})
}

func (l *Ledger) begin(o *Outage) *Outage {
	l.mu.Lock()
	defer l.mu.Unlock()
	o.ledger, o.beganAt = l, l.tick()
	l.outages = append(l.outages, o)
	return o
}

// Decided reports whether the outage has lasted long enough to show what it can.
func (o *Outage) Decided() bool {
	o.ledger.mu.Lock()
	defer o.ledger.mu.Unlock()
	return len(o.stalled) == 0 && (o.storeless == "" || o.refusals+len(o.confirmed) > 0)
}

// End must be called before the repair begins.
func (o *Outage) End() {
	o.ledger.mu.Lock()
	defer o.ledger.mu.Unlock()
	o.ended = true
}

func (o *Outage) noteArrival(a *account) {
	if !o.ended && a.offeredAt > o.beganAt {
		o.stalled = slices.DeleteFunc(o.stalled, func(lane Lane) bool { return lane == a.Lane })
	}
}

func (o *Outage) noteAnswer(a *account, askedAt Moment, code ucri.Code) {
	// A station is answered by its broker.
	if o.ended || askedAt < o.beganAt || a.MessageID == "" || a.Gateways[0] != o.storeless {
		return
	}
	if code == 0 {
		o.confirmed = append(o.confirmed, a.ID)
	} else {
		o.refusals++
	}
}

func (c *check) outage(o *Outage) {
	for _, lane := range o.stalled {
		c.fail(Ordered, o.what, "held up the lane from %s to %s", lane.From, lane.To)
	}
	for _, id := range o.confirmed {
		c.fail(Refusing, id, "was confirmed while %s was failing", o.what)
	}
	if o.storeless != "" && o.refusals == 0 {
		c.fail(Refusing, o.what, "was failing, and no sender was told")
	}
}
