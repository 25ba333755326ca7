package mappings

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"ucrigw/internal/intake"
	"ucrigw/mappings/internal/script"
	"ucrigw/ucrm/ucri"
)

// Inbound translates a legacy message. The data of each result is valid by its
// schema. A failure is an [*Error], unless it is one of links. If only some items
// of a list fail, the error is that of the first, and the result holds the others.
func (m *Mapping) Inbound(in Legacy, received time.Time, links Links) (InboundResult, error) {
	result, err := m.Translate(&Arrival{Legacy: in, Received: received}, links)
	if err == nil && len(result.Failures) > 0 {
		err = result.Failures[0]
	}
	return result, err
}

// Translate is [Mapping.Inbound] for a caller that reads the result's Failures. Its
// error is about the payload as a whole. It remembers no earlier payload, so it finds
// no repeats and nothing that is gone; [Mapping.Plan] does.
func (m *Mapping) Translate(in *Arrival, links Links) (InboundResult, error) {
	t := m.newTranslation(in, links)
	defer m.returnRun(t.run)
	if err := t.translate(); err != nil {
		return InboundResult{}, err
	}
	first := t.rules[0]
	result := InboundResult{Rule: first.name, Ignored: len(t.items) == 0}
	for _, r := range t.rules {
		result.ReadsKey, result.ReadsHeaders = result.ReadsKey || r.scope.Uses("key"), result.ReadsHeaders || r.scope.Uses("headers")
	}
	for _, it := range t.items {
		switch {
		case it.failure != nil:
			result.Failures = append(result.Failures, it.failure)
		case it.stationToStation:
			result.StationToStation++
		case it.rule.presence != nil:
			result.Presence = append(result.Presence, it.presence)
		default:
			if it.rule != first {
				it.message.Rule = it.rule.name
			}
			result.Messages = append(result.Messages, it.message)
		}
		result.Links = append(result.Links, it.links...)
	}
	result.Links = slices.Compact(result.Links)
	return result, nil
}

// translation is the work on one payload.
type translation struct {
	*Mapping
	in      *Arrival
	payload payload
	run     *script.Run
	links   intake.PendingLinks[IncidentLink]

	// rules are those that took the payload.
	rules []*inboundRule
	lists []*list
	items []*item
	// unfiltered holds, as JSON, the entries on which a filter has failed.
	unfiltered map[string]bool
	// steps and bytes are what all items together have cost.
	steps, bytes int
}

// item is one run of a rule: for an entry of its list, or else for the whole payload.
type item struct {
	rule *inboundRule
	// list is nil for a rule without one.
	list *list
	// number counts the entries of the list from 1.
	number int
	value  any
	// goneID is set for an entry that has left the list.
	goneID string

	// The result is one of these four. With a failure, message holds what was learnt.
	message          Message
	presence         ucri.AvailabilityUpdate
	stationToStation bool
	failure          *Error

	links []IncidentLink
}

func (it *item) hasMessage() bool {
	return it.failure == nil && !it.stationToStation && it.rule.presence == nil
}

// label says in an error which item is meant.
func (it *item) label() string {
	switch {
	case it.goneID != "":
		return ", for an item that has left the list"
	case it.list != nil:
		return fmt.Sprintf(", item %d", it.number)
	}
	return ""
}

func (m *Mapping) newTranslation(in *Arrival, links Links) *translation {
	t := &translation{Mapping: m, in: in, payload: payload{Arrival: in}, run: m.borrowRun()}
	t.links.Stored = links
	t.run.Received, t.run.Links.Store, t.run.Supports = in.Received, &t.links, in.Supports
	return t
}

