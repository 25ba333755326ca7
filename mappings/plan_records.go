package mappings

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/go-json-experiment/json"

	"ucrigw/mappings/internal/format"
)

// maxKeyBytes bounds the group and the key of a record.
const maxKeyBytes = 255

type recordKey struct{ group, key string }

// keyOf names the record of an item's id. An id belongs to its list, or else to its
// sender, so that one alarm on several topics is one alarm.
func keyOf(it *item) recordKey {
	switch {
	case it.message.ID == "":
		return recordKey{}
	case it.list != nil:
		return recordKey{it.list.name, it.message.ID}
	case it.hasMessage():
		return recordKey{string(it.message.Envelope.Source), it.message.ID}
	}
	return recordKey{}
}

// failureKey names the record of a bad item that has no id. No id begins with a blank.
func failureKey(l *list, fingerprint string) recordKey { return recordKey{l.name, " " + fingerprint} }

func (k recordKey) isFailure() bool { return k.key[0] == ' ' }

// tracker follows one record through a plan.
type tracker struct {
	recordKey
	stored storedHistory
	// history, listed and revision are as the steps so far leave the record.
	history
	listed   bool
	revision int64

	// matched marks the stored versions that the payload repeats.
	matched []bool
	// current are the payload's versions, and news those of them that are sent.
	current, news []version
	failures      []string
	// lastStep is the last that sends a version. While stepOpen, it has no record yet.
	lastStep int
	stepOpen bool
	// listedBy is the last list of the payload that has the id, and left says that it is gone.
	listedBy *list
	left     bool
}

type storedHistory struct {
	history
	Revision int64
	Listed   bool
}

func (p *planner) track(key recordKey) *tracker {
	if p.byKey[key] == nil {
		p.byKey[key] = &tracker{recordKey: key}
		p.trackers = append(p.trackers, p.byKey[key])
	}
	return p.byKey[key]
}

// recall reads all that the plan needs of the memory, but for what is asked of single messages.
func (p *planner) recall() error {
	read := map[string]bool{}
	for _, l := range p.lists {
		if !read[l.name] {
			read[l.name] = true
			if err := p.load(p.memory.Listed(l.name)); err != nil {
				return err
			}
		}
	}
	missing := map[string][]string{}
	for _, it := range p.items {
		key := keyOf(it)
		if key == (recordKey{}) {
			continue
		}
		if p.byKey[key] == nil {
			missing[key.group] = append(missing[key.group], key.key)
		}
		if tr := p.track(key); it.goneID == "" {
			tr.listedBy = it.list
		}
	}
	for group, keys := range missing {
		if err := p.load(p.memory.Records(group, keys)); err != nil {
			return err
		}
	}
	return cmp.Or(p.recallExpired(), p.recallDelivery())
}

func (p *planner) load(records []Record, err error) error {
	slices.SortFunc(records, func(a, b Record) int { return cmp.Or(len(a.Key)-len(b.Key), cmp.Compare(a.Key, b.Key)) })
	for _, record := range records {
		var h history
		if json.Unmarshal(record.Value, &h) != nil {
			// Its items go out once more, which is better than holding up the list.
			h = history{Tracked: true}
		}
		if !record.Listed && h.Rule != "" && p.in.Received.Sub(h.Written) > repeatWindow {
			h.Versions, h.Failures = nil, nil
		}
		tr := p.track(recordKey{record.Group, record.Key})
		tr.stored, tr.matched = storedHistory{h, record.Revision, record.Listed}, make([]bool, len(h.Versions))
		tr.history, tr.listed, tr.revision = h, record.Listed, record.Revision
	}
	return err
}

// recallExpired finds the listed items whose last message to a receiver has not reached it.
func (p *planner) recallExpired() error {
	var latest []string
	for _, tr := range p.trackers {
		for i, v := range tr.Versions {
			if tr.listedBy != nil && !slices.ContainsFunc(tr.Versions[i+1:], func(later version) bool { return later.sameRoute(v.kind) }) {
				latest = append(latest, v.MessageID)
			}
		}
	}
	if len(latest) == 0 {
		return nil
	}
	expired, err := p.memory.Expired(latest)
	p.expired = map[string]bool{}
	for _, id := range expired {
		p.expired[id] = true
	}
	return err
}

// findGone marks the ids that have left their lists, and runs the rules for them.
func (p *planner) findGone() error {
	in := p.in
	anyRuleFailed := slices.ContainsFunc(p.items, func(it *item) bool { return it.list == nil && it.failure != nil })
	if in.Replay || in.Part != nil || in.Retained || in.Doubt != "" || p.redelivered || anyRuleFailed {
		return nil
	}
	failing := p.failingWithoutID()
	for _, tr := range p.trackers {
		for _, l := range p.lists {
			if _, has := l.ids[tr.key]; has && l.rule.gone && (tr.listed || tr.listedBy != nil) {
				tr.listedBy = l
			}
		}
		from := p.listLeftBy(tr)
		if from == nil || failing[tr.recordKey] {
			continue
		}
		// Nobody has heard of an item that was never sent.
		if tr.left = len(tr.Versions) == 0; !tr.left {
			last, _ := format.ParseJSON(tr.Item, 0) // It is missing if no rule reads it.
			var err error
			if tr.left, err = p.addGone(from, tr.key, last); err != nil {
				return err
			}
		}
	}
	return nil
}

