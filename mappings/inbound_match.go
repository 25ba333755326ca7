package mappings

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"ucrigw/mappings/internal/charset"
	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/format"
	"ucrigw/mappings/internal/script"
)

// payload reads a message once for all the rules in a row that read it alike.
type payload struct {
	*Arrival

	format  *format.Format
	value   any
	repairs fault.Repairs
	err     error
}

func (p *payload) read(f *format.Format) (any, error) {
	switch {
	case p.format == f:
	case p.Part != nil && p.Part.Alone:
	case p.typed && (f.Charset.Wide() || strings.ContainsFunc(string(p.Payload), func(r rune) bool { return r > '~' })):
		p.repairs = nil
		p.value, p.err = f.Parse(string(p.Payload), &p.repairs)
	default:
		p.repairs = nil
		p.value, p.err = f.Read(p.Payload, &p.repairs)
	}
	p.format = f
	return p.value, p.err
}

// runRules runs the first rule that matches, and the next for as long as the last says continue.
// Rules with gone stand outside this order: they only read their list here, if they have one.
func (t *translation) runRules() error {
	var unreadable *Error
	var tried []*inboundRule
	done := false
	for _, r := range t.inbound {
		// A rule that skips all the rest must not swallow a damaged incident.
		swallows := unreadable != nil && r.ignore && !r.scope.Uses("msg") && r.when.Expression == nil
		if done && !r.gone || r.gone && r.each.Expression == nil || swallows || !r.filter.Matches(t.in.Topic) {
			continue
		}
		if err := t.setVariables(r); err != nil {
			// A later rule may read the topic in another format.
			if unreadable == nil {
				unreadable = t.errorIn(&r.rule, "", r.unreadable(err))
			}
			continue
		}
		t.steps += t.run.RenewSteps()
		switch holds, err := r.matches(t.run); {
		case err != nil:
			t.failRule(r, err)
		case !holds:
			tried = append(tried, r)
			continue
		default:
			if err := t.apply(r); err != nil {
				return err
			}
		}
		t.rules = append(t.rules, r)
		done = done || !r.continues && !r.gone
	}
	// The entries of a list that only a rule with gone has read would vanish.
	if slices.ContainsFunc(t.rules, func(r *inboundRule) bool { return !r.gone }) || len(t.rules) > 0 && unreadable == nil && t.allListsEmpty() {
		return nil
	}
	if unreadable == nil {
		return t.noInboundRule(t.run, t.in.Topic, tried)
	}
	if len(tried) > 0 {
		unreadable.text += fmt.Sprintf("; the rule %q can read it, but its when is false", tried[0].name)
	}
	return unreadable
}

func (t *translation) allListsEmpty() bool {
	return !slices.ContainsFunc(t.lists, func(l *list) bool { return !l.whole || len(l.ids) > 0 })
}

func (m *Mapping) noInboundRule(run *script.Run, topic string, tried []*inboundRule) error {
	if len(tried) == 0 {
		return errorOutside(fault.New("%w the topic%s; the inbound rules have %s", ErrNoRule, fault.Named(topic), cmp.Or(strings.Join(m.Topics(), ", "), "none")))
	}
	conditions := make([]string, len(tried))
	for i, r := range tried {
		conditions[i] = fmt.Sprintf("%s (rule %q)", r.when.text(), r.name)
	}
	why := run.Why(func() { _, _ = tried[len(tried)-1].when.holds(run) })
	return errorOutside(fault.New("%w this message%s%s", ErrNoRule,
		fault.Detail(fmt.Sprintf(" on %s; none of these holds: %s", fault.Describe(topic), strings.Join(conditions, ", "))), why))
}

// setVariables sets those variables of the payload that a rule uses.
func (t *translation) setVariables(r *inboundRule) error {
	run, in := t.run, &t.payload
	if r.scope.Uses("msg") {
		msg, err := in.read(r.format)
		if err != nil {
			return err
		}
		run.Set(slotMsg, msg)
		if run.Trace != nil {
			run.Trace.Watch("msg", r.format, msg)
		}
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
	if r.scope.Uses("sent") {
		if run.Set(slotSent, nil); !in.Sent.IsZero() {
			run.Set(slotSent, in.Sent.In(t.library.Zone))
		}
	}
	if r.scope.Uses("caller") {
		if run.Set(slotCaller, nil); in.Caller != "" {
			run.Set(slotCaller, asText(in.Caller))
		}
	}
	if r.scope.Uses("received") {
		run.Set(slotReceived, run.Received.In(t.library.Zone))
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

func (r *inboundRule) unreadable(err error) error {
	return fault.New("the payload cannot be read as %s: %w", r.format.Kind, err)
}
