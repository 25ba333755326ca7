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

// function is a function that expressions can call.
type function struct {
	// usage has the form "(a, b[, c])", and fixes the number of arguments.
	usage string
	run   operation
	// prepare is set in place of run if literal arguments are checked or compiled when the mapping loads.
	prepare func(w *rewriter, args []ast.Node) operation
	// input is the index of the main argument: if that is blank, the result is nil. -1 means that there is none.
	input int
	// fixedCost says that the work does not grow with the arguments.
	fixedCost bool
	// unwrapsElement makes an XML element that has attributes but no text count as blank.
	unwrapsElement bool
}

func (f function) acceptsCount(count int) bool {
	required, _, _ := strings.Cut(f.usage, "[")
	least, most := strings.Count(required, ",")+1, strings.Count(f.usage, ",")+1
	if f.usage == "()" {
		least, most = 0, 0
	}
	return least <= count && (count <= most || strings.Contains(f.usage, "…"))
}

// functions returns all functions but the loops, such as filter, which expr runs itself.
func functions() map[string]function {
	all := exprFunctions()
	for name, f := range mappingFunctions() {
		f.unwrapsElement = name != "list" && f.input >= 0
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
	case !f.acceptsCount(len(args)):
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
	call := w.call(f.withChecks(name), rewritten...)
	switch name {
	case "first", "last":
		return call, itemsOf(shapes[0])
	case "list":
		return call, shapes[0]
	}
	return call, nil
}

// withChecks wraps run: a blank input gives nil, the arguments cost steps, and errors name the function.
func (f function) withChecks(name string) operation {
	return func(r *Run, args []any) (result any, err error) {
		if f.input >= 0 && value.Blank(args[f.input]) {
			return nil, nil
		}
		if !f.fixedCost {
			err = r.chargeValues(args...)
		}
		if err == nil && f.unwrapsElement && value.Blank(value.Scalar(args[f.input])) {
			return nil, nil
		}
		if err == nil {
			result, err = f.run(r, args)
		}
		if err != nil {
			return nil, fault.New("%s: %w", name, err)
		}
		if r.Trace != nil {
			r.Trace.noteCall(name, args, result)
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

// argumentReader returns a function that gives argument i as read converts it. A literal is
// converted once, when the mapping loads, and any other argument for each message.
func argumentReader[T any](w *rewriter, args []ast.Node, i int, read func(any) (T, error)) func(r *Run, args []any) (T, error) {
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

// fromText adapts a reader of text for [argumentReader].
func fromText[T any](read func(string) (T, error)) func(any) (T, error) {
	return func(v any) (result T, err error) {
		text, err := value.Text(v)
		if err != nil {
			return result, err
		}
		return read(text)
	}
}