// failingWithoutID returns the keys under which the items without an id would be remembered as failures.
func (p *planner) failingWithoutID() map[recordKey]bool {
	keys := map[recordKey]bool{}
	if !slices.ContainsFunc(p.trackers, func(tr *tracker) bool { return tr.isFailure() }) {
		return keys
	}
	for _, it := range p.items {
		if it.list != nil && it.message.ID == "" {
			keys[failureKey(it.list, p.fingerprint(it))] = true
		}
	}
	return keys
}

// listLeftBy returns the list that a record's id has left, or nil. Another rule's list
// says nothing of it, as one topic may carry several, unless its own rule has been removed.
func (p *planner) listLeftBy(tr *tracker) *list {
	if !tr.listed || tr.listedBy != nil {
		return nil
	}
	orphaned := !slices.ContainsFunc(p.inbound, func(r *inboundRule) bool { return r.name == tr.Rule && r.each.Expression != nil })
	var left *list
	for _, l := range p.lists {
		if l.name != tr.group && !l.rule.gone || l.rule.name != tr.Rule && !orphaned {
			continue
		}
		if !l.whole && !tr.isFailure() {
			return nil
		}
		left = &list{rule: l.rule, name: tr.group}
	}
	return left
}

// send notes a version that a step sends.
func (tr *tracker) send(v version, tracked bool, step int) {
	tr.Versions = append(slices.Clip(tr.Versions), v)
	tr.current, tr.news = append(tr.current, v), append(tr.news, v)
	tr.Tracked, tr.lastStep, tr.stepOpen = tr.Tracked || tracked, step, true
	if tr.listedBy != nil {
		tr.listed, tr.Rule = true, tr.listedBy.rule.name
	}
}

// fail notes a dead letter, and reports whether the last list had it too.
func (tr *tracker) fail(fingerprint string) (again bool) {
	again = tr.stored.Listed && slices.Contains(tr.stored.Failures, fingerprint) || slices.Contains(tr.failures, fingerprint)
	tr.failures = append(tr.failures, fingerprint)
	return again
}

// write returns the record as it is now.
func (tr *tracker) write(now time.Time) Record {
	tr.Written = now
	record := Record{Group: tr.group, Key: tr.key, Revision: tr.revision, Listed: tr.listed, Keep: keepUnlisted}
	if tr.listed {
		record.Keep = keepListed
	}
	var err error
	if record.Value, err = json.Marshal(tr.history); err != nil {
		panic(fmt.Sprintf("a history holds valid text and times only: %v", err))
	}
	tr.revision++
	return record
}

// recordLastStep gives an open step the record as it is now.
func (p *planner) recordLastStep(tr *tracker) {
	if tr.stepOpen {
		p.plan.Steps[tr.lastStep].Records, tr.stepOpen = []Record{tr.write(p.in.Received)}, false
	}
}

// close brings each record to its final state. That goes with the record's last step,
// so that most payloads need one transaction, unless a dead letter must be stored first.
func (p *planner) close() {
	keepItems := slices.ContainsFunc(p.goneRules(), func(r *inboundRule) bool { return r.scope.Uses("item") })
	for _, tr := range p.trackers {
		switch {
		case p.superseded(tr):
			p.recordLastStep(tr)
		case tr.stepOpen && len(tr.failures) == 0:
			p.settle(tr, keepItems)
			p.recordLastStep(tr)
		default:
			p.recordLastStep(tr)
			if p.settle(tr, keepItems) {
				p.plan.Closing = append(p.plan.Closing, tr.write(p.in.Received))
			}
		}
	}
	if p.needsMark() && !p.redelivered {
		p.plan.Closing = append(p.plan.Closing, p.deliveryMark())
	}
	if steps := p.plan.Steps; len(steps) == 1 && len(p.plan.Failures) == 0 {
		steps[0].Records, p.plan.Closing = append(steps[0].Records, p.plan.Closing...), nil
	}
}

// settle sets a record's final state, and reports whether that must be written.
func (p *planner) settle(tr *tracker, keepItem bool) (changed bool) {
	versions := slices.DeleteFunc(slices.Clone(tr.stored.Versions), func(v version) bool {
		return hasKind(tr.current, v.kind) || slices.ContainsFunc(tr.news, func(sent version) bool { return sent.outdates(v.kind) })
	})
	if versions = append(versions, tr.current...); len(tr.news) > 0 || len(versions) != len(tr.Versions) {
		tr.Versions, changed = versions, true
	}
	switch l := tr.listedBy; {
	case tr.left:
		if tr.listed, tr.Item, tr.Failures = false, "", nil; len(p.goneRules()) > 0 {
			// If it comes back, it is news.
			tr.Versions = nil
		}
		return true
	case l == nil || len(tr.Versions) == 0 && len(tr.failures) == 0 && !tr.listed:
		return changed
	}
	rule, item, failures := tr.listedBy.rule.name, "", tr.failures
	if keepItem {
		item = itemJSON(tr.listedBy.ids[tr.key])
	}
	if p.in.Replay {
		// The list itself may still hold a bad version.
		failures = slices.Concat(tr.Failures, failures)
	}
	changed = changed || !tr.listed || tr.Rule != rule || tr.Item != item || !slices.Equal(tr.Failures, failures) || p.in.Received.Sub(tr.Written) > refreshListed
	tr.listed, tr.Rule, tr.Item, tr.Failures = true, rule, item, failures
	return changed
}
