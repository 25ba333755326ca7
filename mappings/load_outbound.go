package mappings

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"ucrigw/internal/yamlfile"
	"ucrigw/mappings/internal/format"
	"ucrigw/mappings/internal/script"
	"ucrigw/mappings/internal/topic"
	"ucrigw/mappings/internal/tree"
	"ucrigw/schemas"
	"ucrigw/ucrm/ucri"
)

// The variables of an outbound rule.
const (
	slotFrom script.Slot = iota
	slotTo
	slotData
	slotEnvelope
	slotRef
)

type outboundRule struct {
	rule
	scope      script.Scope
	message    ucri.MessageType
	format     format.Format
	topic, key *tree.Node
	topicKind  topic.Kind
	headers    []header
	body       *tree.Node
}

type header struct {
	name  string
	value *tree.Node
}

func (r *outboundRule) layout() topic.Layout {
	return topic.Layout{Kind: r.topicKind, Fixed: r.topic.Template.Fixed}
}

func (l *loader) loadOutbound(index int, block *outboundBlock) {
	origin := block.Rule.Origin
	if origin.Node == nil || origin.Node.Kind != yaml.MappingNode {
		return
	}
	message, schema := l.messageAt(origin, block.Message)
	var shape *schemas.Field
	if schema != nil {
		shape = schema.Root()
	}
	scope, _ := script.NewScope(l.library, "from", "to").With("data", shape)
	scope, _ = scope.With("envelope", envelopeShape())
	scope, _ = scope.With("ref", nil)

	c := l.compiler(scope)
	r := &outboundRule{
		rule:  l.loadRule(&block.Rule, fmt.Sprintf("outbound %d", index+1)),
		scope: scope, message: message, topicKind: l.topics,
		format: l.loadOutboundFormat(block),
	}
	r.format.CRLF = block.LineEnd == "crlf"
	c = l.loadWhenAndLets(&r.rule, &block.Rule, c)
	r.topic, r.key, r.body = c.Single(block.Topic, "topic"), c.Single(block.Key, "key"), c.Free(block.Body, "body")
	for _, name := range slices.Sorted(maps.Keys(block.Headers)) {
		if err := checkHeader(name); err != nil || name == "" {
			l.failf(block.Headers[name], "the name of this header is empty or holds a control character; correct it")
		}
		r.headers = append(r.headers, header{name, c.Single(block.Headers[name], "headers."+name)})
	}
	if r.topic != nil {
		if err := r.layout().Check(); err != nil {
			l.failf(block.Topic, "%v", err)
		}
	}
	if r.body != nil && r.format.Kind != "" {
		l.checkBody(r, origin)
	}
	if scope.Uses("ref") && schema != nil && message != ucri.ReceiptType() {
		l.warnf(origin.Node, "ref is always missing here; only a rule for %s has it", ucri.ReceiptType())
	}
	l.outbound = append(l.outbound, r)
}

func (l *loader) checkBody(r *outboundRule, origin yamlfile.Origin) {
	f, body := &r.format, r.body.Source
	if !f.Charset.Has(f.Signs()) {
		l.failf(origin.At("charset"), "%s needs the signs %s, which the charset %s lacks; set another charset in this rule", f.Kind, f.Signs(), f.Charset.Name())
	}
	computed := r.body.Template != nil && r.body.Template.Whole() != nil
	switch {
	case f.Kind == format.Text:
		if body.Kind != yaml.ScalarNode {
			l.failf(body, "the body of text must be one template; write it in 'quotes', or below body: |")
		}
	case body.Kind == yaml.ScalarNode && !computed:
		l.failf(body, "the body of %s must be a block of keys, so that its values can be escaped; for a template, write format: text", f.Kind)
	case f.Kind == format.XML && !computed:
		if body.Kind != yaml.MappingNode || len(body.Content) != 2 {
			l.failf(body, "an XML body must have one key, the root element; put the others below it")
		}
		l.checkXMLNames(f, body, false)
	case f.Kind == format.KeyValue && !computed:
		l.checkFlat(f, body, f.CheckKey)
	case f.Kind == format.CSV:
		l.checkRows(f, body)
	}
}

func (l *loader) checkXMLNames(f *format.Format, node *yaml.Node, inList bool) {
	for key, child := range yamlfile.Pairs(node) {
		if err := f.CheckXMLName(key.Value); err != nil {
			l.failf(key, "%v", err)
		}
		if !inList || key.Value != "each" {
			l.checkXMLNames(f, child, false)
		}
	}
	if node.Kind == yaml.SequenceNode {
		for _, child := range node.Content {
			l.checkXMLNames(f, child, true)
		}
	}
}

func (l *loader) checkFlat(f *format.Format, block *yaml.Node, checkKey func(string) error) {
	if block.Kind != yaml.MappingNode {
		l.failf(block, "the body of %s must be a block of keys; write lines of the form name: ${…}", f.Kind)
	}
	for key, child := range yamlfile.Pairs(block) {
		if err := checkKey(key.Value); err != nil {
			l.failf(key, "%v", err)
		}
		if child.Kind == yaml.MappingNode || child.Kind == yaml.SequenceNode && f.Kind == format.CSV {
			l.failf(child, "%s has no nesting; give %s a single value", f.Kind, key.Value)
		}
	}
}

func (l *loader) checkRows(f *format.Format, body *yaml.Node) {
	rows := []*yaml.Node{body}
	if body.Kind == yaml.SequenceNode {
		rows = body.Content
	}
	for _, row := range rows {
		if row.Kind != yaml.MappingNode {
			continue
		}
		l.checkFlat(f, row, func(name string) error {
			if f.Columns == nil || slices.Contains(f.Columns, name) || name == "each" && row != body {
				return nil
			}
			return fmt.Errorf("%q is not among the columns; %s", name, yamlfile.Hint(name, f.Columns))
		})
	}
}

func envelopeShape() *schemas.Field {
	text := &schemas.Field{Type: schemas.TypeString}
	texts := &schemas.Field{Type: schemas.TypeArray, Items: text}
	block := func(names string) *schemas.Field {
		shape := &schemas.Field{Type: schemas.TypeObject, Properties: map[string]*schemas.Field{}}
		for name := range strings.FieldsSeq(names) {
			shape.Properties[name] = text
		}
		return shape
	}
	shape := block("messageId description sentDate timeout ack source destination message")
	shape.Properties["tags"], shape.Properties["destinations"] = texts, texts
	shape.Properties["payload"] = block("appId appVersion schemaId contentType")
	return shape
}
