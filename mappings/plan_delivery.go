package mappings

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// deliveryGroup holds a mark for each delivery that the broker may repeat.
const deliveryGroup = "deliveries"

// needsMark reports whether this delivery must be known if the broker repeats it.
func (p *planner) needsMark() bool {
	in := p.in
	// A list needs one even if it is empty: delivered again, it would end all that has come since.
	hasIDs := len(p.trackers) > 0 || slices.ContainsFunc(p.lists, func(l *list) bool { return l.rule.id != nil })
	return hasIDs && (in.Position != "" || in.Tag != 0) && !in.Replay && !in.Retained
}

// deliveryMark is the record by which it is known. A tag is used again, so its
// record is that of the last delivery that had it.
func (p *planner) deliveryMark() Record {
	value := strconv.AppendInt([]byte(p.deliveryDigest()+" "), p.in.Received.Unix(), 10)
	return Record{Group: deliveryGroup, Key: p.deliveryKey(), Revision: anyRevision, Value: value, Keep: repeatWindow}
}

func (p *planner) deliveryKey() string {
	// Keys that rise keep the store's writes close together, which hashes would not.
	key := fmt.Sprintf("%+q %05d", p.in.Position, p.in.Tag)
	if len(key) > maxKeyBytes {
		return digestOf(key)
	}
	return key
}

func (p *planner) deliveryDigest() string {
	return digestOf(p.in.Topic, p.in.Key, string(p.payloadHash[:]))
}

func (p *planner) recallDelivery() error {
	if !p.needsMark() || p.in.Position == "" && !p.in.Redelivered {
		return nil
	}
	stored, err := p.memory.Records(deliveryGroup, []string{p.deliveryKey()})
	if len(stored) == 0 {
		return err
	}
	var when string
	when, p.redelivered = strings.CutPrefix(string(stored[0].Value), p.deliveryDigest()+" ")
	if seconds, err := strconv.ParseInt(when, 10, 64); err == nil && p.in.Position == "" {
		p.firstStored = time.Unix(seconds, 0)
	}
	return err
}

// superseded reports whether later deliveries may have changed the id since this one was stored.
func (p *planner) superseded(tr *tracker) bool { return p.redelivered && tr.stored.Revision > 0 }

// maxUnacknowledged is how long a broker may go on delivering while it misses an acknowledgement.
const maxUnacknowledged = 2 * time.Minute

// mayBeRevert reports whether the id has changed so long after the delivery with this tag
// that the broker must have had its acknowledgement, and may have given the tag to a new message.
func (p *planner) mayBeRevert(tr *tracker) bool {
	return !p.firstStored.IsZero() && tr.stored.Written.Sub(p.firstStored) > maxUnacknowledged
}
