package mappings

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"time"

	"ucrigw/mappings/internal/fault"
	"ucrigw/ucrm/ucri"
)

// Plan is what must be stored for an arrival, in this order: each step as a whole,
// the failures as dead letters, and the closing records together.
//
// If the UCRM refuses a step, or a record is no longer at its revision, note in the
// arrival what is settled and plan again. After a crash, just plan again.
type Plan struct {
	// Rule is the first that took the payload.
	Rule     string
	Steps    []Step
	Failures []Failure
	Closing  []Record
	// Repeats counts the messages that were sent before and have no step.
	Repeats          int
	StationToStation int
}

// Step is one message, or one station's presence.
type Step struct {
	// Key names the step in [Arrival.Settled].
	Key  string
	Rule string
	// Message is nil for presence. Its envelope has a MessageID if one can be derived.
	Message  *Message
	Presence ucri.AvailabilityUpdate
	// Repeat says that the message was accepted before under this id. The UCRM's
	// duplicate filter answers it, or tries again if the first has expired.
	Repeat  bool
	Links   []IncidentLink
	Records []Record
}

// Failure is a part of a payload that becomes a dead letter.
type Failure struct {
	// Key names the failure in [Arrival.Settled].
	Key string
	// Err wraps the refusal from [Arrival.Settled], if that is the cause.
	Err *Error
	// Message is set if the rule made one, which was then held back or refused.
	Message *Message
	// Part is nil for the whole payload. Otherwise Fingerprint is the same each time that the part fails.
	Part        *Part
	Fingerprint string
	// Again says that the last list had this failure too.
	Again bool
}

// Plan translates an arrival, and decides by memory what is new, what is a repeat
// and what has left its list. It stores nothing. Its error is an [*Error] if the
// payload as a whole is a dead letter, and else one of links or memory.
func (m *Mapping) Plan(in *Arrival, links Links, memory Memory) (*Plan, error) {
	p := &planner{translation: m.newTranslation(in, links), memory: memory, byKey: map[recordKey]*tracker{}}
	defer m.returnRun(p.run)
	if err := p.translate(); err != nil {
		return nil, err
	}
	p.plan.Rule, p.payloadHash = p.rules[0].name, sha256.Sum256(in.Payload)
	if err := p.recall(); err != nil {
		return nil, err
	}
	if err := p.findGone(); err != nil {
		return nil, cmp.Or(p.links.err, err)
	}
	if err := cmp.Or(p.decideAll(), p.links.err); err != nil {
		return nil, err
	}
	p.close()
	// The plan waits for the store. A pointer into the planner would keep the decoded payload in memory meanwhile.
	return new(p.plan), nil
}

// planner is the work on one plan.
type planner struct {
	*translation
	memory      Memory
	payloadHash [sha256.Size]byte
	plan        Plan

	trackers []*tracker
	byKey    map[recordKey]*tracker
	// redelivered says that this very delivery was stored before.
	redelivered bool
	// firstStored is when, if only its tag and bytes say so.
	firstStored time.Time
	expired     map[string]bool
}

func (p *planner) decideAll() error {
	candidates := p.candidates()
	for i := range candidates {
		if err := p.decide(&candidates[i]); err != nil {
			return err
		}
	}
	return nil
}

// candidate is an item with what its decision needs.
type candidate struct {
	*item
	key string
	// tracker is nil for an item that has no id.
	tracker *tracker
	version version
	// last says that the payload has no later message of its id and kind, and copy
	// that the one before it is the same.
	last, copy bool
}

func (p *planner) candidates() []candidate {
	type series struct {
		tracker *tracker
		kind    kind
	}
	candidates, latest, index := make([]candidate, len(p.items)), map[series]*candidate{}, 0
	for i, it := range p.items {
		c := &candidates[i]
		c.item, c.tracker = it, p.byKey[keyOf(it)]
		c.key = fmt.Sprintf("%d %d %d %s", it.rule.depth, it.rule.source.Line<<16+it.rule.source.Column, it.number, it.goneID)
		if !it.hasMessage() {
			continue
		}
		envelope := &it.message.Envelope
		envelope.MessageID = p.in.messageID(p.Subtree(), it.message.ID, p.payloadHash, index, p.in.labelsFor(it.rule))
		index++
		if c.tracker == nil {
			continue
		}
		c.version = version{kind: kindOf(envelope), Digest: digestOfMessage(envelope), At: p.in.Received.UTC(), MessageID: envelope.MessageID}
		if it.list == nil {
			c.version.InputID = envelope.MessageID
		}
		s := series{c.tracker, c.version.kind}
		before := latest[s]
		// Only the rule's own id says that two items of one payload are the same.
		if c.copy = before != nil && before.version.Digest == c.version.Digest && (it.list == nil || !it.list.byIncident); c.copy {
			continue
		}
		if before != nil {
			before.last = false
		}
		latest[s], c.last = c, true
	}
	return candidates
}

// needsRepeating reports whether an unchanged answer matters to the item. The records of a
// list tell what is new in it. Anything else would pass for news once a day has gone by.
func (c *candidate) needsRepeating() bool {
	return c.rule.presence != nil || c.list != nil && (c.tracker != nil || c.failure != nil)
}

