package peering

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"ucrigw/ucrm/audit"
	"ucrigw/ucrm/client"
	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/internal/wire"
	"ucrigw/ucrm/ucri"
)

const (
	// expiryMargin is the time that a hub gets to notice a timeout.
	expiryMargin = time.Minute

	// A hub hands out only the oldest messages, 100 by the usual default. So a
	// withheld commit with this much behind it may hide new ones, and is made
	// after all once it has been withheld for crowdedPatience.
	crowdedMessages = 90
	crowdedBytes    = 4 << 20
	crowdedPatience = 10 * time.Second
)

// HubItem is a message in a station's queue at a hub.
type HubItem struct {
	client.Message

	// Stored says that it is on our disk: as a message, a receipt or a dead letter.
	Stored bool
	// Refusal is why it became a dead letter on arrival. It quotes no payload.
	Refusal string

	fetchedAt time.Time
	verdict   verdict
	// failedAt is when it was first seen to have failed.
	failedAt time.Time
	// reported says that the operator was told of a wrong "delivered".
	reported  bool
	committed bool
}

// AsksForReceipt reports whether its sender learns anything from a commit, or from the lack of one.
func (i *HubItem) AsksForReceipt() bool {
	return i.Unreadable != nil || i.Ack == ucri.AckAll || i.Ack == ucri.AckNegative
}

// Told is what the sender of a dead letter has been told.
type Told int

// What a sender can have been told.
const (
	ToldNothing Told = iota
	// ToldSoon means that an answer is on its way to the hub.
	ToldSoon
	ToldByNote
	ToldByRejection
)

// verdict says whether a message may be committed, which the hub reports as "delivered".
type verdict int

const (
	// undecided is a message that is still on its way, or whose answer is.
	undecided verdict = iota
	// withhold is a failed message whose sender can learn of that only by its timeout.
	withhold
	// preferWithhold is a failed message whose sender has a note. The timeout
	// would be truer, but is not worth the receipt of a later message.
	preferWithhold
	// release is a message for which a commit misleads nobody. This verdict is final.
	release
)

// updateVerdict brings an item's verdict up to date, and has the sender of a dead letter answered.
func (p *poller) updateVerdict(ctx context.Context, item *HubItem) (err error) {
	if !item.Stored || item.verdict == release {
		return nil
	}
	if item.Payload.Type.App == ucri.TransportApp {
		item.verdict = release
		return nil
	}
	outcome, found := store.Outcome{End: audit.DeadLettered, Detail: item.Refusal, AcceptedAt: item.fetchedAt}, true
	if item.Refusal == "" {
		if outcome, found, err = p.store.Outcome(ctx, item.MessageID, store.Lane{Source: item.Source, Destination: p.station}); err != nil {
			return err
		}
	}
	// The hub had it before we did, so this holds however the clocks differ.
	timedOut := time.Since(outcome.AcceptedAt) > cmp.Or(item.Timeout, ucri.DefaultTimeout).Duration()+expiryMargin
	switch {
	case found && outcome.End == "":
		item.verdict = undecided
	case !found, outcome.End == audit.Delivered, timedOut:
		item.verdict = release
	default:
		if item.failedAt.IsZero() {
			item.failedAt = time.Now()
		}
		item.verdict, err = p.failureVerdict(ctx, item, outcome)
	}
	return err
}

func (p *poller) failureVerdict(ctx context.Context, item *HubItem, outcome store.Outcome) (_ verdict, err error) {
	// An expired message gets no answer: it may have arrived, and it is about to expire at the hub too.
	told := ToldNothing
	if outcome.End == audit.DeadLettered {
		told, err = p.local().AnswerSender(ctx, item, outcome.Detail)
	}
	switch {
	case err != nil, told == ToldSoon:
		return undecided, err
	case told == ToldByRejection, !item.AsksForReceipt():
		return release, nil
	case told == ToldByNote:
		return preferWithhold, nil
	default:
		return withhold, nil
	}
}

// committable returns how many of the oldest items to commit. A commit covers all before it.
func committable(queue []*HubItem) (count int) {
	for i, item := range queue {
		switch item.verdict {
		case undecided:
			return count
		case release:
			if count == i || item.AsksForReceipt() {
				count = i + 1
			}
		case withhold, preferWithhold:
			if time.Since(item.failedAt) >= crowdedPatience && crowded(queue[i+1:]) {
				count = i + 1
			} else if item.verdict == withhold {
				return count
			}
		}
	}
	return count
}

func crowded(items []*HubItem) bool {
	size := 0
	for _, item := range items {
		size += len(item.Payload.Data) + len(item.Unreadable)
	}
	return len(items) >= crowdedMessages || size >= crowdedBytes
}

func (p *poller) commit(ctx context.Context) (committed bool, err error) {
	items := p.queue[:committable(p.queue)]
	if len(items) == 0 {
		return false, nil
	}
	for _, item := range items {
		if err := p.reportIfMisleading(ctx, item); err != nil {
			return false, err
		}
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	if err := p.hub.client.Load().Commit(ctx, p.station, items[len(items)-1].SequenceID); err != nil {
		return false, fmt.Errorf("committing its messages: %w", err)
	}
	if items[0].committed {
		err = errors.New("the hub hands out messages again although it has confirmed their commit")
	}
	for _, item := range items {
		item.committed = true
	}
	return true, err
}

// reportIfMisleading tells the operator what the sender cannot be told.
func (p *poller) reportIfMisleading(ctx context.Context, item *HubItem) error {
	if item.verdict != withhold || item.reported {
		return nil
	}
	detail := fmt.Sprintf("%s did not reach %s, but had to be committed so that later messages could be fetched; "+
		"its sender takes it for delivered, so call them", item.describe(), p.station)
	p.hub.log.Warn("a failed message is committed at a hub", "detail", detail)
	err := p.store.Notify(ctx, p.hub.route, audit.Gap, detail)
	item.reported = err == nil
	return err
}

// withheldWarning explains a commit that is withheld, if one is.
func (p *poller) withheldWarning() string {
	for _, item := range p.queue {
		if item.verdict == withhold && !item.committed {
			return item.describe() + " was not delivered, and only its timeout can tell the sender; the receipts of later messages wait until then"
		}
	}
	return ""
}

func (i *HubItem) describe() string {
	if i.Unreadable != nil {
		return fmt.Sprintf("the unreadable message number %d", i.SequenceID)
	}
	return fmt.Sprintf("the message %s from %s", wire.Shown(i.MessageID), wire.Shown(i.Source))
}
