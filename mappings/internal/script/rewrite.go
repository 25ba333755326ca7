package script

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"

	"ucrigw/internal/yamlfile"
	"ucrigw/mappings/internal/value"
	"ucrigw/schemas"
)

// operation is what a rewritten node calls.
type operation func(r *Run, args []any) (any, error)

// rewriter checks a parsed expression, and replaces its nodes with calls of operations.
type rewriter struct {
	Scope
	*programBuilder
	source string
	root   ast.Node
	// locals are the names that "let x = …;" has declared.
	locals []string
	// entryShape is the shape of # in the innermost loop.
	entryShape *schemas.Field
	// loopDepth counts the loops around the node.
	loopDepth int

	visited  int
	constant bool
	warnings []string
	err      error
}

func (w *rewriter) failf(format string, args ...any) {
	if w.err == nil {
		w.err = fmt.Errorf(format, args...)
	}
}

func (w *rewriter) rewriteNode(node ast.Node) ast.Node {
	if node == nil {
		return &ast.NilNode{}
	}
	node, _ = w.rewrite(node)
	return node
}

func (w *rewriter) rewriteAll(nodes []ast.Node) []ast.Node {
	rewritten := make([]ast.Node, len(nodes))
	for i, node := range nodes {
		rewritten[i] = w.rewriteNode(node)
	}
	return rewritten
}

// rewrite also returns the shape of the node's value, if a schema tells. It
// changes no node, because the parser shares the b of a < b < c.
func (w *rewriter) rewrite(node ast.Node) (ast.Node, *schemas.Field) {
	if w.visited++; w.visited > 2*maxNodes {
		w.failf("%w", errTooLong)
		return node, nil
	}
	if p, shape := w.path(node); p != nil {
		return w.call(func(r *Run, _ []any) (any, error) { return p.value(r) }), shape
	}
	switch n := node.(type) {
	case *ast.IdentifierNode:
		w.checkLocal(n.Value)
	case *ast.BytesNode:
		return &ast.StringNode{Value: strings.ToValidUTF8(string(n.Value), "?")}, nil
	case *ast.PointerNode:
		if n.Name == "" {
			return n, w.entryShape
		}
	case *ast.ChainNode:
		return w.rewrite(n.Node)
	case *ast.MemberNode:
		return w.member(n)
	case *ast.SliceNode:
		return w.call(slice, w.rewriteNode(n.Node), w.rewriteNode(n.From), w.rewriteNode(n.To)), nil
	case *ast.UnaryNode:
		return w.unary(n), nil
	case *ast.BinaryNode:
		return w.binary(n)
	case *ast.ConditionalNode:
		return w.conditional(n), nil
	case *ast.CallNode:
		return w.callNode(n)
	case *ast.BuiltinNode:
		if isLoop(n.Name) {
			return w.loop(n)
		}
		return w.function(n.Name, n.Arguments)
	case *ast.VariableDeclaratorNode:
		return w.declaration(n), nil
	case *ast.SequenceNode:
		return &ast.SequenceNode{Nodes: w.rewriteAll(n.Nodes)}, nil
	case *ast.ArrayNode:
		return w.call(charged, &ast.ArrayNode{Nodes: w.rewriteAll(n.Nodes)}), nil
	case *ast.MapNode:
		return w.call(charged, &ast.MapNode{Pairs: w.rewriteAll(n.Pairs)}), nil
	case *ast.PairNode:
		return &ast.PairNode{Key: w.call(asText, w.rewriteNode(n.Key)), Value: w.rewriteNode(n.Value)}, nil
	}
	return node, nil
}

func (w *rewriter) declaration(n *ast.VariableDeclaratorNode) ast.Node {
	if strings.HasPrefix(n.Name, "$") {
		w.failf("the name %s cannot begin with $; choose another", n.Name)
	}
	declared := w.rewriteNode(n.Value)
	w.locals = append(w.locals, n.Name)
	defer func() { w.locals = w.locals[:len(w.locals)-1] }()
	return &ast.VariableDeclaratorNode{Name: n.Name, Value: declared, Expr: w.rewriteNode(n.Expr)}
}

