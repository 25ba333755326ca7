package mappings

import (
	"cmp"
	"fmt"
	"time"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/script"
	"ucrigw/mappings/internal/value"
	"ucrigw/ucrm/ucri"
)

// maxItems bounds the messages that each makes of one payload.
const maxItems = 1000

// Inbound translates a legacy message. The data of each result is valid by its
// schema. A failure is an [*Error], unless it is one of links.
func (m *Mapping) Inbound(in Legacy, received time.Time, links Links) (InboundResult, error) {
	return m.inboundFrom(&payload{Legacy: in}, received, links)
}

func (m *Mapping) inboundFrom(in *payload, received time.Time, links Links) (InboundResult, error) {
	run := m.borrowRun()
	defer m.returnRun(run)
	run.Received, run.Links.Store = received, links

	var result InboundResult
	r, err := m.matchInbound(run, in)
	if err == nil {
		err = m.apply(r, run, &result)
	}
	if err = cmp.Or(run.Links.Err, err); err != nil {
		return InboundResult{}, err
	}
	result.Rule, result.Links = r.name, linksOf(run)
	result.ReadsKey, result.ReadsHeaders = r.scope.Uses("key"), r.scope.Uses("headers")
	return result, nil
}

func (m *Mapping) apply(r *inboundRule, run *script.Run, result *InboundResult) error {
	if r.ignore {
		result.Ignored = true
		return nil
	}
	if r.each.Expression == nil {
		return m.applyOnce(r, run, "", result)
	}
	list, err := r.each.Value(run)
	items := value.List(list)
	switch {
	case err == nil && list == nil:
		err = fault.New("the list is missing; write ?? [] after it if that is normal%s", run.Why(func() { _, _ = r.each.Value(run) }))
	case len(items) > maxItems:
		err = fault.New("the list has %d items, more than the limit of %d", len(items), maxItems)
	}
	if err != nil {
		return m.errorIn(&r.rule, "", r.each.place.Wrap(err))
	}
	result.Ignored = len(items) == 0
	for i, item := range items {
		run.Set(slotItem, item)
		if err := m.applyOnce(r, run, fmt.Sprintf(", item %d", i+1), result); err != nil {
			return err
		}
	}
	return nil
}

func (m *Mapping) applyOnce(r *inboundRule, run *script.Run, item string, result *InboundResult) error {
	linksBefore := len(run.Links.Made)
	letErr := r.setLets(run)
	source, sourceErr := readFrom(r.from, run, m.sender)
	if r.presence != nil {
		status, err := readFrom(r.presence, run, readPresence)
		if err := cmp.Or(letErr, sourceErr, err); err != nil {
			return m.errorIn(&r.rule, item, err)
		}
		result.Presence = append(result.Presence, ucri.AvailabilityUpdate{ID: source, Status: status})
		return nil
	}

	destination, destinationErr := readFrom(r.to, run, m.resolve)
	if source != "" && destination != "" && m.book.IsStation(destination) && letErr == nil {
		run.Links.Made = run.Links.Made[:linksBefore]
		result.StationToStation++
		return nil
	}
	id, idErr := readFrom(r.id, run, readIdentifier)
	ack, ackErr := readFrom(r.ack, run, readAck)
	message := Message{Envelope: ucri.Envelope{Source: source, Destinations: []ucri.OID{destination}, Ack: ack}, ID: id}
	err := cmp.Or(letErr, sourceErr, destinationErr)
	if err == nil {
		err = r.fill(&message, run, idErr, ackErr)
	}
	if err != nil {
		failure := m.errorIn(&r.rule, item, err)
		failure.Source, failure.Destination, failure.ID, failure.Ack = source, destination, id, ack
		return failure
	}
	result.Messages = append(result.Messages, message)
	return nil
}
