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

func (r *reader) parseXML(text string) (any, error) {
	v, err := r.parseWellFormedXML(text)
	if err == nil || !r.Tolerant {
		return v, err
	}
	if v, err = r.parseWellFormedXML(repairXML(text)); err == nil {
		r.repairs.Add("the XML is not well-formed, so its stray signs are read as text")
	}
	return v, err
}

// parseWellFormedXML drops the prefixes of namespaces. encoding/xml knows the
// five predefined entities only, and never opens anything.
func (f *Format) parseWellFormedXML(text string) (any, error) {
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	r := xmlReader{open: []element{{}}, maxDepth: f.MaxDepth, tolerant: f.Tolerant}
	r.text.Grow(len(text) / 2)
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
	tolerant bool
	// text is that of all elements so far, in the order in which it is read.
	text strings.Builder
}

// element is one that has begun and not yet ended.
type element struct {
	name   string
	fields map[string]any
	// start is where its text begins in that of the reader.
	start int
	// ownText is the last run of text between its children, of which there are textRuns.
	ownText  [2]int
	textRuns int
	inRun    bool
	// hasMarkup and hasData say whether there are children such as <br/>, and others.
	hasMarkup, hasData bool
}

func (e *element) add(name string, v any) {
	if e.fields == nil {
		e.fields = map[string]any{}
	}
	add(e.fields, name, v)
}

func (r *xmlReader) take(token xml.Token) error {
	depth := len(r.open) - 1
	switch token := token.(type) {
	case xml.StartElement:
		if depth >= r.maxDepth {
			return fault.New("the nesting is deeper than the limit of %d", r.maxDepth)
		}
		if depth == 0 && r.open[0].fields != nil {
			return fault.New("a second root element begins; XML has only one")
		}
		r.begin(token)
	case xml.EndElement:
		ended := &r.open[depth]
		r.open[depth-1].add(ended.name, r.valueOf(ended))
		r.separate(ended.name)
		r.open = r.open[:depth]
	case xml.CharData:
		isBlank := len(bytes.TrimSpace(token)) == 0
		if depth == 0 && !isBlank {
			return fault.New("there is text outside the root element")
		}
		r.addText(&r.open[depth], token, isBlank)
	case xml.Directive:
		if bytes.Contains(token, []byte("ENTITY")) {
			return fault.New("the XML declares entities, which are never resolved; have the sender write the values out")
		}
	}
	return nil
}

func (r *xmlReader) begin(token xml.StartElement) {
	parent, name := &r.open[len(r.open)-1], token.Name.Local
	parent.inRun = false
	if markupOf(name) == notMarkup {
		parent.hasData = true
	} else {
		parent.hasMarkup = true
	}
	r.separate(name)
	begun := element{name: name, start: r.text.Len()}
	for _, attribute := range token.Attr {
		if attribute.Name.Space != "xmlns" && attribute.Name.Local != "xmlns" {
			begun.add("@"+attribute.Name.Local, strings.TrimSpace(attribute.Value))
		}
	}
	r.open = append(r.open, begun)
}

func (r *xmlReader) addText(e *element, text []byte, isBlank bool) {
	if !isBlank && !e.inRun {
		e.ownText[0], e.inRun = r.text.Len(), true
		e.textRuns++
	}
	if r.text.Write(text); e.inRun {
		e.ownText[1] = r.text.Len()
	}
}

// separate keeps the words on both sides of a tag apart, unless it is one such as <b>, which may stand inside a word.
func (r *xmlReader) separate(name string) {
	text := r.text.String()
	switch kind := markupOf(name); {
	case kind == inlineMarkup || strings.HasSuffix(text, "\n"):
	case kind == blockMarkup:
		r.text.WriteByte('\n')
	case !strings.HasSuffix(text, " "):
		r.text.WriteByte(' ')
	}
}

// valueOf gives an element that mixes text and children all of their words as its text.
func (r *xmlReader) valueOf(e *element) any {
	text := r.text.String()
	isProse := e.hasMarkup && !e.hasData
	if e.textRuns > 1 || e.textRuns == 1 && (isProse || r.tolerant) || isProse && r.tolerant {
		text = text[e.start:]
	} else {
		text = text[e.ownText[0]:e.ownText[1]]
	}
	if text = strings.TrimSpace(text); e.fields == nil {
		return text
	}
	if text != "" {
		e.fields[value.TextKey] = text
	}
	return e.fields
}

// markup is what an element of HTML does to the text around it.
type markup int

const (
	notMarkup markup = iota
	inlineMarkup
	blockMarkup
)

func markupOf(name string) markup {
	if len(name) > len("blockquote") {
		return notMarkup
	}
	switch strings.ToLower(name) {
	case "a", "b", "big", "em", "font", "i", "mark", "small", "span", "strong", "sub", "sup", "u":
		return inlineMarkup
	case "blockquote", "br", "div", "h1", "h2", "h3", "h4", "h5", "h6", "hr", "li", "ol", "p", "pre", "table", "tr", "ul":
		return blockMarkup
	}
	return notMarkup
}
