package script

import (
	"errors"
	"fmt"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/compiler"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
	"github.com/expr-lang/expr/vm"

	"ucrigw/mappings/internal/fault"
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
	program *vm.Program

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
	config := conf.CreateNew()
	config.MaxNodes = maxNodes
	tree, err := parser.ParseWithConfig(source, config)
	if err != nil {
		return nil, syntaxError(source, err)
	}
	w := rewriter{Scope: s, source: source, config: config, constant: true}
	e := &Expression{Multiline: strings.Contains(source, `\n`), root: tree.Node}
	if e.path, e.Shape = w.path(tree.Node); e.path == nil {
		tree.Node, e.Shape = w.rewrite(tree.Node)
	}
	if w.err != nil {
		return nil, w.err
	}
	e.Constant, e.Warnings = w.constant, w.warnings
	if e.path == nil {
		if e.program, err = compiler.Compile(tree, config); err != nil {
			cause, _, _ := strings.Cut(err.Error(), "\n")
			return nil, fmt.Errorf("the expression cannot be compiled: %s", cause)
		}
		e.inputs = s.inputsBelow(e.root, depth)
	}
	return e, nil
}

func syntaxError(source string, err error) error {
	syntax, ok := errors.AsType[*file.Error](err)
	if !ok {
		return err
	}
	runes := []rune(source)
	rest := string(runes[min(max(syntax.From, 0), len(runes)):])
	place, remedy := "at "+fault.Describe(rest), "check its brackets, quotes and commas"
	switch {
	case strings.Contains(syntax.Message, "exceeds maximum"):
		return errTooLong
	case strings.Contains(syntax.Message, "EOF") || strings.Contains(syntax.Message, "not terminated"):
		place, remedy = "at its end", "close each bracket and quote, and put the whole value in 'quotes' if it holds #"
	case strings.ContainsAny(source, "„“”‚‘’"):
		remedy = `replace typographic quotes with plain ones (")`
	case strings.Contains(source, "${"):
		remedy = "inside an expression, write names without ${…}"
	case strings.Contains(syntax.Message, "escape"):
		remedy = "write a regular expression between `backticks`, where \\ needs no doubling"
	case strings.Contains(syntax.Message, `Operator("=")`):
		remedy = "compare with ==, not ="
	case strings.Contains(source, ".@") || strings.Contains(source, ".#"):
		remedy = `write attributes as x["@name"], and text as x["#text"]`
	case strings.Contains(syntax.Message, "cannot be mixed"):
		remedy = "put the part with ?? in brackets"
	case strings.Contains(syntax.Message, "Identifier"):
		remedy = `join conditions with and or or in small letters, and write a name with blanks as x["the name"]`
	}
	return fmt.Errorf("the expression cannot be read %s; %s", place, remedy)
}

// Value runs the expression.
func (e *Expression) Value(r *Run) (v any, err error) {
	if e.path != nil {
		v, err = e.path.value(r)
	} else if v, err = r.machine.Run(e.program, r); err != nil {
		err = runError(err)
	}
	if err != nil {
		return nil, err
	}
	return v, r.weigh(v)
}

// ownError marks the errors of this package on their way through the machine.
type ownError struct{ error }

func runError(err error) error {
	if own, ok := errors.AsType[ownError](err); ok {
		return own.error
	}
	text := err.Error()
	if located, ok := errors.AsType[*file.Error](err); ok {
		text = located.Message
	}
	return fault.New("the expression cannot be computed%s", fault.Detail(": "+fault.Describe(text)))
}

// Is reports whether the expression is nothing but this variable.
func (e *Expression) Is(slot Slot) bool {
	return e.path != nil && e.path.slot == slot && len(e.path.steps) == 0
}

// Holds runs a condition. A missing value counts as false.
func (e *Expression) Holds(r *Run) (bool, error) {
	v, err := e.Value(r)
	if err != nil {
		return false, err
	}
	return truth(v)
}

func truth(v any) (bool, error) {
	answer, err := value.Yes(v)
	return answer == true, err
}
