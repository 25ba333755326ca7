package script

import (
	"cmp"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"

	"ucrigw/internal/yamlfile"
	"ucrigw/mappings/internal/charset"
	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/format"
	"ucrigw/mappings/internal/value"
)

func parse(w *rewriter, args []ast.Node) operation {
	kindOf := argumentReader(w, args, 1, fromText(func(name string) (format.Kind, error) {
		if !slices.Contains(format.Kinds(), name) {
			return "", fault.New("the format%s is unknown; %s", fault.Named(name), yamlfile.Hint(name, format.Kinds()))
		}
		return format.Kind(name), nil
	}))
	defaults := format.Format{MaxDepth: w.library.MaxDepth, Tolerant: w.library.TolerantReaders}
	return func(r *Run, args []any) (any, error) {
		f := defaults
		var kindErr error
		f.Kind, kindErr = kindOf(r, args)
		text, textErr := value.Text(args[0])
		if err := cmp.Or(kindErr, textErr, applySettings(&f, optional(args, 2)), r.Spend(len(text))); err != nil {
			return nil, err
		}
		return f.Parse(strings.TrimPrefix(text, "\ufeff"), &r.Repairs)
	}
}

// applySettings takes a separator, or a block with the keys that a rule has for its format.
func applySettings(f *format.Format, settings any) (err error) {
	members, isBlock := value.AsObject(settings)
	if !isBlock {
		members = value.Object{{Name: "separator", Value: settings}}
	}
	for _, member := range members {
		switch member.Name {
		case "separator":
			f.Separator, err = value.Text(member.Value)
		case "columns":
			f.Columns, err = texts(member.Value)
		case "keys":
			f.Keys, err = texts(member.Value)
		case "sections":
			f.Sections, err = texts(member.Value)
		default:
			err = fault.New("the setting%s is unknown; use separator, columns, keys or sections", fault.Named(member.Name))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func texts(list any) ([]string, error) {
	all := []string{}
	for _, item := range value.List(list) {
		text, err := value.Text(item)
		if err != nil {
			return nil, err
		}
		all = append(all, text)
	}
	return all, nil
}

func decode(w *rewriter, args []ast.Node) operation {
	charsetOf := argumentReader(w, args, 1, fromText(charset.Lookup))
	return func(r *Run, args []any) (any, error) {
		c, err := charsetOf(r, args)
		text, textErr := value.Text(args[0])
		if err := cmp.Or(err, textErr); err != nil {
			return nil, err
		}
		return c.Reinterpret(text)
	}
}
