package mappings

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"ucrigw/mappings/internal/format"
	"ucrigw/mappings/internal/script"
	"ucrigw/mappings/internal/topic"
	"ucrigw/mappings/internal/tree"
	"ucrigw/mappings/internal/value"
	"ucrigw/schemas"
	"ucrigw/ucrm/ucri"
)

// The variables of an inbound rule.
const (
	slotMsg script.Slot = iota
	slotTopic
	slotSegments
	slotKey
	slotHeaders
	slotReceived
	slotSent
	slotCaller
	slotItem
	slotGoneID
)

type inboundRule struct {
	rule
	// key tells the rule from the others of its mapping, whose names may be the same.
	key    string
	scope  script.Scope
	topic  string
	filter *topic.Filter
	// format is shared by the rules that read a payload alike.
	format *format.Format
	each   condition
	// continues lets later rules see the payload too. gone makes the rule run for the ids that have left a list.
	continues, gone bool

	ignore   bool
	presence *tree.Node

	from, to, id, link, sent        *tree.Node
	ack, timeout, tags, description *tree.Node
	message                         ucri.MessageType
	schema                          *schemas.Schema
	data                            *tree.Node
	// subtree is part of an id that stands in for a missing one.
	subtree ucri.OID
}

func (l *loader) loadInbound(index int, block *inboundBlock) {
	origin := block.Rule.Origin
	if origin.Node == nil || origin.Node.Kind != yaml.MappingNode {
		return
	}
	c := l.compiler(script.NewScope(l.library, "msg", "topic", "segments", "key", "headers", "received").WithHideable("sent", "caller"))
	r := &inboundRule{
		rule:  l.loadRule(&block.Rule, fmt.Sprintf("inbound %d", index+1)),
		scope: c.Scope, topic: block.Topic, ignore: block.Ignore, continues: block.Continue, gone: block.Gone,
		format: l.shared(l.loadInboundFormat(block)),
		each:   conditionAt(c, block.Each, "each"),
	}
	r.key = fmt.Sprintf("%d:%d:%d", r.depth, r.source.Line, r.source.Column)
	var err error
	if r.filter, err = l.topics.ParseFilter(block.Topic); err != nil {
		l.failf(origin.At("topic"), "%v", err)
	}
	if r.gone && !origin.Has("each") {
		c.Scope, _ = c.Scope.With("item", nil)
		c.Scope, _ = c.Scope.With("id", nil)
	}
	c = l.loadWhenAndLets(&r.rule, &block.Rule, c)
	r.from, r.to = c.Single(block.From, "from"), c.Single(block.To, "to")
	r.id, r.link, r.sent = c.Single(block.ID, "id"), c.Single(block.Link, "link"), c.Single(block.Sent, "sent")
	r.ack, r.timeout = c.Single(block.Ack, "ack"), c.Single(block.Timeout, "timeout")
	r.description, r.presence = c.Single(block.Description, "description"), c.Single(block.Presence, "presence")
	r.tags = c.Typed(block.Tags, "tags", &schemas.Field{Type: schemas.TypeArray, Items: &schemas.Field{Type: schemas.TypeString}})

	var shape *schemas.Field
	if r.message, r.schema = l.messageAt(origin, block.Message); r.schema != nil {
		shape = r.schema.Root()
	}
	c.Plausible, r.subtree = l.plausibility(&r.rule), l.Subtree()
	r.data = c.Typed(block.Data, "data", shape)
	l.checkAction(block)
	l.checkListKeys(block)
	l.checkFixedValues(r)
	l.checkFixedData(r)
	if r.message.App == ucri.TransportApp {
		l.failf(origin.At("message"), "only a UCRM sends %s; for a station's availability, use presence", ucri.TransportApp)
	}
	if r.link != nil && shape != nil && shape.Properties["sharedIncidentId"] == nil && !origin.Has("data.sharedIncidentId") {
		l.failf(block.Link, "%s has no sharedIncidentId to link a number to; remove link", r.message)
	}
	l.inbound = append(l.inbound, r)
}

func (l *loader) shared(f format.Format) *format.Format {
	for _, r := range l.inbound {
		if reflect.DeepEqual(*r.format, f) {
			return r.format
		}
	}
	return &f
}

// checkAction wants one of message, presence and ignore, with the keys that belong to it.
func (l *loader) checkAction(block *inboundBlock) {
	origin := block.Rule.Origin
	forMessage := []string{"message", "data", "to", "id", "link", "sent", "ack", "timeout", "tags", "description"}
	var action string
	var needed, unwanted []string
	switch {
	case block.Ignore:
		action, unwanted = "ignore", slices.Concat(forMessage, []string{"presence"})
	case origin.Has("presence"):
		action, needed, unwanted = "presence", []string{"from"}, forMessage
	case origin.Has("message"):
		action, needed = "message", []string{"from", "to", "data"}
	case !slices.ContainsFunc([]string{"message", "presence", "ignore"}, func(key string) bool { return l.misspelt(origin, key) }):
		l.failf(origin.Node, "the rule does not say what to do; add message, presence, or ignore: true")
	}
	for _, key := range needed {
		if !origin.Has(key) && !l.misspelt(origin, key) {
			l.failf(origin.At(key), "a rule with %s needs the key %q; add it", action, key)
		}
	}
	if i := slices.IndexFunc(unwanted, origin.Has); i >= 0 {
		l.failf(origin.At(unwanted[i]), "a rule with %s has no use for the key %q; remove one of them", action, unwanted[i])
	}
}

// checkFixedValues finds at load what would fail for every message.
func (l *loader) checkFixedValues(r *inboundRule) {
	check := func(node *tree.Node, read func(string) error) {
		if text, fixed := node.Fixed(); fixed {
			if err := read(text); err != nil {
				l.failf(node.Source, "%s: %v", node.Field, err)
			}
		}
	}
	check(r.ack, failureOf(readAck))
	check(r.timeout, failureOf(readTimeout))
	check(r.presence, failureOf(readPresence))
	if l.Subtree() == "" || !l.addressesSound {
		return
	}
	withAdvice := func(read func(string) error) func(string) error {
		return func(text string) error {
			name, _, _ := strings.Cut(strings.ReplaceAll(text, "[", "."), ".")
			if err := read(text); err == nil || !r.scope.Has(name) && name != "item" {
				return err
			}
			return fmt.Errorf("%q is read as a fixed address; for a value from the message, write ${%s}", text, text)
		}
	}
	check(r.from, withAdvice(failureOf(l.sender)))
	check(r.to, withAdvice(failureOf(l.resolve)))
}

// checkFixedData only warns, since what a schema allows may depend on the fields that are computed.
func (l *loader) checkFixedData(r *inboundRule) {
	if r.schema == nil || r.data == nil {
		return
	}
	fixed := r.data.FixedPart()
	invalid, ok := errors.AsType[*schemas.ValidationError](r.schema.Validate(value.Plain(fixed)))
	if !ok {
		return
	}
	for _, problem := range invalid.Problems {
		if node, v := r.data.Follow(problem.Path, fixed); v != nil && node.Template != nil {
			l.warnf(node.Source, "%s %s, so each message with this value would be refused; correct it", node.Field, problem.Text)
		}
	}
}

func failureOf[T any](read func(string) (T, error)) func(string) error {
	return func(text string) error {
		_, err := read(text)
		return err
	}
}
