// Package ledger judges a gateway from outside. It knows what senders were told,
// what receivers saw, and what an operator can read, and holds these against the
// guarantees in docs/reliability.md. It shares no logic with the gateway.
package ledger

import (
	"sync"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/ucri"
)

// Lane is a sender and a receiver, between which order holds.
type Lane struct{ From, To ucri.OID }

// Content is what must not change on the way.
type Content struct {
	Text string
	// Incident is what the receiver must know the incident by. A message that
	// leaves it empty has no demand.
	Incident string
}

// Message is what a sender means to send.
type Message struct {
	Lane
	Content

	// ID travels in the payload, and is a station's own number for the message.
	ID string
	// MessageID is set where the sender is a client.
	MessageID string
	Ack       ucri.Ack
	// Fate is how it must end: audit.Delivered, audit.Expired or audit.DeadLettered.
	Fate audit.Step
	// Gateways are those on its way, the sender's first.
	Gateways []string
	// Unordered excuses a message whose broker is known to reorder.
	Unordered bool
}

// Arrival is a message as a receiver saw it.
type Arrival struct {
	Lane
	Content

	ID string
	// Sequence is a client's sequenceId, and 0 at a station.
	Sequence int64
}

// Receipt is a receipt as its receiver saw it.
type Receipt struct {
	// MessageID is the receipt's own. About is the ID or MessageID of a Message.
	MessageID, About string
	To               ucri.OID
	Status           ucri.DeliveryStatus
	Sequence         int64
}

// Moment orders what the ledger is told. Unlike a clock, it never has a tie.
type Moment int64

// Ledger is safe for concurrent use. Its zero value is ready.
type Ledger struct {
	mu  sync.Mutex
	now Moment

	accounts []*account
	byID     map[string]*account
	// committed is each client's highest commit that was confirmed.
	committed map[ucri.OID]int64
	// numbers holds what each sequence number has named.
	numbers map[number]string
	garbage []garbage
	outages []*Outage
	// noticed holds what was wrong the moment that it was seen.
	noticed  []Violation
	progress Progress
}

// account is all that is known of one message.
type account struct {
	Message

	offeredAt Moment
	// answers holds the code of each refusal, and 0 for each confirmation.
	answers  []ucri.Code
	arrivals []seen[Arrival]
	receipts []seen[Receipt]
	// forgotten says that a gateway on its way was restored to a time before it.
	forgotten bool
}

type seen[T any] struct {
	what T
	at   Moment
}

type garbage struct{ gateway, payload string }

// Now returns the present moment.
func (l *Ledger) Now() Moment {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.tick()
}

func (l *Ledger) tick() Moment {
	l.now++
	return l.now
}

// Offer notes a message before its first attempt. A lane's next message is
// offered only once this one is confirmed.
func (l *Ledger) Offer(m Message) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.byID == nil {
		l.byID = map[string]*account{}
	}
	a := &account{Message: m, offeredAt: l.tick()}
	l.accounts, l.byID[m.ID] = append(l.accounts, a), a
	if m.MessageID != "" {
		l.byID[m.MessageID] = a
	}
	l.progress.Offered++
	if m.Fate == audit.Delivered {
		l.progress.Underway++
	}
	if a.owedReceipt() != 0 {
		l.progress.OwedReceipts++
	}
}

// Confirmed notes that the gateway or the broker said yes to an attempt that began at askedAt.
func (l *Ledger) Confirmed(id string, askedAt Moment) { l.Refused(id, askedAt, 0) }

// Refused notes that the gateway answered an attempt with an error.
func (l *Ledger) Refused(id string, askedAt Moment, code ucri.Code) {
	l.mu.Lock()
	defer l.mu.Unlock()
	a := l.byID[id]
	a.answers = append(a.answers, code)
	for _, outage := range l.outages {
		outage.noteAnswer(a, askedAt, code)
	}
}

// Arrived notes a message before its receiver commits or acknowledges it.
func (l *Ledger) Arrived(arrival Arrival) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.checkUncommitted(arrival.To, arrival.Sequence, arrival.ID)
	l.checkNumber(arrival.To, arrival.Sequence, arrival.ID)
	a := l.byID[arrival.ID]
	if a == nil {
		l.noticed = append(l.noticed, violation(Kept, arrival.ID, "arrived at %s, but nobody sent it", arrival.To))
		return
	}
	a.arrivals = append(a.arrivals, seen[Arrival]{arrival, l.tick()})
	if len(a.arrivals) == 1 && a.Fate == audit.Delivered {
		l.progress.Underway--
		l.progress.Arrived++
		for _, outage := range l.outages {
			outage.noteArrival(a)
		}
	}
}

// Reported notes a receipt before its receiver commits or acknowledges it.
func (l *Ledger) Reported(receipt Receipt) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.checkUncommitted(receipt.To, receipt.Sequence, receipt.About)
	l.checkNumber(receipt.To, receipt.Sequence, receipt.MessageID)
	a := l.byID[receipt.About]
	if a == nil {
		l.noticed = append(l.noticed, violation(Atomic, receipt.About, "has a receipt at %s, but nobody sent it", receipt.To))
		return
	}
	a.receipts = append(a.receipts, seen[Receipt]{receipt, l.tick()})
	if len(a.receipts) == 1 && a.owedReceipt() != 0 {
		l.progress.OwedReceipts--
	}
}

func (l *Ledger) checkUncommitted(client ucri.OID, sequence int64, id string) {
	if committed := l.committed[client]; sequence != 0 && sequence <= committed {
		l.noticed = append(l.noticed, violation(Kept, id, "was shown as number %d after %s had committed %d", sequence, client, committed))
	}
}

// Committed notes that the gateway has confirmed a client's commit.
func (l *Ledger) Committed(client ucri.OID, sequence int64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.committed == nil {
		l.committed = map[ucri.OID]int64{}
	}
	l.committed[client] = max(l.committed[client], sequence)
}

// Littered notes that a broker has confirmed a payload which gateway cannot
// map. Each one must differ from all others.
func (l *Ledger) Littered(gateway string, payload []byte) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.garbage = append(l.garbage, garbage{gateway, string(payload)})
}

// Progress counts messages. It is cheap enough to be polled.
type Progress struct {
	Offered, Arrived int
	// Underway are to be delivered, and have not arrived.
	Underway     int
	OwedReceipts int
}

// Progress returns the present counts.
func (l *Ledger) Progress() Progress {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.progress
}

// owedReceipt returns the status that the sender is to be told, or 0.
func (m *Message) owedReceipt() ucri.DeliveryStatus {
	switch {
	case m.Ack == ucri.AckNone:
		return 0
	case m.Fate == audit.Expired:
		return ucri.TimedOut
	case m.Fate == audit.DeadLettered:
		return ucri.Undeliverable
	case m.Ack == ucri.AckAll:
		return ucri.Delivered
	default:
		return 0
	}
}
