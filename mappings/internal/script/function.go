package script

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"

	"ucrigw/internal/yamlfile"
	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/value"
	"ucrigw/schemas"
)

// function describes one that expressions can call.
type function struct {
	// usage has the form "(a, b[, c])", and fixes the number of arguments.
	usage string
	run   operation
	// prepare, in place of run, checks and compiles the arguments that are fixed.
	prepare func(w *rewriter, args []ast.Node) operation
	// input is the argument for which, if it is blank, the result is nil; -1 for none.
	input int
	// light says that the work does not grow with the arguments.
	light bool
	// single says that an XML element with attributes and no text is blank too.
	single bool
}

func (f function) takes(count int) bool {
	required, _, _ := strings.Cut(f.usage, "[")
	least, most := strings.Count(required, ",")+1, strings.Count(f.usage, ",")+1
	if f.usage == "()" {
		least, most = 0, 0
	}
	return least <= count && (count <= most || strings.Contains(f.usage, "…"))
}

// functions returns all but the loops.
func functions() map[string]function {
	all := exprFunctions()
	for name, f := range mappingFunctions() {
		f.single = name != "list"
		all[name] = f
	}
	return all
}

// functionNames lists what an expression can call.
func functionNames() []string {
	names := slices.AppendSeq(loopNames(), maps.Keys(functions()))
	return slices.Sorted(slices.Values(names))
}

func (w *rewriter) function(name string, args []ast.Node) (ast.Node, *schemas.Field) {
	if w.library.functions == nil {
		w.library.functions = functions()
	}
	f, known := w.library.functions[name]
	switch {
	case !known:
		w.failf("unknown function %q; %s", name, functionHint(name))
		return &ast.NilNode{}, nil
	case !f.takes(len(args)):
		w.failf("%s is called with %d values; write %s%s", name, len(args), name, f.usage)
		return &ast.NilNode{}, nil
	}
	if f.prepare != nil {
		f.run = f.prepare(w, args)
	}
	rewritten := make([]ast.Node, len(args))
	shapes := make([]*schemas.Field, len(args))
	for i, arg := range args {
		rewritten[i], shapes[i] = w.rewrite(arg)
	}
	call := w.call(f.guarded(name), rewritten...)
	switch name {
	case "first", "last":
		return call, itemsOf(shapes[0])
	case "list":
		return call, shapes[0]
	}
	return call, nil
}

func (f function) guarded(name string) operation {
	return func(r *Run, args []any) (result any, err error) {
		if f.input >= 0 && value.Blank(args[f.input]) {
			return nil, nil
		}
		if !f.light {
			err = r.weigh(args...)
		}
		if err == nil && f.single && value.Blank(value.Scalar(args[f.input])) {
			return nil, nil
		}
		if err == nil {
			result, err = f.run(r, args)
		}
		if err != nil {
			return nil, fault.New("%s: %w", name, err)
		}
		return result, nil
	}
}

func functionHint(name string) string {
	switch strings.ToLower(name) {
	case "substring", "substr", "left", "right", "mid":
		return "cut text as in msg.text[0:5]"
	case "toupper", "touppercase", "uppercase", "tolower", "tolowercase", "lowercase":
		return "use upper or lower"
	case "length", "size":
		return "use len"
	case "default", "coalesce", "ifnull":
		return "give a fallback as in msg.a ?? msg.b"
	}
	if meant := yamlfile.Suggest(name, functionNames()); meant != "" {
		return fmt.Sprintf("did you mean %q?", meant)
	}
	return "docs/mapping.md lists them"
}

// prepared reads an argument once, at load, if it is fixed, and else for each message.
func prepared[T any](w *rewriter, args []ast.Node, i int, read func(any) (T, error)) func(r *Run, args []any) (T, error) {
	if i < len(args) {
		if fixed, ok := literal(args[i]); ok {
			result, err := read(fixed)
			if err != nil {
				w.failf("%w", err)
			}
			return func(*Run, []any) (T, error) { return result, nil }
		}
	}
	return func(r *Run, args []any) (result T, err error) {
		// Compiling a pattern or loading a zone takes about this long.
		const stepsToPrepare = 1000
		if err := r.Spend(stepsToPrepare); err != nil {
			return result, err
		}
		return read(args[i])
	}
}

// fromText adapts a reader of text for [prepared].
func fromText[T any](read func(string) (T, error)) func(any) (T, error) {
	return func(v any) (result T, err error) {
		text, err := value.Text(v)
		if err != nil {
			return result, err
		}
		return read(text)
	}
}
