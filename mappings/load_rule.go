package mappings

import (
	"cmp"
	"strings"

	"gopkg.in/yaml.v3"

	"ucrigw/internal/yamlfile"
	"ucrigw/mappings/internal/script"
	"ucrigw/mappings/internal/tree"
)

func (l *loader) loadRule(block *ruleBlock, fallbackName string) rule {
	return rule{
		name: cmp.Or(strings.TrimSpace(block.Name), fallbackName), source: block.Node, depth: l.depthOf(block.Node),
		salvage: l.salvages(block.OnError), doubtful: l.hasUnknownKey(block.Origin),
	}
}

// loadWhenAndLets returns the compiler for the rest of the rule.
func (l *loader) loadWhenAndLets(r *rule, block *ruleBlock, c tree.Compiler) tree.Compiler {
	inner := c
	if block.Has("each") {
		inner.Scope, _ = c.Scope.With("item", nil)
	}
	inner = l.loadLets(r, block.Let, inner)

	r.when.place = &tree.Node{Field: "when", Source: block.When}
	if block.When == nil {
		return inner
	}
	_, err := c.Scope.Compile(script.Unwrap(block.When.Value))
	name, unknown := script.UnknownVariable(err)
	switch r.letsFirst = unknown && inner.Scope.Has(name); {
	case yamlfile.IsNull(block.When):
		l.failf(block.When, "when has no condition; give one, in 'quotes' if it starts with # or !, or remove the key")
	case r.letsFirst && block.Has("each"):
		l.failf(block.When, "when chooses the rule for the whole payload, so it cannot use %q; to choose items, write each: filter(list, condition)", name)
	case block.Has("each"):
		r.when.Expression = c.Expression(block.When, "when")
	default:
		r.when.Expression = inner.Expression(block.When, "when")
	}
	if r.when.Expression != nil && r.when.Constant {
		if holds, err := r.when.Holds(&script.Run{}); err != nil || !holds {
			l.failf(block.When, `this rule can never match: its condition does not look at the message, and is not true; compare a field, as in msg.typ == "A"`)
		}
	}
	r.doubtful = r.doubtful || l.file.Reported(block.When)
	return inner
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

// misspelt reports whether a block has an unknown key that stands for this one.
func (l *loader) misspelt(block yamlfile.Origin, key string) bool {
	for other := range yamlfile.Pairs(block.Node) {
		if l.file.Reported(other) && yamlfile.Suggest(other.Value, []string{key}) != "" {
			return true
		}
	}
	return false
}
