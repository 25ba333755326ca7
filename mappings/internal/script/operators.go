package script

import (
	"cmp"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/expr-lang/expr/ast"

	"ucrigw/internal/yamlfile"
	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/value"
	"ucrigw/schemas"
)

func (w *rewriter) unary(n *ast.UnaryNode) ast.Node {
	if n.Operator == "not" || n.Operator == "!" {
		return &ast.UnaryNode{Operator: n.Operator, Node: w.call(asTruth, w.rewriteNode(n.Node))}
	}
	sign := &ast.IntegerNode{Value: 1}
	if n.Operator == "-" {
		sign.Value = -1
	}
	return w.call(onValues(func(a, b any) (any, error) { return arithmetic("*", a, b) }), sign, w.rewriteNode(n.Node))
}

func (w *rewriter) binary(n *ast.BinaryNode) (ast.Node, *schemas.Field) {
	operator := n.Operator
	left, shape := w.rewrite(n.Left)
	switch operator {
	case "==", "!=", "in":
		w.checkEnum(shape, n.Right)
	case "matches":
		return w.call(w.matches(n.Right), left, w.rewriteNode(n.Right)), nil
	}
	right := w.rewriteNode(n.Right)
	switch operator {
	case "??":
		return w.fallback(left, right), shape
	case "and", "&&", "or", "||":
		if text, ok := n.Right.(*ast.StringNode); ok {
			w.failf(`%s needs a whole condition on each side, not just %s; for one of several values write x in ["A", "B"], and for a fallback ??`, operator, text)
		}
		return &ast.BinaryNode{Operator: operator, Left: w.call(asTruth, left), Right: w.call(asTruth, right)}, nil
	case "..":
		return w.call(numberRange, left, right), nil
	}
	return w.call(onValues(binaryOperator(operator)), left, right), nil
}

// checkEnum finds a comparison with a value that the schema does not allow.
func (w *rewriter) checkEnum(shape *schemas.Field, other ast.Node) {
	if shape == nil || len(shape.Enum) == 0 {
		return
	}
	if list, ok := other.(*ast.ArrayNode); ok {
		for _, item := range list.Nodes {
			w.checkEnum(shape, item)
		}
	}
	if fixed, ok := literal(other); ok {
		if text, _ := value.Text(fixed); text != "" && !slices.Contains(shape.Enum, text) {
			w.failf("the field is never %s; %s", fault.Describe(fixed), yamlfile.Hint(text, shape.Enum))
		}
	}
}

func onValues(apply func(a, b any) (any, error)) operation {
	return func(r *Run, args []any) (any, error) {
		if args[0] != nil && args[1] != nil {
			if err := r.chargeValues(args...); err != nil {
				return nil, err
			}
		}
		return apply(args[0], args[1])
	}
}

func binaryOperator(operator string) func(a, b any) (any, error) {
	switch operator {
	case "==":
		return func(a, b any) (any, error) { return equal(a, b), nil }
	case "!=":
		return func(a, b any) (any, error) { return !equal(a, b), nil }
	case "<", ">", "<=", ">=":
		return func(a, b any) (any, error) { return compareWith(operator, a, b) }
	case "in":
		return isIn
	case "contains":
		return func(a, b any) (any, error) {
			if _, isList := a.([]any); isList {
				return isIn(b, a)
			}
			return onTexts(strings.Contains)(a, b)
		}
	case "startsWith":
		return onTexts(strings.HasPrefix)
	case "endsWith":
		return onTexts(strings.HasSuffix)
	case "+":
		return add
	}
	return func(a, b any) (any, error) { return arithmetic(operator, a, b) }
}

func onTexts(test func(a, b string) bool) func(a, b any) (any, error) {
	return func(a, b any) (any, error) {
		if a == nil || b == nil {
			return false, nil
		}
		x, err := value.Text(a)
		y, otherErr := value.Text(b)
		return test(x, y), cmp.Or(err, otherErr)
	}
}

// equal lets text equal the number, truth value or time that it spells, since
// most legacy formats have nothing but text. For the same reason a blank is nil.
func equal(a, b any) bool {
	if a == nil || b == nil {
		return value.Blank(a) && value.Blank(b)
	}
	a, b = value.Scalar(a), value.Scalar(b)
	if _, isText := a.(string); !isText {
		a, b = b, a
	}
	switch y := b.(type) {
	case string:
		x, isText := a.(string)
		return isText && value.Trim(x) == value.Trim(y)
	case int, float64, time.Time:
		order, err := compare(a, b)
		return err == nil && order == 0
	case bool:
		answer, _ := value.Yes(a)
		return answer == y
	}
	return reflect.DeepEqual(a, b)
}

func isIn(needle, haystack any) (any, error) {
	switch haystack := haystack.(type) {
	case nil:
		return false, nil
	case []any:
		return slices.ContainsFunc(haystack, func(item any) bool { return equal(needle, item) }), nil
	case map[string]any:
		name, err := value.Text(needle)
		for other := range haystack {
			if strings.EqualFold(name, other) {
				return true, err
			}
		}
		return false, err
	}
	return equal(needle, haystack), nil
}

func compareWith(operator string, a, b any) (any, error) {
	a, b = value.Scalar(a), value.Scalar(b)
	if value.Blank(a) || value.Blank(b) {
		return false, nil
	}
	order, err := compare(a, b)
	return order < 0 && operator[0] == '<' || order > 0 && operator[0] == '>' || order == 0 && len(operator) == 2, err
}

func compare(a, b any) (int, error) {
	if x, y, ok := bothTimes(a, b); ok {
		return x.Compare(y), nil
	}
	if x, ok := a.(time.Duration); ok {
		if y, ok := b.(time.Duration); ok {
			return cmp.Compare(x, y), nil
		}
	}
	x, err := value.Number(a)
	y, otherErr := value.Number(b)
	if x == nil || y == nil {
		first, isText := a.(string)
		if second, alsoText := b.(string); isText && alsoText {
			return strings.Compare(first, second), nil
		}
		return 0, cmp.Or(err, otherErr, fault.New("a number is missing"))
	}
	if i, ok := x.(int); ok {
		if j, ok := y.(int); ok {
			return cmp.Compare(i, j), nil
		}
	}
	return cmp.Compare(toFloat(x), toFloat(y)), nil
}

func toFloat(number any) float64 {
	f, _, _ := value.Float(number)
	return f
}

// asTime reads a time, or the text that parseTime makes.
func asTime(v any) (time.Time, bool) {
	if text, ok := v.(string); ok && len(text) >= len("2006-01-02T15:04:05Z") {
		t, err := time.Parse(time.RFC3339, text)
		return t, err == nil
	}
	t, ok := v.(time.Time)
	return t, ok
}

func bothTimes(a, b any) (x, y time.Time, ok bool) {
	if x, ok = asTime(a); ok {
		y, ok = asTime(b)
	}
	return x, y, ok
}
