package script

import (
	"slices"
	"strings"
	"time"

	"github.com/expr-lang/expr/ast"

	"ucrigw/mappings/internal/value"
)

// Failure is the value of a variable that could not be computed. An expression
// that reads the variable fails with Err.
type Failure struct {
	Err error
	// Original is what the payload said.
	Original string
}

// Failure returns nil for a variable that has a value.
func (r *Run) Failure(slot Slot) *Failure {
	failure, _ := r.variables[slot].(*Failure)
	return failure
}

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

// Spell writes any value as text for people. It leaves out a [time.Time], which no payload holds.
func Spell(v any) string {
	var texts []string
	if members, isBlock := value.AsObject(v); isBlock {
		if members.Get(value.ErrorKey) != nil {
			// The text is for dispatchers, and the error for administrators.
			return strings.TrimSpace("Anhang " + Spell(members.Get("name")))
		}
		hasText := members.Get(value.TextKey) != nil
		for _, member := range members {
			// The text of an element or a section holds the words of its children too.
			if hasText && member.Name != value.TextKey && !strings.HasPrefix(member.Name, "@") {
				continue
			}
			text := Spell(member.Value)
			if text != "" && member.Name != value.TextKey {
				text = strings.TrimPrefix(member.Name, "@") + " " + text
			}
			texts = append(texts, text)
		}
		return JoinTexts(texts)
	}
	switch v := v.(type) {
	case time.Time:
		return ""
	case []any:
		for _, item := range v {
			texts = append(texts, Spell(item))
		}
		return JoinTexts(texts)
	}
	text, _ := value.Trimmed(v)
	return text
}

// JoinTexts puts commas between the texts that are not empty.
func JoinTexts(texts []string) string {
	return strings.Join(slices.DeleteFunc(texts, func(text string) bool { return text == "" }), ", ")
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
