// Package tree compiles the parts of a rule that produce values: a single
// template, or blocks and lists of them, as under data and body.
package tree

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"ucrigw/internal/yamlfile"
	"ucrigw/mappings/internal/script"
	"ucrigw/mappings/internal/value"
	"ucrigw/schemas"
)

// eachKey, in an entry of a list, repeats that entry.
const eachKey = "each"

// Node is a compiled value. A nil Node gives nil.
type Node struct {
	// Field names the place in the rule, such as data.missionLocation.floor.
	Field  string
	Source *yaml.Node
	// Template is nil for a block or a list.
	Template *script.Template

	// literal is the value of a node without expressions, with the type that YAML gives it.
	literal  any
	names    []string
	children []*Node
	// computed says that there is an expression in or below this node.
	computed bool

	each *script.Expression
	item script.Slot

	// coercer is nil outside data.
	coercer *coercer
}

// Compiler reports to a file what is wrong in it.
type Compiler struct {
	File  *yamlfile.File
	Scope script.Scope
	Warn  func(error)
	// Plausible applies to the values that follow a schema.
	Plausible Plausibility
}

// Expression compiles a key such as when. It is nil if that is absent or wrong.
func (c Compiler) Expression(node *yaml.Node, field string) *script.Expression {
	if yamlfile.IsNull(node) || c.File.Reported(node) {
		return nil
	}
	if node.Kind != yaml.ScalarNode {
		c.File.Addf(node, "%s must be one expression; put it in 'quotes' if it holds a colon or begins with [ or {", field)
		return nil
	}
	e, err := c.Scope.Compile(script.Unwrap(node.Value))
	if err != nil {
		c.File.Addf(node, "%s: %v", field, err)
		return nil
	}
	c.reportWarnings(node, field, e)
	return e
}

func (c Compiler) reportWarnings(node *yaml.Node, field string, expressions ...*script.Expression) {
	for _, e := range expressions {
		for _, warning := range e.Warnings {
			c.Warn(c.File.Errorf(node, "%s: %s", field, warning))
		}
	}
}

// Single compiles a key that takes one value, such as from.
func (c Compiler) Single(node *yaml.Node, field string) *Node {
	if !yamlfile.IsNull(node) && node.Kind != yaml.ScalarNode {
		c.File.Addf(node, "%s must be a single value; write ${…} around an expression, and put it in 'quotes' if it holds a colon", field)
		return nil
	}
	return c.Free(node, field)
}

// Free compiles a value of any structure.
func (c Compiler) Free(node *yaml.Node, field string) *Node { return c.compile(node, field, nil) }

// Typed compiles a value that must follow a schema. It leaves out what is
// blank, and gives the rest the types that the schema wants.
func (c Compiler) Typed(node *yaml.Node, field string, shape *schemas.Field) *Node {
	return c.compile(node, field, &coercer{shape, c.Scope.Zone(), c.Plausible})
}

func (c Compiler) compile(source *yaml.Node, field string, co *coercer) *Node {
	if yamlfile.IsNull(source) {
		return nil
	}
	n := &Node{Field: field, Source: source, coercer: co}
	switch source.Kind {
	case yaml.MappingNode:
		c.block(n, false)
	case yaml.SequenceNode:
		c.list(n)
	default:
		if !c.scalar(n) {
			return nil
		}
	}
	return n
}

var (
	bareExpression = regexp.MustCompile(`^(\pL+)(?:[.\[][\pL\d"]\S*)+$|^\pL+\((?:".*", *)?(\pL+)\..*\)$`)
	brokenHole     = regexp.MustCompile(`(?:\$\(|\$ \{|\{\{? *|\$)(\pL+)(?:\.\pL|\})`)
)

func (c Compiler) scalar(n *Node) bool {
	template, err := c.Scope.Template(n.Source.Value)
	if err != nil {
		c.File.Addf(n.Source, "%s: %v", n.Field, err)
		return false
	}
	c.reportWarnings(n.Source, n.Field, template.Holes...)
	n.Template, n.computed = template, len(template.Holes) > 0
	if n.computed {
		return true
	}
	n.literal = Literal(n.Source)
	if _, isText := n.literal.(string); isText {
		n.literal = template.Fixed[0]
	}
	if c.looksLikeExpression(n.Source.Value) {
		c.Warn(c.File.Errorf(n.Source, "%s is the fixed text %q; for a value from the message, write ${…} around the expression", n.Field, n.Source.Value))
	}
	if n.coercer != nil {
		if err := n.coercer.checkLiteral(n.literal); err != nil {
			c.File.Addf(n.Source, "%s: %v", n.Field, err)
		}
	}
	return true
}

