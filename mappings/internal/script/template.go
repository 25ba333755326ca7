package script

import (
	"errors"
	"strings"
	"unicode"

	"ucrigw/mappings/internal/value"
)

// Template is text with ${…} in it.
type Template struct {
	// Fixed is the text before, between and after Holes, so it has one entry more.
	Fixed []string
	Holes []*Expression
}

// Template compiles text.
func (s Scope) Template(text string) (*Template, error) {
	fixed, sources, err := splitTemplate(text)
	if err != nil {
		return nil, err
	}
	t := &Template{Fixed: fixed}
	for _, source := range sources {
		hole, err := s.Compile(source)
		if err != nil {
			return nil, err
		}
		t.Holes = append(t.Holes, hole)
	}
	return t, nil
}

// Unwrap returns the expression in a text that is nothing but one ${…}, and
// any other text as it is.
func Unwrap(text string) string {
	if fixed, sources, err := splitTemplate(text); err == nil && len(sources) == 1 && value.Blank(fixed[0]+fixed[1]) {
		return sources[0]
	}
	return text
}

var errUnclosed = errors.New("a ${ is never closed; add the } or the missing quote, and put the whole value in 'quotes' if it holds a # or a comma")

func splitTemplate(text string) (fixed, sources []string, err error) {
	var current strings.Builder
	for {
		before, after, found := strings.Cut(text, "${")
		if !found {
			return append(fixed, current.String()+text), sources, nil
		}
		if literal, escaped := strings.CutSuffix(before, "$"); escaped {
			current.WriteString(literal + "${")
			text = after
			continue
		}
		end := closingBrace(after)
		if end < 0 {
			return nil, nil, errUnclosed
		}
		fixed, sources = append(fixed, current.String()+before), append(sources, after[:end])
		current.Reset()
		text = after[end+1:]
	}
}

// closingBrace finds the } that is in no string and belongs to no {.
func closingBrace(text string) int {
	var quote byte
	depth := 0
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case quote != 0 && quote != '`' && c == '\\':
			i++
		case quote != 0:
			if c == quote {
				quote = 0
			}
		case c == '"' || c == '\'' || c == '`':
			quote = c
		case c == '{':
			depth++
		case c == '}':
			if depth--; depth < 0 {
				return i
			}
		}
	}
	return -1
}

// Whole returns the expression of a template that is nothing else, or nil.
func (t *Template) Whole() *Expression {
	if len(t.Holes) == 1 && value.Blank(t.Fixed[0]) && value.Blank(t.Fixed[1]) {
		return t.Holes[0]
	}
	return nil
}

// Value keeps the type of a whole ${…}, and gives text for all else. Where only
// punctuation is left because every value is missing, the text is missing too.
func (t *Template) Value(r *Run) (any, error) {
	if whole := t.Whole(); whole != nil {
		return whole.Value(r)
	}
	if len(t.Holes) == 0 {
		return t.Fixed[0], nil
	}
	values, err := t.Texts(r)
	if err != nil {
		return nil, err
	}
	if t.Missing(values) {
		return nil, nil
	}
	return t.Fill(values), nil
}

// Missing reports whether every hole is blank with these texts, and only punctuation is left.
func (t *Template) Missing(texts []string) bool {
	return len(texts) > 0 && value.Blank(strings.Join(texts, "")) &&
		!strings.ContainsFunc(t.Fill(texts), func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) })
}

// Texts returns the value of each hole as text.
func (t *Template) Texts(r *Run) ([]string, error) {
	texts := make([]string, len(t.Holes))
	for i, hole := range t.Holes {
		v, err := hole.Value(r)
		if err == nil {
			texts[i], err = value.Text(v)
		}
		if err != nil {
			return nil, err
		}
	}
	return texts, nil
}

// Fill puts texts into the holes.
func (t *Template) Fill(texts []string) string {
	var out strings.Builder
	for i, text := range texts {
		out.WriteString(t.Fixed[i])
		out.WriteString(text)
	}
	out.WriteString(t.Fixed[len(texts)])
	return out.String()
}
