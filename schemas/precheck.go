package schemas

import (
	"bytes"
	"encoding/json"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/santhosh-tekuri/jsonschema/v6"
)

// precheck recognises valid JSON in one pass over its text. That is several times
// as fast as decoding it for the validator, which allocates at each step what it
// would need to explain a fault.
//
// It refuses nothing: a text that does not pass goes to the validator. So it knows
// only the common keywords and the declared members. A nil *precheck stands for a
// schema with any other keyword, and passes no text.
type precheck struct {
	// parts are the schemas that the value must follow, with all that they include.
	parts []*jsonschema.Schema
	// The types that all parts allow.
	object, array, text, number, integer bool
	// textHasRules says that a part looks at the content of a text.
	textHasRules bool
	// A number strictly between least and most is within all bounds.
	least, most float64

	members map[string]member
	// required lists sets of members, of which an object must have one in full.
	required []memberSet
	items    *precheck
}

// memberSet has a bit for each member of an object.
type memberSet uint64

type member struct {
	bit   memberSet
	value *precheck
}

// passes reports true only for a text that is valid.
func (p *precheck) passes(text []byte, maxDepth int) bool {
	d := newDecoder(text, maxDepth)
	return p.passesNext(d) && len(d.rest(text)) == 0
}

func (p *precheck) passesNext(d decoder) bool {
	if p == nil {
		return false
	}
	switch d.PeekKind() {
	case '{':
		return p.object && readBracket(d) && p.passesObject(d) && readBracket(d)
	case '[':
		return p.array && readBracket(d) && p.passesArray(d) && readBracket(d)
	}
	value, err := d.ReadValue()
	if err != nil {
		return false
	}
	switch value.Kind() {
	case '"':
		return p.text && (!p.textHasRules || p.passesText(string(unquote(value))))
	case '0':
		return p.passesNumber(value)
	case 'n':
		return p.validates(nil)
	default:
		return p.validates(value.Kind() == 't')
	}
}

func readBracket(d decoder) bool {
	_, err := d.ReadToken()
	return err == nil && d.StackDepth() <= d.maxDepth
}

// unquote takes a string that the decoder has accepted.
func unquote(quoted []byte) []byte {
	if bytes.IndexByte(quoted, '\\') < 0 {
		return quoted[1 : len(quoted)-1]
	}
	text, _ := jsontext.AppendUnquote(nil, quoted)
	return text
}

func (p *precheck) passesObject(d decoder) bool {
	var present memberSet
	count := 0
	for ; d.PeekKind() == '"'; count++ {
		name, err := d.ReadValue()
		if err != nil {
			return false
		}
		member := p.members[string(unquote(name))]
		if present&member.bit != 0 || !member.value.passesNext(d) {
			return false
		}
		present |= member.bit
	}
	return d.PeekKind() == '}' &&
		slices.ContainsFunc(p.required, func(set memberSet) bool { return present&set == set }) &&
		p.allParts(func(s *jsonschema.Schema) bool { return within(count, s.MinProperties, nil) })
}

func (p *precheck) passesArray(d decoder) bool {
	count := 0
	for ; d.PeekKind() != ']'; count++ {
		if !p.items.passesNext(d) {
			return false
		}
	}
	return p.allParts(func(s *jsonschema.Schema) bool { return within(count, s.MinItems, s.MaxItems) })
}

func (p *precheck) passesText(text string) bool {
	var value any = text
	return p.allParts(func(s *jsonschema.Schema) bool {
		return (s.Enum == nil || slices.Contains(s.Enum.Values, value)) &&
			(s.Format == nil || s.Format.Validate(value) == nil) &&
			(s.Pattern == nil || s.Pattern.MatchString(text)) &&
			within(utf8.RuneCountInString(text), s.MinLength, s.MaxLength)
	})
}

// passesNumber leaves the close calls to the validator's exact arithmetic.
func (p *precheck) passesNumber(text []byte) bool {
	if isHuge(string(text)) {
		return false
	}
	if p.number || p.integer && !bytes.ContainsAny(text, ".eE") {
		if rounded, err := strconv.ParseFloat(string(text), 64); err == nil && p.least < rounded && rounded < p.most {
			return true
		}
	}
	return p.validates(json.Number(text))
}

func (p *precheck) validates(value any) bool {
	return p.allParts(func(s *jsonschema.Schema) bool { return s.Validate(value) == nil })
}

func (p *precheck) allParts(accept func(*jsonschema.Schema) bool) bool {
	return !slices.ContainsFunc(p.parts, func(s *jsonschema.Schema) bool { return !accept(s) })
}

func within(count int, least, most *int) bool {
	return (least == nil || count >= *least) && (most == nil || count <= *most)
}
