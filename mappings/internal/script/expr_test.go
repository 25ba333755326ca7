package script

import (
	"errors"
	"go/parser"
	"go/token"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/builtin"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/file"
	exprparser "github.com/expr-lang/expr/parser"
)

const advice = "an upgrade of expr has changed this; adapt expr.go"

func TestExprWordsItsSyntaxErrorsAsExpected(t *testing.T) {
	for text, source := range map[string]string{
		exprTooManyNodes:   strings.Repeat("1+", maxNodes) + "1",
		exprEarlyEnd:       "(1",
		exprOpenString:     `"a`,
		exprBadEscape:      `"\d"`,
		exprSingleEquals:   "a = 1",
		exprMixedOperators: "a ?? b + 1",
		exprStrayWord:      "a AND b",
	} {
		config := conf.CreateNew()
		config.MaxNodes = maxNodes
		_, err := exprparser.ParseWithConfig(source, config)
		if syntax, ok := errors.AsType[*file.Error](err); !ok || !strings.Contains(syntax.Message, text) {
			t.Errorf("%.20s no longer gives a *file.Error that says %q, but %.200v: %s", source, text, err, advice)
		}
	}
}

func TestExprCountsPlacesInCharacters(t *testing.T) {
	if _, _, err := parseExpression(`"äöü" = 1`); err == nil || !strings.Contains(err.Error(), `at "= 1"`) {
		t.Errorf("got %v: %s", err, advice)
	}
}

func TestExprHandsTheRunAndErrorsThrough(t *testing.T) {
	run, want := &Run{}, errors.New("refused")
	_, builder, _ := parseExpression("1")
	compiled, err := builder.compile(builder.call(func(r *Run, args []any) (any, error) {
		if r != run || !slices.Equal(args, []any{7}) {
			t.Errorf("the operation got %p and %v: %s", r, args, advice)
		}
		return nil, want
	}, &ast.IntegerNode{Value: 7}))
	if err == nil {
		_, err = run.execute(compiled)
	}
	if !errors.Is(err, want) {
		t.Errorf("got %v: %s", err, advice)
	}
}

func TestExprHasTheExpectedFunctions(t *testing.T) {
	const loops = "all any count filter find findIndex findLast findLastIndex groupBy map none one reduce sortBy sum"
	if got := strings.Join(slices.Sorted(slices.Values(loopNames())), " "); got != loops {
		t.Errorf("the loops are now %s: an upgrade of expr has changed them; adapt loops.go and the manual", got)
	}
	ours := exprFunctions()
	for name := range ours {
		if _, found := builtin.Index[name]; !found {
			t.Errorf("expr has no function %s: %s", name, advice)
		}
	}
	for _, f := range builtin.Builtins {
		if _, found := ours[f.Name]; !found && !f.Predicate {
			t.Errorf("expr has the new function %s; offer it in functions_expr.go and the manual", f.Name)
		}
	}
	if _, err := exprBuiltin("repeat")(10, []any{"ab", 100}); err == nil {
		t.Errorf("repeat no longer heeds its budget: %s", advice)
	}
}

func TestOnlyOneFileImportsTheInsideOfExpr(t *testing.T) {
	names, _ := filepath.Glob("*.go")
	for _, name := range slices.DeleteFunc(names, func(name string) bool { return name == "expr.go" || name == "expr_test.go" }) {
		source, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.ImportsOnly)
		if err != nil {
			t.Fatal(err)
		}
		for _, spec := range source.Imports {
			if path := spec.Path.Value; strings.Contains(path, "expr-lang") && !strings.HasSuffix(path, `/ast"`) {
				t.Errorf("%s imports %s; move what needs it to expr.go", name, path)
			}
		}
	}
}
