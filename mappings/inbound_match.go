package mappings

import (
	"cmp"
	"fmt"
	"strings"

	"ucrigw/mappings/internal/charset"
	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/format"
	"ucrigw/mappings/internal/script"
)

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
	var unreadable *Error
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
		holds, err := r.matches(run)
		if err != nil {
			return nil, m.errorIn(&r.rule, "", err)
		}
		if holds {
			return r, nil
		}
		tried = append(tried, r)
	}
	if unreadable == nil {
		return nil, m.noInboundRule(run, in, tried)
	}
	if len(tried) > 0 {
		unreadable.text += fmt.Sprintf("; the rule %q can read it, but its when is false", tried[0].name)
	}
	return nil, unreadable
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
