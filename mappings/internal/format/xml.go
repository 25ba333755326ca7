package format

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"strings"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/value"
)

// element is one that has begun and not yet ended.
type element struct {
	name   string
	fields map[string]any
	text   []byte
}

// add makes a list of a name that repeats.
func add(fields map[string]any, name string, v any) {
	switch earlier := fields[name].(type) {
	case nil:
		fields[name] = v
	case []any:
		fields[name] = append(earlier, v)
	default:
		fields[name] = []any{earlier, v}
	}
}

func (e *element) add(name string, v any) {
	if e.fields == nil {
		e.fields = map[string]any{}
	}
	add(e.fields, name, v)
}

func (e *element) value() any {
	text := string(bytes.TrimSpace(e.text))
	if e.fields == nil {
		return text
	}
	if text != "" {
		e.fields[value.TextKey] = text
	}
	return e.fields
}

// parseXML drops the prefixes of namespaces. encoding/xml knows the five
// predefined entities only, and never opens anything.
func parseXML(text string, maxDepth int) (any, error) {
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	r := xmlReader{open: []element{{}}, maxDepth: maxDepth}
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		}
		if err == nil {
			err = r.take(token)
		} else {
			if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
				err = errors.New(syntax.Msg)
			}
			err = fault.New("this is not well-formed XML%s", fault.Detail(": "+strings.Trim(fault.Describe(err.Error()), `"`)))
		}
		if err != nil {
			line, _ := decoder.InputPos()
			return nil, fault.New("line %d: %w", line, err)
		}
	}
	if r.open[0].fields == nil {
		return nil, fault.New("the text holds no XML element")
	}
	return r.open[0].fields, nil
}

type xmlReader struct {
	// open begins with the document itself.
	open     []element
	maxDepth int
}

func (r *xmlReader) take(token xml.Token) error {
	depth := len(r.open) - 1
	current := &r.open[depth]
	switch token := token.(type) {
	case xml.StartElement:
		if depth >= r.maxDepth {
			return fault.New("the nesting is deeper than the limit of %d", r.maxDepth)
		}
		if depth == 0 && current.fields != nil {
			return fault.New("a second root element begins; XML has only one")
		}
		begun := element{name: token.Name.Local}
		for _, attribute := range token.Attr {
			if attribute.Name.Space != "xmlns" && attribute.Name.Local != "xmlns" {
				begun.add("@"+attribute.Name.Local, strings.TrimSpace(attribute.Value))
			}
		}
		r.open = append(r.open, begun)
	case xml.EndElement:
		r.open[depth-1].add(current.name, current.value())
		r.open = r.open[:depth]
	case xml.CharData:
		if depth == 0 && len(bytes.TrimSpace(token)) > 0 {
			return fault.New("there is text outside the root element")
		}
		current.text = append(current.text, token...)
	case xml.Directive:
		if bytes.Contains(token, []byte("ENTITY")) {
			return fault.New("the XML declares entities, which are never resolved; have the sender write the values out")
		}
	}
	return nil
}
