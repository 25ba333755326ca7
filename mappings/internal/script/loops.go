package script

import (
	"cmp"
	"fmt"
	"math"

	"github.com/expr-lang/expr/ast"

	"ucrigw/mappings/internal/value"
	"ucrigw/schemas"
)

// loop handles filter, map and their kin, which expr runs itself.
func (w *rewriter) loop(n *ast.BuiltinNode) (ast.Node, *schemas.Field) {
	list, shape := w.rewrite(n.Arguments[0])
	var body ast.Node = &ast.PointerNode{}
	var rest []ast.Node
	if len(n.Arguments) > 1 {
		if predicate, ok := n.Arguments[1].(*ast.PredicateNode); ok {
			body = predicate.Node
		}
		rest = w.rewriteAll(n.Arguments[2:])
	}

	outer := w.entryShape
	w.entryShape = itemsOf(shape)
	each := asTruth
	switch n.Name {
	case "map", "reduce":
		each = charged
	case "sum":
		each = asSummand
	case "groupBy":
		each = asText
	case "sortBy":
		each = asSortKey
	}
	var fields entryFields
	ast.Walk(&body, &fields)
	w.loopDepth++
	body = &ast.PredicateNode{Node: w.call(each, w.rewriteNode(body))}
	w.loopDepth--
	w.entryShape = outer
	list = w.call(loopOver(fields, w.loopDepth == 0), list)
	if (n.Name == "filter" || n.Name == "any") && n == w.root {
		list = w.call(throughSieve, list)
	}
	n = &ast.BuiltinNode{Name: n.Name, Arguments: append([]ast.Node{list, body}, rest...)}

	switch n.Name {
	case "filter", "sortBy":
		return n, shape
	case "find", "findLast":
		return n, itemsOf(shape)
	case "groupBy", "sum":
		return w.call(fromGoCharged, n), nil
	}
	return n, nil
}

func itemsOf(shape *schemas.Field) *schemas.Field {
	if shape == nil {
		return nil
	}
	return shape.Items
}

// loopOver gives the entries for a loop whose body reads these fields.
func loopOver(fields []string, outer bool) operation {
	// The machine keeps a record of this size for each loop that it begins.
	const stepsPerLoop = 16
	return func(r *Run, args []any) (any, error) {
		items, form, err := Items(args[0], fields)
		if outer {
			r.loopedOver = max(r.loopedOver, form)
		}
		block, _ := args[0].(map[string]any)
		return items, cmp.Or(err, r.Spend(stepsPerLoop+len(block)))
	}
}

// charged passes a value on, and spends the steps for its size.
func charged(r *Run, args []any) (any, error) { return args[0], r.chargeValues(args[0]) }

func asTruth(r *Run, args []any) (any, error) {
	if err := r.chargeValues(args[0]); err != nil {
		return nil, err
	}
	return truth(args[0])
}

func asText(r *Run, args []any) (any, error) { return r.chargedText(args[0]) }

func asSummand(r *Run, args []any) (any, error) {
	if err := r.chargeValues(args[0]); err != nil {
		return nil, err
	}
	number, _, err := value.Float(args[0])
	return number, err
}

// asSortKey puts what is missing first, then numbers by value, then text.
func asSortKey(r *Run, args []any) (any, error) {
	const stepsPerComparison = 8
	text, err := value.Trimmed(args[0])
	if err := cmp.Or(err, r.Spend(stepsPerComparison)); err != nil || text == "" {
		return "", err
	}
	number, ok := value.ParseNumber(text)
	if !ok {
		return "2" + text, nil
	}
	// With the sign flipped, and all bits of a negative one, floats sort as their bits do.
	bits := math.Float64bits(toFloat(number))
	return fmt.Sprintf("1%016x", bits^(uint64(int64(bits)>>63)|1<<63)), nil
}

// entryFields collects the fields that the body of a loop asks of its entry.
type entryFields []string

func (f *entryFields) Visit(node *ast.Node) {
	if member, ok := (*node).(*ast.MemberNode); ok {
		_, ofEntry := member.Node.(*ast.PointerNode)
		if name, fixed := member.Property.(*ast.StringNode); ofEntry && fixed {
			*f = append(*f, name.Value)
		}
	}
}
