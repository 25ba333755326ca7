package script

import (
	"cmp"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"

	"ucrigw/internal/yamlfile"
	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/format"
	"ucrigw/mappings/internal/grid"
	"ucrigw/mappings/internal/street"
	"ucrigw/mappings/internal/table"
	"ucrigw/mappings/internal/value"
	"ucrigw/ucrm/ucri"
)

func mappingFunctions() map[string]function {
	return map[string]function{
		"parseTime":      {usage: "(value[, pattern[, zone]])", prepare: parseTime},
		"formatTime":     {usage: "(time, pattern[, zone])", prepare: formatTime},
		"coordinate":     {usage: "(lat, lon)", run: coordinate},
		"fromGrid":       {usage: "(epsg, east, north)", prepare: fromGrid, input: 1},
		"toGrid":         {usage: "(epsg, coordinate)", prepare: toGrid, input: 1},
		"splitStreet":    {usage: "(text)", run: onText(splitStreet)},
		"expandStreet":   {usage: "(text)", run: onText(func(text string) any { return street.Expand(text) })},
		"oneLine":        {usage: "(text)", run: onText(func(text string) any { return strings.Join(strings.Fields(text), " ") })},
		"capture":        {usage: "(text, regex)", prepare: capture},
		"parse":          {usage: "(text, format[, separator])", prepare: parse},
		"lookup":         {usage: "(table, key[, default])", prepare: lookup((*table.Table).Value), input: 1},
		"reverseLookup":  {usage: "(table, value[, default])", prepare: lookup((*table.Table).Key), input: 1},
		"number":         {usage: "(value)", run: onValue(value.Number)},
		"text":           {usage: "(value)", run: onText(func(text string) any { return text })},
		"list":           {usage: "(value)", run: onValue(func(v any) (any, error) { return value.List(v), nil }), light: true},
		"yes":            {usage: "(value)", run: onValue(value.Yes)},
		"incidentId":     {usage: "(number)", prepare: incidentID},
		"incidentNumber": {usage: "(uuid)", prepare: incidentNumber},
		"addressOf":      {usage: "(oid)", prepare: addressOf},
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

func splitStreet(text string) any {
	parts := street.Split(text)
	return map[string]any{"street": parts.Street, "houseNumber": orNil(parts.HouseNumber), "rest": orNil(parts.Rest)}
}

// position reads two numbers. It reports false if one is missing, or both are
// 0, which senders write for "unknown".
func position(first, second any) (a, b float64, known bool, err error) {
	a, hasFirst, err := value.Float(first)
	b, hasSecond, otherErr := value.Float(second)
	return a, b, hasFirst && hasSecond && (a != 0 || b != 0), cmp.Or(err, otherErr)
}

func coordinate(_ *Run, args []any) (any, error) {
	lat, lon, known, err := position(args[0], args[1])
	if !known {
		return nil, err
	}
	if math.Abs(lat) > 90 || math.Abs(lon) > 180 {
		return nil, fault.New("lat%s and lon%s are not degrees; for Gauss-Krüger or UTM, use fromGrid", fault.Named(lat), fault.Named(lon))
	}
	return map[string]any{"lat": lat, "lon": lon}, nil
}

func gridSystem(v any) (grid.System, error) {
	if text, ok := v.(string); ok {
		v = strings.TrimPrefix(strings.ToUpper(text), "EPSG:")
	}
	epsg, err := value.Int(v)
	if err != nil {
		return grid.System{}, err
	}
	return grid.Lookup(epsg)
}

// rounded keeps about a centimetre, which is more than the conversion knows.
func rounded(f, unit float64) float64 { return math.Round(f*unit) / unit }

func fromGrid(w *rewriter, args []ast.Node) operation {
	systemOf := prepared(w, args, 0, gridSystem)
	return func(r *Run, args []any) (any, error) {
		east, north, known, err := position(args[1], args[2])
		if !known {
			return nil, err
		}
		system, err := systemOf(r, args)
		if err != nil {
			return nil, err
		}
		lat, lon, err := system.ToWGS84(east, north)
		return map[string]any{"lat": rounded(lat, 1e7), "lon": rounded(lon, 1e7)}, err
	}
}

func toGrid(w *rewriter, args []ast.Node) operation {
	systemOf := prepared(w, args, 0, gridSystem)
	return func(r *Run, args []any) (any, error) {
		point, _ := args[1].(map[string]any)
		if point["lat"] == nil || point["lon"] == nil {
			return nil, fault.New("%s is not a coordinate; make one with coordinate(lat, lon)", fault.Value(args[1]))
		}
		lat, lon, known, err := position(point["lat"], point["lon"])
		if !known {
			return nil, err
		}
		system, err := systemOf(r, args)
		if err != nil {
			return nil, err
		}
		east, north, err := system.FromWGS84(lat, lon)
		return map[string]any{"east": rounded(east, 100), "north": rounded(north, 100)}, err
	}
}

func compileRegex(pattern string) (*regexp.Regexp, error) {
	const longest = 4000
	if len(pattern) > longest {
		return nil, fault.New("the regular expression is longer than the limit of %d bytes", longest)
	}
	compiled, err := regexp.Compile(pattern)
	if err != nil {
		return nil, fault.New("the regular expression is not valid%s; the syntax is RE2, which has no lookahead",
			fault.Detail(" ("+strings.TrimPrefix(err.Error(), "error parsing regexp: ")+")"))
	}
	return compiled, nil
}

// search pays for a match in advance, which is slower than other work on text.
func search(r *Run, v any) (string, error) {
	text, err := value.Text(v)
	return text, cmp.Or(err, r.Spend(len(text)/2))
}

func (w *rewriter) matches(pattern ast.Node) operation {
	regexOf := prepared(w, []ast.Node{nil, pattern}, 1, fromText(compileRegex))
	return func(r *Run, args []any) (any, error) {
		if args[0] == nil || args[1] == nil {
			return false, nil
		}
		regex, err := regexOf(r, args)
		if err != nil {
			return nil, err
		}
		text, err := search(r, args[0])
		return err == nil && regex.MatchString(text), err
	}
}

func capture(w *rewriter, args []ast.Node) operation {
	regexOf := prepared(w, args, 1, fromText(func(pattern string) (*regexp.Regexp, error) {
		regex, err := compileRegex(pattern)
		if err == nil && strings.Join(regex.SubexpNames(), "") == "" {
			err = fault.New(`the regular expression has no named group; write one like (?<number>\d+)`)
		}
		return regex, err
	}))
	return func(r *Run, args []any) (any, error) {
		regex, err := regexOf(r, args)
		if err != nil {
			return nil, err
		}
		text, err := search(r, args[0])
		if err != nil {
			return nil, err
		}
		match := regex.FindStringSubmatch(text)
		if match == nil {
			return nil, nil
		}
		groups := map[string]any{}
		for i, name := range regex.SubexpNames() {
			if name != "" && groups[name] == nil {
				groups[name] = orNil(match[i])
			}
		}
		return groups, r.Spend(len(match))
	}
}

func parse(w *rewriter, args []ast.Node) operation {
	kindOf := prepared(w, args, 1, fromText(func(name string) (format.Kind, error) {
		if !slices.Contains(format.Kinds(), name) {
			return "", fault.New("the format%s is unknown; %s", fault.Named(name), yamlfile.Hint(name, format.Kinds()))
		}
		return format.Kind(name), nil
	}))
	maxDepth := w.library.MaxDepth
	return func(r *Run, args []any) (any, error) {
		kind, err := kindOf(r, args)
		text, textErr := value.Text(args[0])
		separator, separatorErr := value.Text(optional(args, 2))
		if err := cmp.Or(err, textErr, separatorErr, r.Spend(len(text))); err != nil {
			return nil, err
		}
		f := format.Format{Kind: kind, Separator: separator, MaxDepth: maxDepth}
		return f.Parse(strings.TrimPrefix(text, "\ufeff"))
	}
}

func optional(args []any, i int) any {
	if i < len(args) {
		return args[i]
	}
	return nil
}

func lookup(find func(*table.Table, string) (string, bool)) func(*rewriter, []ast.Node) operation {
	return func(w *rewriter, args []ast.Node) operation {
		tables := w.library.Tables
		if name, bare := args[0].(*ast.IdentifierNode); bare && tables[name.Value] != nil && !w.Has(name.Value) {
			w.failf("the name of a table goes in quotes; write %q", name.Value)
		}
		tableOf := prepared(w, args, 0, fromText(func(name string) (*table.Table, error) {
			if tables[name] == nil {
				return nil, fault.New("unknown table%s; %s", fault.Named(name), yamlfile.Hint(name, slices.Collect(maps.Keys(tables))))
			}
			return tables[name], nil
		}))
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

func addressOf(w *rewriter, _ []ast.Node) operation {
	w.needsMessage("addressOf")
	find := w.library.Address
	return func(r *Run, args []any) (any, error) {
		// The address rules run on a budget of their own.
		const stepsForRules = 100
		oid, err := value.Trimmed(args[0])
		if address, found := find(ucri.OID(oid)); found {
			oid = address
		}
		return oid, cmp.Or(err, r.Spend(stepsForRules))
	}
}
