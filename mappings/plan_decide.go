package mappings

import (
	"cmp"
	"fmt"
	"strconv"
	"time"

	"github.com/google/uuid"

	"ucrigw/internal/intake"
	"ucrigw/mappings/internal/fault"
	"ucrigw/ucrm/ucri"
)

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
		c.key = it.rule.key + " " + strconv.Itoa(it.number) + " " + it.goneID
		if !it.hasMessage() {
			continue
		}
		envelope := &it.message.Envelope
		identity := intake.Identity{
			Subtree: p.Subtree(), LegacyID: it.message.ID, Position: p.in.Position,
			Topic: p.in.Topic, PayloadHash: p.payloadHash, Index: index, Labels: p.in.labelsFor(it.rule),
		}
		envelope.MessageID = identity.MessageID()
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
			envelope.MessageID = uuid.NewSHA1(uuid.NameSpaceOID, fmt.Appendf(nil, "%s %d", envelope.MessageID, tr.revision)).String()
		}
		c.version.MessageID = envelope.MessageID
		if p.addStep(c, Step{Message: new(c.message), repeat: duplicate}) {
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
		p.addStep(c, Step{Message: new(c.message), repeat: true})
	default:
		p.plan.Repeats++
	}
	return true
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
	sent := intake.SentAt(in.Received, in.Sent, it.message.Sent)
	limit := cmp.Or(in.MaxAge, it.message.Envelope.Timeout.Duration(), ucri.DefaultTimeout.Duration())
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
		failure.Fingerprint = digestOf(c.rule.name, p.in.Topic, p.in.Key, fmt.Sprint(p.in.Headers), fmt.Sprint(p.payloadHash))
	}
	if _, settled := p.in.Settled[failure.Key]; !settled {
		p.plan.Failures = append(p.plan.Failures, failure)
	}
}
