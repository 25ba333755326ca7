package script

import (
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"

	"ucrigw/mappings/internal/value"
)

// maxInputDepth bounds how often a part of an expression is compiled again as an input.
const maxInputDepth = 3

// picks reports whether a node only takes a piece out of a value, as msg.ort,
// msg.text[0:5] and find(msg.fields, .key == "ort").value do.
func picks(node ast.Node) bool {
	switch node.(type) {
	case *ast.IdentifierNode, *ast.ChainNode, *ast.MemberNode, *ast.SliceNode:
		return true
	}
	return false
}

// inputsBelow compiles the largest parts of an expression that pick a piece of the message.
func (s Scope) inputsBelow(node ast.Node, depth int) []*Expression {
	var inputs []*Expression
	for _, operand := range operands(node) {
		if operand == nil {
			continue
		}
		if picks(operand) && depth < maxInputDepth {
			// A part that needs # or a local name does not compile alone.
			if input, err := s.compile(operand.String(), depth+1); err == nil {
				inputs = append(inputs, input)
				continue
			}
		}
		inputs = append(inputs, s.inputsBelow(operand, depth)...)
	}
	return inputs
}

func operands(node ast.Node) []ast.Node {
	switch n := node.(type) {
	case *ast.UnaryNode:
		return []ast.Node{n.Node}
	case *ast.BinaryNode:
		return []ast.Node{n.Left, n.Right}
	case *ast.ChainNode:
		return operands(n.Node)
	case *ast.MemberNode:
		return []ast.Node{n.Node, n.Property}
	case *ast.SliceNode:
		return []ast.Node{n.Node, n.From, n.To}
	case *ast.CallNode:
		return slices.Concat(operands(n.Callee), n.Arguments)
	case *ast.BuiltinNode:
		return n.Arguments
	case *ast.PredicateNode:
		return []ast.Node{n.Node}
	case *ast.ConditionalNode:
		return []ast.Node{n.Cond, n.Exp1, n.Exp2}
	case *ast.VariableDeclaratorNode:
		return []ast.Node{n.Value, n.Expr}
	case *ast.SequenceNode:
		return n.Nodes
	case *ast.ArrayNode:
		return n.Nodes
	case *ast.MapNode:
		return n.Pairs
	case *ast.PairNode:
		return []ast.Node{n.Key, n.Value}
	}
	return nil
}

// IsCall reports whether the expression is the call of a function, and so
// makes no choice of its own to give nothing.
func (e *Expression) IsCall() bool {
	_, isCall := e.root.(*ast.CallNode)
	return isCall
}

// Paths lists the fields that the expression reads, such as msg.ort.plz.
func (e *Expression) Paths() []string {
	if e.path != nil {
		return []string{e.path.source}
	}
	var paths []string
	for _, input := range e.inputs {
		paths = append(paths, input.Paths()...)
	}
	return paths
}

// Original returns the pieces of the message that the expression works on, as
// text, whether or not it can be computed. The time of receipt is not among them.
// The text is incomplete if the steps run out.
func (e *Expression) Original(r *Run) string {
	if e.path != nil {
		v := r.variables[e.path.slot]
		if failure, failed := v.(*Failure); failed {
			return failure.Original
		}
		if v = reachable(r, v, e.path.steps); r.chargeValues(v) != nil {
			return ""
		}
		return Spell(v)
	}
	if picks(e.root) {
		var v any
		var err error
		if r.Contain(func() { v, err = e.Value(r) }); err == nil {
			return Spell(v)
		}
	}
	var texts, seen []string
	for _, input := range e.inputs {
		source, text := input.root.String(), input.Original(r)
		if !slices.Contains(seen, source) && (!slices.Contains(texts, text) || !input.stopsShort(r)) {
			seen, texts = append(seen, source), append(texts, text)
		}
	}
	return JoinTexts(texts)
}

// stopsShort reports whether the expression is a path that fails. Its text is
// then that of a value on the way, which other paths may share.
func (e *Expression) stopsShort(r *Run) bool {
	if e.path == nil {
		return false
	}
	_, err := e.path.value(r)
	return err != nil
}

// reachable follows steps as far as they lead, and through each entry of a list.
func reachable(r *Run, v any, steps []step) any {
	for i, step := range steps {
		next, err := step.field(r, v, step.key)
		if err == nil {
			v = next
			continue
		}
		list, isList := v.([]any)
		if !isList {
			return v
		}
		found := make([]any, len(list))
		for j, item := range list {
			found[j] = reachable(r, item, steps[i:])
		}
		return found
	}
	return v
}

// Original is [Expression.Original] for all holes, with the template's own text around them.
// It is empty if the message gives nothing for any hole.
func (t *Template) Original(r *Run) string {
	texts := make([]string, len(t.Holes))
	for i, hole := range t.Holes {
		texts[i] = hole.Original(r)
	}
	if strings.Join(texts, "") == "" {
		return ""
	}
	return value.Trim(t.Fill(texts))
}