func (c Compiler) looksLikeExpression(text string) bool {
	if m := bareExpression.FindStringSubmatch(text); m != nil && c.Scope.Has(m[1]+m[2]) {
		return true
	}
	m := brokenHole.FindStringSubmatch(text)
	return m != nil && c.Scope.Has(m[1]) && !strings.Contains(text, "$${")
}

// Literal reads a scalar as YAML does, unless that would change how it is
// written: 01067 and 1.10 stay text.
func Literal(node *yaml.Node) any {
	switch node.Tag {
	case "!!null":
		return nil
	case "!!bool":
		return strings.EqualFold(node.Value, "true")
	case "!!int", "!!float":
		number, _ := value.ParseNumber(node.Value)
		if text, _ := value.Text(number); text == node.Value {
			return number
		}
	}
	return node.Value
}

func (c Compiler) block(n *Node, inList bool) {
	shape := n.coercer.shapeOrNil()
	if shape != nil && shape.Type == schemas.TypeArray {
		// One entry may stand for the list.
		c.entries(n, []*yaml.Node{n.Source})
		return
	}
	if shape != nil && shape.Type != schemas.TypeObject && shape.Type != schemas.TypeAny {
		c.File.Addf(n.Source, "%s must be a single value, not a block of keys; write ${…} around an expression, and put it in 'quotes' if it holds a colon", n.Field)
		return
	}
	n.names = []string{}
	var given []string
	for key, source := range yamlfile.Pairs(n.Source) {
		if key.Value == eachKey && inList {
			continue
		}
		if strings.Contains(key.Value, "${") {
			c.File.Addf(key, "a key cannot hold ${…}; if this is a value with a colon in it, put the whole of it in 'quotes'")
		}
		if meant := c.checkName(n, shape, key); meant != key.Value || !yamlfile.IsNull(source) {
			given = append(given, meant)
		}
		child := c.compile(source, n.Field+"."+key.Value, n.coercer.below(key.Value))
		n.names, n.children = append(n.names, key.Value), append(n.children, child)
		n.computed = n.computed || child != nil && child.computed
	}
	if shape == nil {
		return
	}
	for _, name := range shape.Required {
		if !slices.Contains(given, name) {
			c.File.Addf(n.Source, "%s lacks the field %q, which the schema requires; add it", n.Field, name)
		}
	}
}

// checkName returns the field that a key stands for.
func (c Compiler) checkName(n *Node, shape *schemas.Field, key *yaml.Node) string {
	if shape == nil || shape.Properties[key.Value] != nil {
		return key.Value
	}
	meant := yamlfile.Suggest(key.Value, slices.Collect(maps.Keys(shape.Properties)))
	switch {
	case !shape.Open:
		c.File.Addf(key, "%s has no field %q; %s", n.Field, key.Value, script.FieldHint(shape, key.Value))
		return meant
	case meant != "":
		c.Warn(c.File.Errorf(key, "the schema does not list a field %q in %s; did you mean %q?", key.Value, n.Field, meant))
	}
	return key.Value
}

func (c Compiler) list(n *Node) {
	if shape := n.coercer.shapeOrNil(); shape != nil && shape.Type != schemas.TypeArray && shape.Type != schemas.TypeAny {
		c.File.Addf(n.Source, `%s cannot be a list; remove the "- " or the brackets`, n.Field)
		return
	}
	c.entries(n, n.Source.Content)
}

func (c Compiler) entries(n *Node, sources []*yaml.Node) {
	n.children = make([]*Node, len(sources))
	for i, source := range sources {
		child := c.entry(source, fmt.Sprintf("%s[%d]", n.Field, i), n.coercer.items())
		n.children[i], n.computed = child, n.computed || child != nil && child.computed
	}
}

func (c Compiler) entry(source *yaml.Node, field string, co *coercer) *Node {
	each, repeated := yamlfile.Lookup(source, eachKey)
	if !repeated {
		return c.compile(source, field, co)
	}
	n := &Node{Field: field, Source: source, coercer: co, computed: true, each: c.Expression(each, field+"."+eachKey)}
	var shape *schemas.Field
	if n.each != nil && n.each.Shape != nil {
		shape = n.each.Shape.Items
	}
	c.Scope, n.item = c.Scope.With("item", shape)
	c.block(n, true)
	return n
}
