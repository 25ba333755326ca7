package mappings

import (
	"fmt"
	"strconv"
	"time"

	"ucrigw/mappings/internal/tree"
	"ucrigw/ucrm/ucri"
)

// digestOfMessage covers all that a rule decides of a message, but for its kind.
func digestOfMessage(e *ucri.Envelope) string {
	return digestOf(e.Payload.Data, string(e.Ack), strconv.Itoa(int(e.Timeout)), e.Description, fmt.Sprintf("%q", e.Tags))
}

// match finds the stored version that a message repeats. Each accounts for one message.
func (p *planner) match(c *candidate) (version, bool) {
	tr, digests := c.tracker, map[time.Time]string{}
	for i, earlier := range tr.stored.Versions {
		// What the payload says last must be what the receiver heard last.
		if earlier.kind != c.version.kind || tr.matched[i] || c.last && hasKind(tr.stored.Versions[i+1:], earlier.kind) {
			continue
		}
		// An item that is gone needs no second completion.
		if c.goneID != "" && earlier.isCompletion() || p.repeats(c, &earlier, digests) {
			c.version.MessageID = earlier.MessageID
			tr.matched[i], tr.current = true, append(tr.current, c.version)
			return earlier, true
		}
	}
	return version{}, false
}

// repeats reports whether a message says the same as an earlier version. To leave
// aside what derives from received, it maps the item as if it had come back then.
// digests keeps the results of that.
func (p *planner) repeats(c *candidate, earlier *version, digests map[time.Time]string) bool {
	if earlier.Digest == c.version.Digest || earlier.InputID != "" && earlier.InputID == c.version.InputID {
		return true
	}
	if _, tried := digests[earlier.At]; !tried {
		then := item{rule: c.rule, list: c.list, number: c.number, value: c.value, goneID: c.goneID}
		p.asIfReceived(earlier.At, c.rule, func() { p.compute(&then) })
		if digests[earlier.At] = ""; then.hasMessage() {
			digests[earlier.At] = digestOfMessage(&then.message.Envelope)
		}
	}
	return digests[earlier.At] == earlier.Digest
}

func (p *planner) asIfReceived(at time.Time, r *inboundRule, work func()) {
	p.run.Received = at
	_ = p.setVariables(r) // The rule has read this payload before.
	work()
	p.run.Received = p.in.Received
}

// fingerprint is the same for as long as a list repeats a bad item. With an id, only
// what the rule reads counts, so that a field which ticks makes no new dead letter.
func (p *planner) fingerprint(it *item) string {
	r := it.rule
	if it.message.ID == "" {
		return digestOf(it.list.name, r.name, itemJSON(it.value))
	}
	values := []string{it.list.name, r.name, it.message.ID}
	p.asIfReceived(time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC), r, func() {
		p.begin(it)
		_ = r.setLets(p.run) // What a failed one reads is noted below.
		for _, let := range r.lets {
			values = append(values, let.value.Original(p.run))
		}
		for _, node := range []*tree.Node{r.from, r.to, r.ack, r.timeout, r.tags, r.description, r.data} {
			values = append(values, node.Original(p.run))
		}
	})
	return digestOf(values...)
}
