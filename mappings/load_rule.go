package mappings

import (
	"fmt"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"ucrigw/internal/yamlfile"
	"ucrigw/mappings/internal/format"
	"ucrigw/mappings/internal/script"
	"ucrigw/mappings/internal/tree"
	"ucrigw/mappings/internal/value"
)

// condition is a when or an each, with its place. The zero value is absent.
type condition struct {
	*script.Expression
	place *tree.Node
}

func conditionAt(c tree.Compiler, node *yaml.Node, key string) condition {
	return condition{c.Expression(node, key), &tree.Node{Field: key, Source: node}}
}

func (c condition) holds(run *script.Run) (bool, error) {
	if c.Expression == nil {
		return true, nil
	}
	holds, err := c.Holds(run)
	return holds, c.place.Wrap(err)
}

// text is the condition as written.
func (c condition) text() string {
	if yamlfile.IsNull(c.place.Source) {
		return ""
	}
	return strings.TrimSpace(c.place.Source.Value)
}

type let struct {
	slot  script.Slot
	value *tree.Node
}

// setLets computes all that it can, so that an error can still name the
// sender. It returns the first failure.
func (r *rule) setLets(run *script.Run) error {
	var first error
	for _, let := range r.lets {
		v, err := let.value.Value(run)
		if let.value != nil && let.value.Template == nil {
			v = value.Plain(v)
		}
		run.Set(let.slot, v)
		if first == nil {
			first = err
		}
	}
	return first
}

func (l *loader) loadRule(block *ruleBlock, fallbackName string, c tree.Compiler) rule {
	r := rule{name: strings.TrimSpace(block.Name), source: block.Node, doubtful: l.hasUnknownKey(block.Origin)}
	if r.name == "" {
		r.name = fallbackName
	}
	if block.When != nil && yamlfile.IsNull(block.When) {
		r.doubtful = true
		l.failf(block.When, "when has no condition; give one, in 'quotes' if it starts with # or !, or remove the key")
	}
	if name := l.letIn(block, c); name != "" {
		l.failf(block.When, "when cannot use %q, since let and each are computed after it; write that expression out here", name)
		r.when.place = &tree.Node{Source: block.When}
		return r
	}
	r.when = conditionAt(c, block.When, "when")
	if r.when.Expression == nil && block.When != nil {
		r.doubtful = true
	}
	if r.when.Expression != nil && r.when.Constant {
		if holds, err := r.when.Holds(&script.Run{}); err != nil || !holds {
			r.doubtful = true
			l.failf(block.When, "this rule can never match: its condition does not look at the message, and is not true; compare a field, as in msg.typ == \"A\"")
		}
	}
	return r
}

// letIn returns a name from let, or item, without which when does not compile.
func (l *loader) letIn(block *ruleBlock, c tree.Compiler) string {
	if yamlfile.IsNull(block.When) {
		return ""
	}
	_, err := c.Scope.Compile(script.Unwrap(block.When.Value))
	unknown, ok := script.UnknownVariable(err)
	if _, isLet := yamlfile.Lookup(block.Let, unknown); ok && (isLet || unknown == "item" && block.Has("each")) {
		return unknown
	}
	return ""
}

// loadLets returns a compiler that knows the names.
func (l *loader) loadLets(r *rule, node *yaml.Node, c tree.Compiler) tree.Compiler {
	blocks := []*yaml.Node{node}
	if node != nil && node.Kind == yaml.SequenceNode {
		blocks = node.Content
	}
	for _, block := range blocks {
		if !yamlfile.IsNull(block) && block.Kind != yaml.MappingNode {
			l.failf(block, "let must be a block of keys; write lines of the form name: ${…}")
		}
		for key, source := range yamlfile.Pairs(block) {
			if err := c.Scope.CheckName(key.Value); err != nil {
				l.failf(key, "%v", err)
			}
			next := let{value: c.Free(source, "let."+key.Value)}
			c.Scope, next.slot = c.Scope.With(key.Value, next.value.Shape())
			r.lets = append(r.lets, next)
		}
	}
	return c
}

func (l *loader) loadFormat(block *ruleBlock, separated ...format.Kind) format.Format {
	f := format.Format{
		Kind: format.JSON, Charset: l.charsetAt(block.Origin, block.Charset),
		Separator: block.Separator, Columns: block.Columns, MaxDepth: l.library.MaxDepth,
	}
	if block.Format != "" {
		f.Kind = format.Kind(block.Format)
	} else if block.Has("format") {
		return format.Format{}
	}
	if f.Separator == `\t` || strings.EqualFold(f.Separator, "tab") {
		f.Separator = "\t"
	}
	switch at := block.At("separator"); {
	case at != block.Node && f.Separator == "":
		l.failf(at, `the separator is empty; put it in quotes, as in ";"`)
	case f.Separator != "" && !slices.Contains(separated, f.Kind):
		l.failf(at, "the format %s has no separator; remove it, or set format", f.Kind)
	case strings.ContainsAny(f.Separator, "\r\n") || f.Kind == format.CSV && strings.Contains(f.Separator, `"`):
		l.failf(at, `the separator cannot hold a line break, or in csv a "; choose another`)
	}
	if f.Columns != nil && f.Kind != format.CSV {
		l.failf(block.At("columns"), "only csv has columns; remove them, or write format: csv")
	}
	if len(f.Columns) == 0 {
		f.Columns = nil
	}
	for i, name := range f.Columns {
		if !format.Unnamed(name) && slices.ContainsFunc(f.Columns[:i], func(other string) bool { return strings.EqualFold(name, other) }) {
			l.failf(block.At(fmt.Sprintf("columns.%d", i)), "the column %q is named twice; write _ for those that you do not need", name)
		}
	}
	return f
}

// misspelt reports whether a block has an unknown key that stands for this one.
func (l *loader) misspelt(block yamlfile.Origin, key string) bool {
	for other := range yamlfile.Pairs(block.Node) {
		if l.file.Reported(other) && yamlfile.Suggest(other.Value, []string{key}) != "" {
			return true
		}
	}
	return false
}
