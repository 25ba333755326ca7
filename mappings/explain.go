package mappings

import (
	"errors"
	"slices"
	"strings"

	"ucrigw/internal/display"
	"ucrigw/mappings/internal/format"
	"ucrigw/mappings/internal/script"
	"ucrigw/mappings/internal/tree"
	"ucrigw/ucrm/ucri"
)

// An explanation is for a person, so it stops where nobody would read on.
const (
	maxExplainedRuns   = 20
	maxExplainedValues = 1000
	maxUnread          = 200
	maxShownLength     = 200
)

// Explanation says how the rules have read one message. It quotes the payload, so it must not be logged.
type Explanation struct {
	Runs []ExplainedRun
	// Missing are the paths that a rule has asked for, and that the payload lacks.
	Missing []MissingPath
	// Unread are the values of the payload that no rule has asked for.
	Unread []UnreadValue
	// MoreRuns and MoreUnread count what is left off.
	MoreRuns, MoreUnread int
}

// ExplainedRun is the work of one rule on the payload, or on one item of its list.
type ExplainedRun struct {
	Rule string
	// Position is the rule's file:line:column.
	Position string
	// Item counts from 1. It is 0 without a list.
	Item   int
	Values []ExplainedValue
}

// ExplainedValue is one value of a rule, before any salvage.
type ExplainedValue struct {
	// Field is its place, such as data.missionLocation.address.street.
	Field string
	// Expression is what the rule has there.
	Expression string
	// Value is JSON, and may be cut short. It is empty if the expression gives
	// nothing or fails. Failure says why it fails.
	Value, Failure string
	// From lists the paths that it was computed from, also by way of let.
	From []string
}

// MissingPath is a path as the rule has it. NearMiss, if any, is one that the payload has.
type MissingPath struct{ Path, NearMiss string }

// UnreadValue is a single value of the payload, as JSON that may be cut short.
type UnreadValue struct{ Path, Value string }

// Explain shows how [Mapping.Translate] reads a message, whether or not that succeeds.
func (m *Mapping) Explain(in *Arrival, links Links) *Explanation {
	t := m.newTranslation(in, links)
	defer m.returnRun(t.run)
	t.run.Trace = script.NewTrace()
	_ = t.translate() // Translate reports it.

	e := &Explanation{MoreRuns: max(0, len(t.items)-maxExplainedRuns)}
	for _, it := range t.items[:len(t.items)-e.MoreRuns] {
		r := it.rule
		if t.setVariables(r) != nil || it.list == nil && r.each.Expression != nil {
			continue
		}
		t.run.Trace.ForgetOrigins()
		if r.each.Expression != nil {
			t.run.RenewSteps()
			t.run.Trace.SetOrigins(slotItem, t.run.Trace.Origins(func() { _, _ = r.each.Value(t.run) }))
		}
		t.begin(it)
		run := m.explainRule(t.run, &r.rule, r.from, r.to, r.id, r.link, r.sent, r.ack, r.timeout, r.tags, r.description, r.presence, r.data)
		run.Item = it.number
		e.Runs = append(e.Runs, run)
	}
	e.addFindings(t.run.Trace)
	return e
}

// ExplainOutbound shows how [Mapping.Outbound] reads a message, whether or not that succeeds.
func (m *Mapping) ExplainOutbound(envelope ucri.Envelope, ref string, links Links) *Explanation {
	run := m.newOutboundRun(&envelope, links)
	defer m.returnRun(run)
	run.Trace = script.NewTrace()

	e := &Explanation{}
	// Outbound reports the failure.
	if r, _ := m.outboundRuleFor(run, &envelope, ref); r != nil {
		nodes := []*tree.Node{r.topic, r.key}
		for _, h := range r.headers {
			nodes = append(nodes, h.value)
		}
		e.Runs = append(e.Runs, m.explainRule(run, &r.rule, append(nodes, r.body)...))
	}
	e.addFindings(run.Trace)
	return e
}

// explainRule computes each value below nodes on its own, to see what it reads.
func (m *Mapping) explainRule(run *script.Run, r *rule, nodes ...*tree.Node) ExplainedRun {
	// The first round sets the lets as a translation does, and the second traces them.
	_ = r.setLets(run)
	for _, let := range r.lets {
		run.RenewSteps()
		run.Trace.SetOrigins(let.slot, run.Trace.Origins(func() { _, _ = let.value.Value(run) }))
	}
	run.RenewSteps()
	explained := ExplainedRun{Rule: r.name, Position: m.position(r.source)}
	for _, node := range nodes {
		node.Leaves(run, func(field string, leaf *tree.Node) {
			if len(explained.Values) < maxExplainedValues {
				explained.Values = append(explained.Values, explainValue(run, field, leaf))
			}
		})
	}
	return explained
}

func explainValue(run *script.Run, field string, leaf *tree.Node) ExplainedValue {
	explained := ExplainedValue{Field: field, Expression: strings.Join(strings.Fields(leaf.Source.Value), " ")}
	var v any
	var err error
	run.Contain(func() {
		explained.From = run.Trace.Origins(func() {
			whole, _ := leaf.Template.Value(run)
			run.Trace.Use(whole)
			v, err = leaf.Value(run)
		})
	})
	if placed, ok := errors.AsType[*tree.Error](err); ok {
		explained.Failure = placed.Err.Error()
	} else if v != nil {
		explained.Value = shown(v)
	}
	const maxFrom = 6
	if len(explained.From) > maxFrom {
		explained.From = append(slices.Clip(explained.From[:maxFrom]), "…")
	}
	return explained
}

func (e *Explanation) addFindings(trace *script.Trace) {
	for _, missing := range trace.Missing() {
		e.Missing = append(e.Missing, MissingPath(missing))
	}
	var unread []script.Unread
	unread, e.MoreUnread = trace.Unread(maxUnread)
	for _, u := range unread {
		e.Unread = append(e.Unread, UnreadValue{display.Shorten(u.Path, maxShownLength), shown(u.Value)})
	}
}

func shown(v any) string {
	text, err := format.MarshalJSON(v)
	if err != nil {
		text = script.Spell(v)
	}
	return display.Shorten(text, maxShownLength)
}
