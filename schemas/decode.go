package schemas

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"
)

const defaultMaxDepth = 64

// Decode reads one JSON value for [Schema.Validate]: objects as map[string]any,
// arrays as []any and numbers as [json.Number]. It refuses a name that occurs
// twice in an object, text that is not UTF-8, and nesting deeper than maxDepth
// (64 if that is 0). Its error gives line and column, and quotes no value.
func Decode(text []byte, maxDepth int) (any, error) {
	d := newDecoder(text, maxDepth)
	value, err := d.value()
	if err != nil {
		return nil, d.explain(text, err)
	}
	if rest := d.rest(text); len(rest) > 0 {
		return nil, errorAt(text, len(text)-len(rest), "more text follows the JSON value")
	}
	return value, nil
}

type decoder struct {
	*jsontext.Decoder

	maxDepth int
}

func newDecoder(text []byte, maxDepth int) decoder {
	if maxDepth <= 0 {
		maxDepth = defaultMaxDepth
	}
	// A Buffer is read in place. Its readers notice duplicates at no extra cost.
	return decoder{jsontext.NewDecoder(bytes.NewBuffer(text), jsontext.AllowDuplicateNames(true)), maxDepth}
}

// rest returns what follows the value that was read from text.
func (d decoder) rest(text []byte) []byte { return bytes.TrimLeft(text[d.InputOffset():], " \t\r\n") }

func (d decoder) value() (any, error) {
	token, err := d.ReadToken()
	if err != nil {
		return nil, err
	}
	switch kind := token.Kind(); {
	case kind == '"':
		return token.String(), nil
	case kind == '0':
		return json.Number(token.String()), nil
	case kind == 't', kind == 'f':
		return token.Bool(), nil
	case kind == 'n':
		return nil, nil
	case d.StackDepth() > d.maxDepth:
		return nil, fmt.Errorf("the nesting is deeper than the limit of %d", d.maxDepth)
	case kind == '{':
		return d.object()
	default:
		return d.array()
	}
}

func (d decoder) object() (any, error) {
	object := map[string]any{}
	for {
		token, err := d.ReadToken()
		if err != nil || token.Kind() == '}' {
			return object, err
		}
		name := token.String()
		if _, twice := object[name]; twice {
			return nil, fmt.Errorf("the field %s occurs twice", printableName(name))
		}
		if object[name], err = d.value(); err != nil {
			return nil, err
		}
	}
}

func (d decoder) array() (any, error) {
	array := []any{}
	for d.PeekKind() != ']' {
		item, err := d.value()
		if err != nil {
			return nil, err
		}
		array = append(array, item)
	}
	_, err := d.ReadToken()
	return array, err
}

var surrogate = regexp.MustCompile(`^\\u[dD][89a-fA-F][[:xdigit:]]{2}`)

// explain replaces the tokenizer's errors, which quote the text.
func (d decoder) explain(text []byte, err error) error {
	syntax, isSyntax := errors.AsType[*jsontext.SyntacticError](err)
	switch {
	case errors.Is(err, io.EOF):
		return errors.New("the text is empty, where JSON is expected")
	case errors.Is(err, io.ErrUnexpectedEOF):
		return errorAt(text, len(text), "the JSON ends too early")
	case !isSyntax:
		return errorAt(text, int(d.InputOffset())-1, err.Error())
	case bytes.HasPrefix(text, []byte("\ufeff")):
		return errorAt(text, 0, "JSON must not start with a byte-order mark")
	}
	offset := min(int(syntax.ByteOffset), len(text))
	if r, size := utf8.DecodeRune(text[offset:]); r == utf8.RuneError && size == 1 {
		return errorAt(text, offset, "the text is not UTF-8")
	}
	if surrogate.Match(text[offset:]) {
		return errorAt(text, offset, "this escape is half of a character such as an emoji; the text may have been cut between its two halves")
	}
	return errorAt(text, offset, "this is not valid JSON; check the quotes, commas and escapes here")
}

func errorAt(text []byte, offset int, problem string) error {
	before := text[:offset]
	line := 1 + bytes.Count(before, []byte("\n"))
	column := 1 + utf8.RuneCount(before[bytes.LastIndexByte(before, '\n')+1:])
	return fmt.Errorf("line %d, column %d: %s", line, column, problem)
}