func (w *rewriter) checkLocal(name string) {
	if slices.Contains(w.locals, name) {
		return
	}
	hint := yamlfile.Hint(name, w.names())
	hyphenated := regexp.MustCompile(`[\pL\d_]+-` + regexp.QuoteMeta(strings.ToValidUTF8(name, ""))).FindString(w.source)
	switch {
	case name == "item":
		hint = "it exists only below each"
	case name == "null":
		hint = "a missing value is written nil"
	case hyphenated != "":
		hint = fmt.Sprintf("write a field with a hyphen as x[%q]", hyphenated)
	case yamlfile.Suggest(name, w.names()) != "":
	case w.Has("msg") && name != "data":
		hint = fmt.Sprintf(`for a field of the payload write msg.%s, and put text in "quotes"`, name)
	default:
		hint += `, or put text in "quotes"`
	}
	w.failf("%w; %s", unknownVariableError(name), hint)
}

type unknownVariableError string

func (e unknownVariableError) Error() string { return fmt.Sprintf("unknown variable %q", string(e)) }

// UnknownVariable returns the name, if that is why an expression did not compile.
func UnknownVariable(err error) (string, bool) {
	name, ok := errors.AsType[unknownVariableError](err)
	return string(name), ok
}

func (w *rewriter) member(n *ast.MemberNode) (ast.Node, *schemas.Field) {
	a := access{n.Node.String(), n.Optional}
	from, shape := w.rewrite(n.Node)
	if key, fixed := literal(n.Property); fixed {
		shape = w.shapeBelow(shape, a.of, key)
	} else {
		shape = itemsOf(shape)
	}
	return w.call(func(r *Run, args []any) (any, error) { return a.field(r, args[0], args[1]) }, from, w.rewriteNode(n.Property)), shape
}

func (w *rewriter) callNode(n *ast.CallNode) (ast.Node, *schemas.Field) {
	switch callee := n.Callee.(type) {
	case *ast.IdentifierNode:
		return w.function(callee.Value, n.Arguments)
	case *ast.MemberNode:
		key, _ := literal(callee.Property)
		if name, _ := key.(string); name == "" || !strings.Contains(timeMethods, " "+name+" ") {
			w.failf("a function comes before its value; write it like trim(%s)", callee.Node)
		}
		method := &ast.MemberNode{Node: w.call(receiver, w.rewriteNode(callee.Node)), Property: callee.Property, Method: true}
		return w.call(fromGoCharged, &ast.CallNode{Callee: method, Arguments: w.rewriteAll(n.Arguments)}), nil
	}
	w.failf("%s is not a function; remove the brackets after it", n.Callee)
	return n, nil
}

// conditional gives nil for a missing condition: that a field is absent does not mean "no".
func (w *rewriter) conditional(n *ast.ConditionalNode) ast.Node {
	if n.Cond == n.Exp1 {
		// a ?: b
		return w.fallback(w.rewriteNode(n.Cond), w.rewriteNode(n.Exp2))
	}
	name := w.uniqueName("answer")
	answer := w.call(onValue(value.Yes), w.call(charged, w.rewriteNode(n.Cond)))
	is := func(what ast.Node) ast.Node {
		return &ast.BinaryNode{Operator: "==", Left: &ast.IdentifierNode{Value: name}, Right: what}
	}
	return &ast.VariableDeclaratorNode{Name: name, Value: answer, Expr: &ast.ConditionalNode{
		Cond: is(&ast.NilNode{}), Exp1: &ast.NilNode{},
		Exp2: &ast.ConditionalNode{Cond: &ast.IdentifierNode{Value: name}, Exp1: w.rewriteNode(n.Exp1), Exp2: w.rewriteNode(n.Exp2)},
	}}
}

// fallback builds a ?? b, where a blank counts as missing.
func (w *rewriter) fallback(first, second ast.Node) ast.Node {
	present := func(_ *Run, args []any) (any, error) {
		if value.Blank(args[0]) {
			return nil, nil
		}
		return args[0], nil
	}
	return &ast.BinaryNode{Operator: "??", Left: w.call(present, first), Right: second}
}
