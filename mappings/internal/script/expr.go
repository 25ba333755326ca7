package script

// This file holds all that depends on how expr works inside: its parser,
// compiler, machine and table of functions, and the texts of its errors. Other
// files use only its syntax tree. expr_test.go checks each assumption,
// so after an upgrade look there first.

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/builtin"
	"github.com/expr-lang/expr/compiler"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
	"github.com/expr-lang/expr/vm"

	"ucrigw/mappings/internal/fault"
)

// What expr's syntax errors say, for the mistakes that have a remedy of their own.
const (
	exprTooManyNodes   = "exceeds maximum"
	exprEarlyEnd       = "EOF"
	exprOpenString     = "not terminated"
	exprBadEscape      = "escape"
	exprSingleEquals   = `Operator("=")`
	exprMixedOperators = "cannot be mixed"
	exprStrayWord      = "Identifier"
)

// programBuilder makes a program of one expression.
type programBuilder struct {
	config *conf.Config
	tree   *parser.Tree
}

// parseExpression returns the syntax tree, and the builder that compiles what it is rewritten to.
func parseExpression(source string) (ast.Node, *programBuilder, error) {
	config := conf.CreateNew()
	config.MaxNodes = maxNodes
	tree, err := parser.ParseWithConfig(source, config)
	if err != nil {
		return nil, nil, syntaxError(source, err)
	}
	return tree.Node, &programBuilder{config, tree}, nil
}

// uniqueName returns a name that no expression can write, and that no call so far has.
func (b *programBuilder) uniqueName(prefix string) string {
	return "$" + prefix + strconv.Itoa(len(b.config.Functions))
}

// call makes a node that runs op on the values of args. The [Run] reaches it as expr's $env.
func (b *programBuilder) call(op operation, args ...ast.Node) ast.Node {
	name := b.uniqueName("")
	b.config.Functions[name] = &builtin.Function{Name: name, Func: func(params ...any) (result any, err error) {
		r, _ := params[0].(*Run)
		if err = r.chargeCall(params[1:]); err == nil {
			result, err = op(r, params[1:])
		}
		if err != nil {
			return nil, operationError{err}
		}
		return result, nil
	}}
	return &ast.CallNode{
		Callee:    &ast.IdentifierNode{Value: name},
		Arguments: append([]ast.Node{&ast.IdentifierNode{Value: "$env"}}, args...),
	}
}

func (b *programBuilder) compile(root ast.Node) (*program, error) {
	b.tree.Node = root
	compiled, err := compiler.Compile(b.tree, b.config)
	if err != nil {
		cause, _, _ := strings.Cut(err.Error(), "\n")
		return nil, fmt.Errorf("the expression cannot be compiled: %s", cause)
	}
	return compiled, nil
}

type (
	program = vm.Program
	// machine runs programs. Its zero value is ready, and it can be used again.
	machine = vm.VM
)

// operationError marks the errors of this package on their way through the machine.
type operationError struct{ error }

func (r *Run) execute(p *program) (any, error) {
	v, err := r.machine.Run(p, r)
	if err == nil {
		return v, nil
	}
	if own, ok := errors.AsType[operationError](err); ok {
		return nil, own.error
	}
	text := err.Error()
	if located, ok := errors.AsType[*file.Error](err); ok {
		text = located.Message
	}
	return nil, fault.New("the expression cannot be computed%s", fault.Detail(": "+fault.Describe(text)))
}

// isLoop reports whether one of expr's functions takes an expression to run for each entry, as filter does.
func isLoop(name string) bool { return builtin.Builtins[builtin.Index[name]].Predicate }

func loopNames() []string {
	var names []string
	for _, f := range builtin.Builtins {
		if f.Predicate {
			names = append(names, f.Name)
		}
	}
	return names
}

// exprBuiltin returns one of expr's functions. The budget is in bytes of text
// and entries of lists alike, and only functions that can make much of little heed it.
func exprBuiltin(name string) func(budget int, args []any) (any, error) {
	f := builtin.Builtins[builtin.Index[name]]
	return func(budget int, args []any) (any, error) {
		switch {
		case f.Fast != nil:
			return f.Fast(args[0]), nil
		case f.Safe != nil:
			result, _, err := f.Safe(uint(budget), args...)
			return result, err
		}
		return f.Func(args...)
	}
}

// syntaxError rewords one of expr's errors for those who are no programmers.
func syntaxError(source string, err error) error {
	syntax, ok := errors.AsType[*file.Error](err)
	if !ok {
		return err
	}
	runes := []rune(source)
	rest := string(runes[min(max(syntax.From, 0), len(runes)):])
	place, remedy := "at "+fault.Describe(rest), "check its brackets, quotes and commas"
	switch {
	case strings.Contains(syntax.Message, exprTooManyNodes):
		return errTooLong
	case strings.Contains(syntax.Message, exprEarlyEnd) || strings.Contains(syntax.Message, exprOpenString):
		place, remedy = "at its end", "close each bracket and quote, and put the whole value in 'quotes' if it holds #"
	case strings.ContainsAny(source, "„“”‚‘’"):
		remedy = `replace typographic quotes with plain ones (")`
	case strings.Contains(source, "${"):
		remedy = "inside an expression, write names without ${…}"
	case strings.Contains(syntax.Message, exprBadEscape):
		remedy = "write a regular expression between `backticks`, where \\ needs no doubling"
	case strings.Contains(syntax.Message, exprSingleEquals):
		remedy = "compare with ==, not ="
	case strings.Contains(source, ".@") || strings.Contains(source, ".#"):
		remedy = `write attributes as x["@name"], and text as x["#text"]`
	case strings.Contains(syntax.Message, exprMixedOperators):
		remedy = "put the part with ?? in brackets"
	case strings.Contains(syntax.Message, exprStrayWord):
		remedy = `join conditions with and or or in small letters, and write a name with blanks as x["the name"]`
	}
	return fmt.Errorf("the expression cannot be read %s; %s", place, remedy)
}
