package format

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/net/html"

	"ucrigw/mappings/internal/charset"
	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/lazy"
	"ucrigw/mappings/internal/value"
)

// tablesKey holds the tables of an HTML page, each as a list of rows of cells.
const tablesKey = "#tables"

var metaCharset = lazy.Regexp(`(?i)<meta\s[^>]*charset\s*=\s*["']?([\w-]+)`)

// decodeHTML takes the page's word for its charset where neither the rule nor the bytes decide.
func (r *reader) decodeHTML(raw []byte) (string, error) {
	if m := metaCharset().FindSubmatch(raw[:min(len(raw), 2048)]); m != nil && r.Charset == (charset.Charset{}) && !utf8.Valid(raw) {
		return r.decodeAsDeclared(raw, string(m[1]))
	}
	return r.Charset.DecodeTolerantly(raw, r.repairs)
}

// parseHTML returns the values of a page's tables under their labels, beside all of its text and the tables themselves.
func parseHTML(source string, maxDepth int) (any, error) {
	page, err := renderHTML(source, maxDepth)
	if err != nil {
		return nil, err
	}
	if page.text() == "" {
		return nil, fault.New("the page holds no text")
	}
	labels := newLabelled()
	tables := []any{}
	for _, table := range page.tables {
		var rows []any
		var pairs [][]string
		for _, row := range table.rows {
			if row.isLayout || len(row.cells) == 0 {
				continue
			}
			cells := make([]any, len(row.cells))
			for i, cell := range row.cells {
				cells[i] = cell
			}
			rows, pairs = append(rows, cells), appendPairs(pairs, row.cells)
		}
		for _, pair := range pairs {
			labels.add(pair[0], strings.TrimSpace(strings.Join(pair[1:], "")))
		}
		if rows != nil {
			tables = append(tables, rows)
		}
	}
	labels.fields[value.TextKey], labels.fields[tablesKey] = page.text(), tables
	return labels.fields, nil
}

// appendPairs reads a row as a label and the pieces of its value. A later cell
// that ends in a colon is a label too, and a row without one continues the value above.
func appendPairs(pairs [][]string, cells []string) [][]string {
	if len(cells) < 2 {
		return pairs
	}
	gap := "\n"
	for i, cell := range cells {
		label, hasColon := strings.CutSuffix(cell, ":")
		isLabel := i == 0 || hasColon && i+1 < len(cells) && len(cell) <= maxKeyBytes
		switch label = strings.Join(strings.Fields(label), " "); {
		case isLabel && label != "":
			pairs = append(pairs, []string{label})
		case cell != "" && pairs != nil:
			pairs[len(pairs)-1] = append(pairs[len(pairs)-1], gap, cell)
			gap = " "
		}
	}
	return pairs
}

// htmlPage is a page as a reader sees it: a line for each paragraph and row, and a tab between cells.
type htmlPage struct {
	out strings.Builder
	// gap is what goes before the next word.
	gap byte
	// tables are in the order in which they begin. Those in open have not yet ended.
	tables, open []*htmlTable
	preformatted bool
}

type htmlTable struct {
	rows []htmlRow
	// cellStart is where the text of the open cell begins, or -1.
	cellStart int
	// rowStart is where the text of the last row begins.
	rowStart int
}

type htmlRow struct {
	cells []string
	// isLayout says that the row holds another table, and so only arranges the page.
	isLayout bool
}

func (p *htmlPage) text() string { return value.Normal(p.out.String()) }

// renderHTML goes by tags and builds no tree, so that its work is linear and end tags may be missing.
func renderHTML(source string, maxDepth int) (*htmlPage, error) {
	p := &htmlPage{}
	hidden := false
	for tokens := html.NewTokenizer(strings.NewReader(source)); ; {
		switch kind := tokens.Next(); kind {
		case html.ErrorToken:
			for len(p.open) > 0 {
				p.tag("table", false)
			}
			return p, nil
		case html.TextToken:
			if !hidden {
				p.write(string(tokens.Text()))
			}
		case html.StartTagToken, html.SelfClosingTagToken, html.EndTagToken:
			name, _ := tokens.TagName()
			tag := string(name)
			hidden = kind == html.StartTagToken && (tag == "script" || tag == "style")
			if !hidden {
				// Otherwise a <title/> or <noscript> would turn all tags after it into text.
				tokens.NextIsNotRawText()
			}
			if p.tag(tag, kind != html.EndTagToken); len(p.open) > maxDepth {
				return nil, fault.New("the nesting of tables is deeper than the limit of %d", maxDepth)
			}
		}
	}
}

func (p *htmlPage) write(text string) {
	for _, r := range text {
		switch {
		case r == '\n' && p.preformatted:
			p.breakLine()
		case unicode.IsSpace(r) && (!p.preformatted || p.gap != 0) || r == 0:
			if p.gap == 0 {
				p.gap = ' '
			}
		default:
			if p.gap != 0 && p.out.Len() > 0 {
				p.out.WriteByte(p.gap)
			}
			p.gap = 0
			p.out.WriteRune(r)
		}
	}
}

// breakLine leaves a row on one line although each of its cells begins a paragraph.
func (p *htmlPage) breakLine() {
	if p.gap != '\t' {
		p.gap = '\n'
	}
}

func (p *htmlPage) tag(name string, opens bool) {
	switch name {
	case "table":
		p.tableTag(opens)
	case "tr", "td", "th":
		if len(p.open) == 0 {
			p.tableTag(true)
		}
		p.cellOrRowTag(p.open[len(p.open)-1], name == "tr", opens)
	case "pre":
		p.preformatted = opens
		p.breakLine()
	case "title", "dt", "dd", "caption", "section", "article", "header", "footer", "center", "address", "option", "body":
		p.breakLine()
	default:
		if markupOf(name) == blockMarkup {
			p.breakLine()
		}
	}
}

func (p *htmlPage) tableTag(opens bool) {
	p.gap = '\n'
	if len(p.open) > 0 {
		outer := p.open[len(p.open)-1]
		if !opens {
			p.endCell(outer)
			p.open = p.open[:len(p.open)-1]
		} else if len(outer.rows) > 0 {
			outer.rows[len(outer.rows)-1].isLayout = true
		}
	}
	if opens {
		table := &htmlTable{cellStart: -1}
		p.tables, p.open = append(p.tables, table), append(p.open, table)
	}
}

func (p *htmlPage) cellOrRowTag(table *htmlTable, isRow, opens bool) {
	p.endCell(table)
	if isRow || table.rows == nil {
		table.rows, table.rowStart, p.gap = append(table.rows, htmlRow{}), p.out.Len(), '\n'
	}
	if !isRow && opens {
		if table.cellStart = p.out.Len(); table.cellStart > table.rowStart {
			p.gap = '\t'
		}
	}
}

func (p *htmlPage) endCell(table *htmlTable) {
	if table.cellStart < 0 {
		return
	}
	if row := &table.rows[len(table.rows)-1]; !row.isLayout {
		row.cells = append(row.cells, strings.TrimSpace(value.Normal(p.out.String()[table.cellStart:])))
	}
	table.cellStart = -1
}
