package mappings

import (
	"cmp"
	"errors"
	"strings"
	"time"
	"unicode"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/format"
	"ucrigw/mappings/internal/script"
	"ucrigw/ucrm/ucri"
)

// Outbound translates a UCRI message for the station that is its one
// destination. For a receipt, ref is the legacy id of the original. A failure
// is an [*Error], unless it is one of links.
func (m *Mapping) Outbound(envelope ucri.Envelope, ref string, links Links) (OutboundResult, error) {
	run := m.newOutboundRun(&envelope, links)
	defer m.returnRun(run)

	var result OutboundResult
	r, failure := m.outboundRuleFor(run, &envelope, ref)
	if failure == nil {
		var err error
		if result, err = r.write(run); err != nil {
			failure = m.errorIn(&r.rule, "", err)
		}
	}
	if run.Links.Err != nil {
		return OutboundResult{}, run.Links.Err
	}
	if failure != nil {
		failure.Source, failure.ID, failure.Ack = envelope.Source, ref, envelope.Ack
		if len(envelope.Destinations) > 0 {
			failure.Destination = envelope.Destinations[0]
		}
		return OutboundResult{}, failure
	}
	return result, nil
}

func (m *Mapping) newOutboundRun(envelope *ucri.Envelope, links Links) *script.Run {
	run := m.borrowRun()
	run.Received, run.Links.Store = envelope.SentDate.Time, links
	return run
}

// outboundRuleFor returns the first rule that matches, with its variables set.
func (m *Mapping) outboundRuleFor(run *script.Run, envelope *ucri.Envelope, ref string) (*outboundRule, *Error) {
	tried := false
	for _, r := range m.outbound {
		if r.message != envelope.Payload.Type {
			continue
		}
		if !tried {
			if err := m.setOutbound(run, envelope, ref); err != nil {
				return nil, errorOutside(err)
			}
		}
		if tried = true; r.scope.Uses("envelope") {
			run.Set(slotEnvelope, envelopeValue(envelope))
		}
		switch holds, err := r.matches(run); {
		case err != nil:
			return nil, m.errorIn(&r.rule, "", err)
		case holds:
			return r, nil
		}
	}
	if tried {
		return nil, errorOutside(fault.New("%w this %s; the when of each outbound rule for it is false", ErrNoRule, envelope.Payload.Type))
	}
	return nil, errorOutside(fault.New("%w %s; add an outbound rule for it", ErrNoRule, envelope.Payload.Type))
}

func (m *Mapping) setOutbound(run *script.Run, envelope *ucri.Envelope, ref string) error {
	if len(envelope.Destinations) != 1 {
		return fault.New("the message has %d destinations, and must have one", len(envelope.Destinations))
	}
	station, found := m.Station(envelope.Destinations[0])
	if !found {
		return fault.New("the destination %s is not a station of this network; list it under addresses", envelope.Destinations[0])
	}
	from, found := m.Address(envelope.Source)
	if !found && envelope.Payload.Type != ucri.ReceiptType() {
		return fault.New("the sender %s has no address in this network; list it under partners", envelope.Source)
	}
	if envelope.Payload.ContentType == ucri.ContentEncrypted {
		return fault.New("the message is encrypted, so no rule can read it")
	}
	data, err := format.ParseJSON(envelope.Payload.Data, m.library.MaxDepth)
	if err != nil {
		return fault.New("the data cannot be read: %w", err)
	}
	// A receipt comes from a UCRM, which even a strict book need not list.
	run.Set(slotFrom, cmp.Or(from, string(envelope.Source)))
	run.Set(slotTo, station.Address)
	run.Set(slotData, data)
	if run.Trace != nil {
		run.Trace.Watch("data", slotData, data)
	}
	run.Set(slotRef, present(ref))
	return nil
}

func present[T comparable](v T) any {
	var zero T
	if v == zero {
		return nil
	}
	return v
}