func (p *planner) decide(c *candidate) error {
	refusal := p.in.Settled[c.key]
	switch {
	case c.stationToStation:
		p.plan.StationToStation++
	case p.in.Unchanged && !c.needsRepeating():
		p.plan.Repeats++
	case c.failure != nil:
		p.fail(c, c.failure)
	case refusal != nil:
		p.fail(c, &Error{Rule: c.rule.name, Reason: refusal.Error(), text: refusal.Error(), cause: refusal})
	case c.rule.presence != nil:
		p.addStep(c, Step{Presence: c.presence})
	case c.copy:
		p.plan.Repeats++
	default:
		return p.decideMessage(c)
	}
	return nil
}

func (p *planner) decideMessage(c *candidate) (err error) {
	tr, envelope, objection := c.tracker, &c.message.Envelope, p.objectionTo(c.item)
	if tr != nil && p.passesAsRepeat(c, objection == nil) {
		return nil
	}
	if tr != nil && p.mayBeRevert(tr) {
		p.fail(c, p.errorAbout(c.item, fault.New("the broker flags this as delivered before, and it equals an earlier version of its id; "+
			"replay it if the sender has gone back to that version")))
		return nil
	}
	known := false
	if envelope.MessageID != "" && (tr != nil || objection != nil) {
		if known, err = p.memory.Known(*envelope); err != nil {
			return err
		}
	}
	// Once an id is tracked, bytes that were sent before are an earlier version that has come back.
	duplicate := known && (tr == nil || !tr.Tracked || p.in.Retained)
	switch {
	case objection != nil && duplicate:
		p.plan.Repeats++
	case objection != nil:
		p.fail(c, p.errorAbout(c.item, objection))
	case tr == nil:
		p.addStep(c, Step{Message: new(c.message)})
	default:
		p.recordLastStep(tr)
		if known && !duplicate {
			// The UCRM and its peers would drop it under the old id.
			envelope.MessageID = derivedID("%s %d", envelope.MessageID, tr.revision)
		}
		c.version.MessageID = envelope.MessageID
		if p.addStep(c, Step{Message: new(c.message), Repeat: duplicate}) {
			tr.send(c.version, !duplicate, len(p.plan.Steps)-1)
		}
	}
	return nil
}

// passesAsRepeat deals with a message that is no news, and reports whether it is one.
func (p *planner) passesAsRepeat(c *candidate, mayResend bool) bool {
	earlier, found := p.match(c)
	switch {
	case !found && (!p.superseded(c.tracker) || p.mayBeRevert(c.tracker)):
		return false
	case found && mayResend && (c.list == nil || p.expired[earlier.MessageID]):
		// A station that repeats a message waits for its receipt. A list is repeated without
		// end, and its items are sent again only if they have not arrived.
		c.message.Envelope.MessageID = earlier.MessageID
		p.addStep(c, Step{Message: new(c.message), Repeat: true})
	default:
		p.plan.Repeats++
	}
	return true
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

// addStep reports false for a step that an earlier plan has stored.
func (p *planner) addStep(c *candidate, step Step) bool {
	if _, settled := p.in.Settled[c.key]; settled {
		return false
	}
	step.Key, step.Rule, step.Links = c.key, c.rule.name, c.links
	p.plan.Steps = append(p.plan.Steps, step)
	return true
}

// objectionTo says why a message must not go out as news without a person's word.
func (p *planner) objectionTo(it *item) error {
	in := p.in
	sent, limit := in.SentAt(&it.message), cmp.Or(in.MaxAge, it.message.Envelope.Timeout.Duration(), ucri.DefaultTimeout.Duration())
	switch age := in.Received.Sub(sent); {
	case in.Replay:
	case in.Retained:
		return fault.New("the broker kept this as a retained message, so its age is unknown; replay it if it is still current")
	case in.Doubt != "":
		return fault.New("%s", in.Doubt)
	case limit > 0 && age > limit:
		return fault.New("the message is too old: it was sent %v before it arrived, and the limit is %v; replay it if it is still current, or change the network's max_age",
			age.Round(time.Second), limit)
	}
	return nil
}

// SentAt is the earliest time that the transport or the rule gives for a message, or else when it was received.
func (a *Arrival) SentAt(message *Message) time.Time {
	earliest := a.Received
	for _, sent := range []time.Time{a.Sent, message.Sent} {
		// Some systems write the year 1970 for no time.
		if sent.Unix() > 0 && sent.Before(earliest) {
			earliest = sent
		}
	}
	return earliest
}

func (p *planner) fail(c *candidate, cause *Error) {
	failure := Failure{Key: c.key + " failed", Err: cause, Part: p.partOf(c.item)}
	if c.hasMessage() {
		failure.Message = new(c.message)
	}
	switch {
	case c.list != nil:
		failure.Fingerprint = p.fingerprint(c.item)
		tr := c.tracker
		if tr == nil {
			tr = p.track(failureKey(c.list, failure.Fingerprint))
			// Its record may be stored without being listed, and so was not read.
			tr.listedBy, tr.revision = c.list, anyRevision
		}
		if failure.Again = tr.fail(failure.Fingerprint); p.superseded(tr) && (!p.mayBeRevert(tr) || !c.hasMessage()) {
			return
		}
	case failure.Part != nil:
		failure.Fingerprint = digestOf(c.rule.name, p.in.Topic, p.in.Key, p.in.Headers, p.payloadHash)
	}
	if _, settled := p.in.Settled[failure.Key]; !settled {
		p.plan.Failures = append(p.plan.Failures, failure)
	}
}