// translate fills t.items. It fails if the payload as a whole cannot be used.
func (t *translation) translate() (err error) {
	switch part := t.in.Part; {
	case part == nil:
		err = t.runRules()
	case part.Gone || part.Alone:
		err = t.runSavedItem(part)
	default:
		if err = t.runRules(); err == nil {
			err = t.keepOnly(part)
		}
	}
	if err == nil && len(t.rules) == 1 && len(t.items) == 1 && t.items[0].list == nil && t.items[0].failure != nil {
		err = t.items[0].failure
	}
	return cmp.Or(t.links.Err, err)
}

// apply runs a rule that has taken the payload.
func (t *translation) apply(r *inboundRule) error {
	switch {
	case r.ignore:
		return nil
	case r.each.Expression == nil:
		return t.add(&item{rule: r})
	}
	return t.applyToList(r)
}

// failRule notes that a rule can do nothing with the payload.
func (t *translation) failRule(r *inboundRule, err error) {
	t.items = append(t.items, &item{rule: r, failure: t.errorIn(&r.rule, "", err)})
}

// add runs the rule for an item, and keeps the result.
func (t *translation) add(it *item) error {
	t.compute(it)
	if it.hasMessage() || it.failure == nil && it.rule.presence != nil {
		it.links = t.links.Keep(append(it.list.linksFor(&it.message), linksOf(t.run)...))
	}
	t.items = append(t.items, it)
	t.bytes += len(it.message.Envelope.Payload.Data)
	return t.checkCost(it.rule)
}

// compute sets the item's result. The variables of the payload must be set for its rule.
func (t *translation) compute(it *item) {
	r, run := it.rule, t.run
	t.begin(it)
	letErr := r.setLets(run)
	source, sourceErr := readFrom(r.from, run, t.permittedSender)
	if r.presence != nil {
		status, err := readFrom(r.presence, run, readPresence)
		if err := cmp.Or(letErr, sourceErr, err); err != nil {
			it.failure = t.errorIn(&r.rule, it.label(), err)
		}
		it.presence = ucri.AvailabilityUpdate{ID: source, Status: status}
		return
	}

	destination, destinationErr := readFrom(r.to, run, t.resolve)
	id, idErr := readFrom(r.id, run, readIdentifier)
	it.message.ID = cmp.Or(it.goneID, id)
	if it.stationToStation = source != "" && destination != "" && t.book.IsStation(destination) && letErr == nil; it.stationToStation {
		return
	}
	ack, ackErr := readFrom(r.ack, run, readAck)
	sent, sentErr := readFrom(r.sent, run, t.readSent)
	it.message.Envelope, it.message.Sent = ucri.Envelope{Source: source, Destinations: []ucri.OID{destination}, Ack: ack}, sent
	err := cmp.Or(letErr, sourceErr, destinationErr)
	if err == nil {
		err = r.fill(&it.message, run, idErr, ackErr, sentErr)
	}
	if err != nil {
		it.failure = t.errorAbout(it, err)
		return
	}
	it.message.Salvaged = append(t.repairsFor(it), it.message.Salvaged...)
	if it.list != nil && it.list.byIncident {
		it.message.ID = incidentIDOf(&it.message.Envelope)
	}
}

// begin gives an item its variables, and a budget and links of its own.
func (t *translation) begin(it *item) {
	t.steps += t.run.RenewSteps()
	t.links.Drop()
	t.run.Links, t.run.Repairs = script.Links{Store: &t.links}, nil
	if it.list != nil {
		t.run.Set(slotItem, it.value)
	}
	if it.rule.gone && it.rule.each.Expression == nil {
		t.run.Set(slotGoneID, it.goneID)
	}
}

// errorAbout explains why an item is no message, with what is known of it.
func (t *translation) errorAbout(it *item, err error) *Error {
	failure, envelope := t.errorIn(&it.rule.rule, it.label(), err), &it.message.Envelope
	failure.Source, failure.Destination, failure.ID, failure.Ack = envelope.Source, envelope.Destinations[0], it.message.ID, envelope.Ack
	return failure
}

func (t *translation) readSent(text string) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	return t.run.Time(text, t.library.Zone)
}