func envelopeValue(e *ucri.Envelope) map[string]any {
	var tags []any
	for _, tag := range e.Tags {
		tags = append(tags, tag)
	}
	message, destination := e.Payload.Type, string(e.Destinations[0])
	fields := map[string]any{
		"messageId": present(e.MessageID), "description": present(e.Description), "timeout": present(int(e.Timeout)), "ack": present(string(e.Ack)),
		"source": string(e.Source), "destination": destination, "destinations": []any{destination}, "message": message.String(),
		"payload": map[string]any{"appId": message.App, "appVersion": message.Version, "schemaId": message.Schema, "contentType": e.Payload.ContentType},
	}
	if tags != nil {
		fields["tags"] = tags
	}
	if !e.SentDate.IsZero() {
		fields["sentDate"] = e.SentDate.UTC().Format(time.RFC3339Nano)
	}
	return fields
}

func (r *outboundRule) write(run *script.Run) (result OutboundResult, err error) {
	out := &result.Legacy
	if err := r.setLets(run); err != nil {
		return result, err
	}
	if out.Topic, err = r.topicFor(run); err != nil {
		return result, r.topic.Wrap(err)
	}
	var failures []error
	if out.Key, err = r.key.Text(run); err != nil {
		failures = append(failures, err)
	}
	out.Headers, failures = r.headersFor(run, failures)
	outside, err := r.failedOutside(run, failures)
	if err != nil {
		return result, err
	}
	if outside == nil {
		run.Contain(func() { err = r.writeBody(run, &result) })
	}
	if r.salvage && (outside != nil || err != nil) {
		err = r.salvageBody(run, &result, outside)
	}
	result.Rule, result.Links = r.name, linksOf(run)
	return result, err
}

func (r *outboundRule) writeBody(run *script.Run, result *OutboundResult) error {
	body, err := r.bodyFor(run)
	if err == nil {
		result.Legacy.Payload, result.Transliterated, err = r.format.Write(body)
	}
	return r.placeInBody(err)
}

// placeInBody places an error, which may be nil, at the field that it names.
func (r *outboundRule) placeInBody(err error) error {
	if inField, ok := errors.AsType[*format.FieldError](err); ok {
		return r.body.Named(inField.Name).Wrap(inField.Err)
	}
	return r.body.Wrap(err)
}

func (r *outboundRule) topicFor(run *script.Run) (string, error) {
	texts, err := r.topic.Template.Texts(run)
	if err != nil {
		return "", err
	}
	for i, text := range texts {
		texts[i] = strings.TrimSpace(text)
		if err := r.layout().CheckValue(texts[i]); err != nil {
			return "", err
		}
	}
	filled := r.topic.Template.Fill(texts)
	return filled, r.layout().CheckFilled(filled)
}

// headersFor leaves out the headers that fail, and adds their errors to failures.
func (r *outboundRule) headersFor(run *script.Run, failures []error) (map[string]string, []error) {
	if len(r.headers) == 0 {
		return nil, failures
	}
	headers := make(map[string]string, len(r.headers))
	for _, h := range r.headers {
		text, err := h.value.Text(run)
		if err := cmp.Or(err, h.value.Wrap(checkHeader(text))); err != nil {
			failures = append(failures, err)
		} else if text != "" {
			headers[h.name] = text
		}
	}
	return headers, failures
}

func checkHeader(text string) error {
	if strings.ContainsFunc(text, unicode.IsControl) {
		return fault.New("%s holds a line break or another control character, which a header cannot; use oneLine(…)", fault.Value(text))
	}
	return nil
}

var errNothingToPublish = fault.New("every value is missing in this message, so there is nothing to publish")

func (r *outboundRule) bodyFor(run *script.Run) (any, error) {
	if r.format.Kind != format.Text {
		body, err := r.body.Value(run)
		if body == nil && err == nil {
			err = errNothingToPublish
		}
		return body, err
	}
	texts, err := r.body.Template.Texts(run)
	if err != nil {
		return nil, err
	}
	return r.piecesOf(texts)
}

// piecesOf fills the holes of a text body.
func (r *outboundRule) piecesOf(texts []string) ([]format.Piece, error) {
	template := r.body.Template
	if template.Missing(texts) {
		return nil, errNothingToPublish
	}
	pieces := make([]format.Piece, 0, 2*len(texts)+1)
	for i, text := range texts {
		multiline := template.Holes[i].Multiline || template.Whole() != nil
		pieces = append(pieces, format.Piece{Text: template.Fixed[i], Literal: true}, format.Piece{Text: text, Multiline: multiline})
	}
	return append(pieces, format.Piece{Text: template.Fixed[len(texts)], Literal: true}), nil
}
