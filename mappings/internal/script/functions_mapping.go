package script

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"

	"ucrigw/internal/yamlfile"
	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/street"
	"ucrigw/mappings/internal/table"
	"ucrigw/mappings/internal/value"
)

func mappingFunctions() map[string]function {
	return map[string]function{
		"parseTime":      {usage: "(value[, pattern[, zone]])", prepare: parseTime},
		"parseDate":      {usage: "(value)", prepare: parseDate},
		"formatTime":     {usage: "(time, pattern[, zone[, language]])", prepare: formatTime},
		"coordinate":     {usage: "(lat or position[, lon])", run: coordinate},
		"fromGrid":       {usage: "(epsg, east, north)", prepare: fromGrid, input: 1},
		"toGrid":         {usage: "(epsg, coordinate)", prepare: toGrid, input: 1},
		"splitStreet":    {usage: "(text)", run: onText(splitStreet)},
		"expandStreet":   {usage: "(text)", run: onText(func(text string) any { return street.Expand(text) })},
		"oneLine":        {usage: "(text)", run: onText(func(text string) any { return strings.Join(strings.Fields(text), " ") })},
		"capture":        {usage: "(text, regex)", prepare: capture},
		"parse":          {usage: "(text, format[, settings])", prepare: parse},
		"decode":         {usage: "(text, charset)", prepare: decode},
		"lookup":         {usage: "(table, key[, default])", prepare: lookup((*table.Table).Value), input: 1},
		"reverseLookup":  {usage: "(table, value[, default])", prepare: lookup((*table.Table).Key), input: 1},
		"number":         {usage: "(value)", run: onValue(value.Number)},
		"text":           {usage: "(value)", run: onText(func(text string) any { return text })},
		"list":           {usage: "(value)", run: onValue(func(v any) (any, error) { return value.List(v), nil }), fixedCost: true},
		"yes":            {usage: "(value)", run: onValue(value.Yes)},
		"incidentId":     {usage: "(number)", prepare: incidentID},
		"incidentNumber": {usage: "(uuid)", prepare: incidentNumber},
		"addressOf":      {usage: "(oid)", prepare: addressOf},
		"supports":       {usage: "(address, message)", prepare: supports},
		"partners":       {usage: "()", prepare: partners, input: -1},
		"fromEntries":    {usage: "(list)", run: fromEntries},
		"toEntries":      {usage: "(block)", run: toEntries},
		"omit":           {usage: "(block, keys)", run: omit},
		"labelled":       {usage: "(value[, table])", prepare: labelled},
		"defaultStation": {usage: "()", prepare: defaultStation, input: -1},
		"defaultPartner": {usage: "()", prepare: defaultPartner, input: -1},
		"isStation":      {usage: "(address)", prepare: isStation},
	}
}

func onValue(apply func(any) (any, error)) operation {
	return func(_ *Run, args []any) (any, error) { return apply(args[0]) }
}

func onText(apply func(string) any) operation {
	return func(_ *Run, args []any) (any, error) {
		text, err := value.Trimmed(args[0])
		if text == "" {
			return nil, err
		}
		return apply(text), nil
	}
}

// orNil turns empty text into a missing value.
func orNil(text string) any {
	if text == "" {
		return nil
	}
	return text
}

func optional(args []any, i int) any {
	if i < len(args) {
		return args[i]
	}
	return nil
}

// tableArgument reads argument i as the name of a table.
func tableArgument(w *rewriter, args []ast.Node, i int) func(*Run, []any) (*table.Table, error) {
	tables := w.library.Tables
	if name, bare := args[i].(*ast.IdentifierNode); bare && tables[name.Value] != nil && !w.Has(name.Value) {
		w.failf("the name of a table goes in quotes; write %q", name.Value)
	}
	return argumentReader(w, args, i, fromText(func(name string) (*table.Table, error) {
		if tables[name] == nil {
			return nil, fault.New("unknown table%s; %s", fault.Named(name), yamlfile.Hint(name, slices.Collect(maps.Keys(tables))))
		}
		return tables[name], nil
	}))
}

func lookup(find func(*table.Table, string) (string, bool)) func(*rewriter, []ast.Node) operation {
	return func(w *rewriter, args []ast.Node) operation {
		tableOf := tableArgument(w, args, 0)
		return func(r *Run, args []any) (any, error) {
			t, err := tableOf(r, args)
			key, keyErr := value.Trimmed(args[1])
			if err != nil || key == "" {
				return nil, cmp.Or(err, keyErr)
			}
			if result, found := find(t, key); found {
				return result, nil
			}
			if len(args) > 2 {
				return args[2], nil
			}
			return args[1], nil
		}
	}
}

// needsMessage marks a function that has no meaning in an address rule.
func (w *rewriter) needsMessage(name string) {
	w.constant = false
	if w.library.Address == nil {
		w.failf("an address rule cannot use %s; its result must depend on the address alone", name)
	}
}

func incidentID(w *rewriter, _ []ast.Node) operation {
	w.needsMessage("incidentId")
	subtree := w.library.Subtree
	return func(r *Run, args []any) (any, error) { return r.incidentID(subtree, args[0]) }
}

func incidentNumber(w *rewriter, _ []ast.Node) operation {
	w.needsMessage("incidentNumber")
	return func(r *Run, args []any) (any, error) { return r.incidentNumber(args[0]) }
}
