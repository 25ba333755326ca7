package mappings

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"ucrigw/mappings/internal/charset"
	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/format"
	"ucrigw/mappings/internal/script"
	"ucrigw/mappings/internal/value"
	"ucrigw/schemas"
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
	return result, nil
}

// payload reads a message once for all the rules in a row that read it alike.
type payload struct {
	Legacy
	// isText says that the payload was typed into a test, and so has no charset.
	isText bool

	format *format.Format
	value  any
	err    error
}

func (p *payload) read(f *format.Format) (any, error) {
	switch {
	case p.format == f:
	case p.isText && (f.Charset.Wide() || strings.ContainsFunc(string(p.Payload), func(r rune) bool { return r > '~' })):
		p.value, p.err = f.Parse(string(p.Payload))
	default:
		p.value, p.err = f.Read(p.Payload)
	}
	p.format = f
	return p.value, p.err
}

// matchInbound leaves the variables in run set for the rule that it returns.
func (m *Mapping) matchInbound(run *script.Run, in *payload) (*inboundRule, error) {
	var unreadable error
	var tried []*inboundRule
	for _, r := range m.inbound {
		// A rule that skips all the rest must not swallow a damaged incident.
		if !r.filter.Matches(in.Topic) || unreadable != nil && r.ignore && !r.scope.Uses("msg") && r.when.Expression == nil {
			continue
		}
		if err := m.setInbound(r, run, in); err != nil {
			// A later rule may read the topic in another format.
			if unreadable == nil {
				unreadable = m.errorIn(&r.rule, "", fault.New("the payload cannot be read as %s: %w", r.format.Kind, err))
			}
			continue
		}
		holds, err := r.when.holds(run)
		if run.Links.Made = nil; err != nil {
			return nil, m.errorIn(&r.rule, "", err)
		}
		if holds {
			return r, nil
		}
		tried = append(tried, r)
	}
	if unreadable != nil {
		return nil, unreadable
	}
	return nil, m.noInboundRule(run, in, tried)
}

func (m *Mapping) noInboundRule(run *script.Run, in *payload, tried []*inboundRule) error {
	if len(tried) == 0 {
		return errorOutside(fault.New("%w the topic%s; the inbound rules have %s", ErrNoRule, fault.Named(in.Topic), cmp.Or(strings.Join(m.Topics(), ", "), "none")))
	}
	conditions := make([]string, len(tried))
	for i, r := range tried {
		conditions[i] = fmt.Sprintf("%s (rule %q)", r.when.text(), r.name)
	}
	why := run.Why(func() { _, _ = tried[len(tried)-1].when.holds(run) })
	return errorOutside(fault.New("%w this message%s%s", ErrNoRule,
		fault.Detail(fmt.Sprintf(" on %s; none of these holds: %s", fault.Describe(in.Topic), strings.Join(conditions, ", "))), why))
}

func (m *Mapping) setInbound(r *inboundRule, run *script.Run, in *payload) error {
	if r.scope.Uses("msg") {
		msg, err := in.read(r.format)
		if err != nil {
			return err
		}
		run.Set(slotMsg, msg)
	}
	if r.scope.Uses("topic") {
		run.Set(slotTopic, asText(in.Topic))
	}
	if r.scope.Uses("segments") {
		run.Set(slotSegments, segmentsOf(asText(in.Topic)))
	}
	if r.scope.Uses("key") {
		run.Set(slotKey, asText(in.Key))
	}
	if r.scope.Uses("headers") {
		headers := make(map[string]any, len(in.Headers))
		for name, text := range in.Headers {
			headers[asText(name)] = asText(text)
		}
		run.Set(slotHeaders, headers)
	}
	if r.scope.Uses("received") {
		run.Set(slotReceived, run.Received.In(m.library.Zone))
	}
	return nil
}

// asText reads a key or header, which Kafka keeps as bytes.
func asText(raw string) string {
	if text, err := (charset.Charset{}).Decode([]byte(raw)); err == nil {
		return text
	}
	return strings.ToValidUTF8(raw, "\ufffd")
}

// segmentsOf cuts a topic at its slashes or, if it has none, at its dots.
func segmentsOf(topic string) []any {
	separator := "/"
	if !strings.Contains(topic, separator) {
		separator = "."
	}
	var segments []any
	for segment := range strings.SplitSeq(topic, separator) {
		segments = append(segments, segment)
	}
	return segments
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
	envelope := ucri.Envelope{Source: source, Destinations: []ucri.OID{destination}, Ack: ack}
	err := cmp.Or(letErr, sourceErr, destinationErr, idErr, ackErr)
	if err == nil {
		err = r.fill(&envelope, run)
	}
	if err != nil {
		failure := m.errorIn(&r.rule, item, err)
		failure.Source, failure.Destination, failure.ID, failure.Ack = source, destination, id, ack
		return failure
	}
	result.Messages = append(result.Messages, Message{Envelope: envelope, ID: id})
	return nil
}

func (r *inboundRule) fill(envelope *ucri.Envelope, run *script.Run) (err error) {
	if envelope.Timeout, err = readFrom(r.timeout, run, readTimeout); err != nil {
		return err
	}
	if envelope.Description, err = r.description.Text(run); err != nil {
		return err
	}
	tags, err := r.tags.Value(run)
	if err != nil {
		return err
	}
	for _, tag := range value.List(tags) {
		text, _ := tag.(string)
		envelope.Tags = append(envelope.Tags, text)
	}

	data, err := r.data.Value(run)
	if err != nil {
		return err
	}
	object, _ := data.(value.Object)
	if err := r.schema.Validate(value.Plain(object)); err != nil {
		return r.explainInvalid(run, object, err)
	}
	text, err := format.MarshalJSON(object)
	if err != nil {
		return r.data.Wrap(err)
	}
	envelope.Payload = ucri.NewPayload(r.message, text)

	number, err := readFrom(r.link, run, readIdentifier)
	if incidentID, _ := object.Get("sharedIncidentId").(string); number != "" && incidentID != "" {
		run.Links.Add(number, incidentID)
	}
	return err
}

// explainInvalid points to the line that made the first invalid field.
func (r *inboundRule) explainInvalid(run *script.Run, data value.Object, err error) error {
	invalid, ok := errors.AsType[*schemas.ValidationError](err)
	if !ok || len(invalid.Problems) == 0 {
		return r.data.Wrap(err)
	}
	err = fault.New("the result is not a valid %s: %s", r.message.Schema, invalid.Error())
	node, v := r.data.Follow(invalid.Problems[0].Path, data)
	if _, notSingle := value.Text(v); v != nil && notSingle == nil {
		return node.Wrap(fault.New("%w%s", err, fault.Detail("; the value is "+fault.Describe(v))))
	}
	if node = node.Lacking(v); node.Template == nil || v != nil && node.Gives(run) {
		return node.Wrap(err)
	}
	why := run.Why(func() { node.Gives(run) })
	return node.Wrap(fault.New("%w, as %s gives nothing%s", err, strings.TrimSpace(node.Source.Value), why))
}
