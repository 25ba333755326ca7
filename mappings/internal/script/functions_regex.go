package script

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/expr-lang/expr/ast"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/value"
)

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

// searchableText returns the text for a regular expression. It charges for the match in advance, which is slower than other work on text.
func searchableText(r *Run, v any) (string, error) {
	text, err := value.Text(v)
	return text, cmp.Or(err, r.Spend(len(text)/2))
}

func (w *rewriter) matches(pattern ast.Node) operation {
	regexOf := argumentReader(w, []ast.Node{nil, pattern}, 1, fromText(compileRegex))
	return func(r *Run, args []any) (any, error) {
		if args[0] == nil || args[1] == nil {
			return false, nil
		}
		regex, err := regexOf(r, args)
		if err != nil {
			return nil, err
		}
		text, err := searchableText(r, args[0])
		return err == nil && regex.MatchString(text), err
	}
}

func capture(w *rewriter, args []ast.Node) operation {
	regexOf := argumentReader(w, args, 1, fromText(func(pattern string) (*regexp.Regexp, error) {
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
		text, err := searchableText(r, args[0])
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
