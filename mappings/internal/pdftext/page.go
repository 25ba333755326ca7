package pdftext

import (
	"bytes"
	"math"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/lazy"
)

// matrix is an affine transformation, in PDF's order a b c d e f.
type matrix [6]float64

func identity() matrix { return matrix{1, 0, 0, 1, 0, 0} }

func translation(x, y float64) matrix { return matrix{1, 0, 0, 1, x, y} }

// then returns m followed by n.
func (m matrix) then(n matrix) matrix {
	return matrix{
		m[0]*n[0] + m[1]*n[2], m[0]*n[1] + m[1]*n[3],
		m[2]*n[0] + m[3]*n[2], m[2]*n[1] + m[3]*n[3],
		m[4]*n[0] + m[5]*n[2] + n[4], m[4]*n[1] + m[5]*n[3] + n[5],
	}
}

// graphicsState is the part of PDF's graphics state that places text.
type graphicsState struct {
	transform                                     matrix
	font                                          *font
	size, leading, charSpacing, wordSpacing, zoom float64
}

// painter runs the operators of a page, or of a form on it, and notes where they put text.
type painter struct {
	*document
	resources dict
	runs      *[]run
	depth     int

	graphicsState
	saved []graphicsState
	// cursor is where the next glyph goes, and lineStart where its line began.
	cursor, lineStart matrix
	// moved says that the cursor was set since the last glyph.
	moved bool
}

func (d *document) readPage(page, resources dict) []run {
	var runs []run
	blank := painter{document: d, resources: resources, runs: &runs, graphicsState: graphicsState{transform: identity(), zoom: 1}}
	var content []byte
	for _, part := range d.list(page["Contents"]) {
		if d.resolve(part) == nil {
			d.fail(fault.New("the PDF is damaged: a part of page %d is missing; have it sent again", d.pages))
		}
		content = append(append(content, d.decode(part)...), '\n')
	}
	p := blank
	p.paint(content)

	// What was typed into the fields of a form is drawn by annotations.
	for _, object := range d.list(page["Annots"]) {
		annotation := d.dict(object)
		corner := d.matrix(d.list(annotation["Rect"]))
		p = blank
		p.transform = translation(corner[0], corner[1])
		p.paintForm(d.dict(annotation["AP"])["N"])
	}
	return runs
}

// matrix reads up to six numbers.
func (d *document) matrix(numbers []any) (m matrix) {
	for i, number := range numbers[:min(len(numbers), len(m))] {
		m[i] = d.number(number)
	}
	return m
}

func (p *painter) paint(content []byte) {
	const mostOperands = 64
	var operands []any
	for l := p.lexer(content); l.more() && p.err == nil; {
		object := l.object(0)
		switch operator, isOperator := object.(keyword); {
		case !isOperator && len(operands) < mostOperands:
			operands = append(operands, object)
		case operator == "ID":
			p.hasPicture = true
			l.skipInlineImage()
			operands = operands[:0]
		case isOperator:
			p.apply(operator, operands)
			operands = operands[:0]
		}
	}
}

var inlineImageEnd = lazy.Regexp(`[\s>]EI(?:\s[\s\x20-\x7e]{4}|\s[\s\x20-\x7e]{0,3}$|$)`)

func (l *lexer) skipInlineImage() {
	if at := inlineImageEnd().FindIndex(l.rest); at != nil {
		l.rest = bytes.TrimPrefix(l.rest[at[0]+1:], []byte("EI"))
	} else {
		l.rest = nil
	}
}

func (p *painter) apply(operator keyword, operands []any) {
	n := p.matrix(operands)
	var first, last any
	if len(operands) > 0 {
		first, last = operands[0], operands[len(operands)-1]
	}
	resource, _ := first.(name)
	switch operator {
	case "q":
		const mostSaved = 1000
		if len(p.saved) < mostSaved {
			p.saved = append(p.saved, p.graphicsState)
		}
	case "Q":
		if top := len(p.saved) - 1; top >= 0 {
			p.graphicsState, p.saved = p.saved[top], p.saved[:top]
		}
	case "cm":
		p.transform = n.then(p.transform)
	case "Do":
		p.paintForm(p.dict(p.resources["XObject"])[resource])
	case "Tf":
		p.font, p.size = p.loadFont(p.dict(p.resources["Font"])[resource]), n[1]
	case "Tc":
		p.charSpacing = n[0]
	case "Tw":
		p.wordSpacing = n[0]
	case "Tz":
		p.zoom = n[0] / 100
	case "TL":
		p.leading = n[0]
	case "BT":
		p.beginLine(identity())
	case "Tm":
		p.beginLine(n)
	case "TD":
		p.leading = -n[1]
		fallthrough
	case "Td":
		p.beginLine(translation(n[0], n[1]).then(p.lineStart))
	case `"`:
		p.wordSpacing, p.charSpacing = n[0], n[1]
		fallthrough
	case "T*", "'":
		p.beginLine(translation(0, -p.leading).then(p.lineStart))
		fallthrough
	case "Tj", "TJ":
		p.show(last)
	}
}

func (p *painter) paintForm(object any) {
	form, ok := p.resolve(object).(*stream)
	if !ok || p.depth >= maxNesting {
		return
	}
	if form.dict["Subtype"] == name("Image") {
		p.hasPicture = true
		return
	}
	inner := painter{document: p.document, resources: p.resources, runs: p.runs, depth: p.depth + 1, graphicsState: p.graphicsState}
	if own := p.dict(form.dict["Resources"]); own != nil {
		inner.resources = own
	}
	if numbers := p.list(form.dict["Matrix"]); numbers != nil {
		inner.transform = p.matrix(numbers).then(p.transform)
	}
	inner.paint(p.decode(form))
}

func (p *painter) beginLine(at matrix) { p.cursor, p.lineStart, p.moved = at, at, true }

func (p *painter) advance(distance float64) {
	p.cursor = translation(distance*p.zoom, 0).then(p.cursor)
}

// show draws a string, or an array of strings and the distances between them.
func (p *painter) show(operand any) {
	if p.font == nil {
		p.font = p.loadFont(nil)
	}
	for _, part := range p.list(operand) {
		switch part := part.(type) {
		case float64:
			p.advance(-part / 1000 * p.size)
		case string:
			p.showString(part)
		}
	}
}

func (p *painter) showString(codes string) {
	// Some programs make the gaps between words and columns by spacing single letters.
	step := len(codes)
	if math.Abs(p.charSpacing) > math.Abs(p.size)/2 {
		step = p.font.codeBytes
	}
	for ; codes != "" && p.err == nil; codes = codes[min(step, len(codes)):] {
		start := p.cursor.then(p.transform)
		var text []byte
		for code := range p.font.codes(codes[:min(step, len(codes))]) {
			letters := p.font.text(code)
			if !p.spend(len(letters)) {
				return
			}
			text = append(text, letters...)
			p.advance(p.font.width(code)*p.size + p.charSpacing)
			if code == ' ' && p.font.codeBytes == 1 {
				p.advance(p.wordSpacing)
			}
		}
		end := translation(-p.charSpacing*p.zoom, 0).then(p.cursor).then(p.transform)
		const runBytes = 64
		p.spend(runBytes)
		*p.runs = append(*p.runs, newRun(string(text), start, end, p.size, p.moved && p.font.widths == nil))
		p.moved = false
	}
}
