package script

import (
	"errors"
	"fmt"
	"strings"

	"github.com/expr-lang/expr/ast"

	"ucrigw/mappings/internal/value"
	"ucrigw/schemas"
)

const maxNodes = 2000

var errTooLong = fmt.Errorf("the expression has more than the limit of %d parts; use a table, or divide it with let", maxNodes)

// Expression is a compiled expression.
type Expression struct {
	// Shape describes the result, if a schema tells.
	Shape *schemas.Field
	// Constant says that the result is the same for every message.
	Constant bool
	// Multiline says that the expression writes line breaks itself.
	Multiline bool
	// Warnings are about what is probably, but not certainly, a mistake.
	Warnings []string

	// Most expressions are a path such as msg.ort.plz, and need no program.
	path    *path
	program *program

	// These are for [Expression.Original].
	root   ast.Node
	inputs []*Expression
}

// Compile checks and compiles an expression.
func (s Scope) Compile(source string) (*Expression, error) { return s.compile(source, 0) }

// compile has a depth above 0 for an input of another expression.
func (s Scope) compile(source string, depth int) (*Expression, error) {
	source = strings.TrimSpace(value.Normal(source))
	if source == "" {
		return nil, errors.New("the expression is empty; name a value, such as msg.text")
	}
	root, builder, err := parseExpression(source)
	if err != nil {
		return nil, err
	}
	w := rewriter{Scope: s, programBuilder: builder, source: source, root: root, constant: true}
	e := &Expression{Multiline: strings.Contains(source, `\n`), root: root}
	if e.path, e.Shape = w.path(root); e.path == nil {
		root, e.Shape = w.rewrite(root)
	}
	if w.err != nil {
		return nil, w.err
	}
	e.Constant, e.Warnings = w.constant, w.warnings
	if e.path == nil {
		if e.program, err = builder.compile(root); err != nil {
			return nil, err
		}
		e.inputs = s.inputsBelow(e.root, depth)
	}
	return e, nil
}

// Value runs the expression.
func (e *Expression) Value(r *Run) (v any, err error) {
	if e.path != nil {
		v, err = e.path.value(r)
	} else {
		v, err = r.execute(e.program)
	}
	if err != nil {
		return nil, err
	}
	return v, r.chargeValues(v)
}

// Is reports whether the expression is nothing but this variable.
func (e *Expression) Is(slot Slot) bool {
	return e.path != nil && e.path.slot == slot && len(e.path.steps) == 0
}

// Holds runs a condition. A missing value counts as false.
func (e *Expression) Holds(r *Run) (bool, error) {
	v, err := e.Value(r)
	if err != nil {
		if e.holdsForAnEntry(r) {
			return true, nil
		}
		return false, err
	}
	return truth(v)
}

func truth(v any) (bool, error) {
	answer, err := value.Yes(v)
	return answer == true, err
}
