// Package delimited splits CSV as spreadsheets and pagers write it. Unlike
// encoding/csv it takes a stray quote as text while it still refuses a quoted
// value that never ends, and its separator may be of any length.
package delimited

import (
	"fmt"
	"strings"
)

// QuoteError is the only way in which a text cannot be split.
type QuoteError struct{ Line int }

// QuoteProblem is the text of a [QuoteError], without its line.
const QuoteProblem = `a value begins with " but does not end with one; close it, and double each " inside it`

func (e *QuoteError) Error() string { return fmt.Sprintf("line %d: %s", e.Line, QuoteProblem) }

// Row is a record with at least one value. Its cells have no outer blanks.
type Row struct {
	Line  int
	Cells []string
}

// Filled counts the cells that hold something.
func (r Row) Filled() int {
	count := 0
	for _, cell := range r.Cells {
		if cell != "" {
			count++
		}
	}
	return count
}

// Width counts the cells up to the last that holds something.
func (r Row) Width() int {
	width := len(r.Cells)
	for width > 0 && r.Cells[width-1] == "" {
		width--
	}
	return width
}

// Separators returns those that a text is tried with if it names none.
func Separators() []string { return []string{";", ",", "\t", "|"} }

// Announced returns the separator that Excel's first line "sep=;" names, and
// the text with that line emptied.
func Announced(text string) (separator, rest string) {
	first, _, _ := strings.Cut(text, "\n")
	line := strings.Trim(first, `" `)
	if len(line) > len("sep=") && strings.EqualFold(line[:4], "sep=") && strings.Trim(line[5:], ";,\t") == "" {
		return line[4:5], text[len(first):]
	}
	return "", text
}

// Split reads text with LF line ends, and leaves out empty rows.
func Split(text, separator string) ([]Row, error) {
	var rows []Row
	s := scanner{rest: text, separator: separator, line: 1}
	for s.rest != "" {
		row := Row{Line: s.line}
		for more := true; more; {
			cell, err := s.cell()
			if err != nil {
				return nil, err
			}
			row.Cells = append(row.Cells, strings.TrimSpace(cell))
			s.rest, more = strings.CutPrefix(s.rest, separator)
		}
		s.rest = strings.TrimPrefix(s.rest, "\n")
		s.line++
		if row.Width() > 0 {
			rows = append(rows, row)
		}
	}
	return rows, nil
}

type scanner struct {
	rest, separator string
	line            int
}

// cell reads up to the next separator or line end.
func (s *scanner) cell() (string, error) {
	if start := s.skipSpaces(s.rest); strings.HasPrefix(start, `"`) {
		content, after, closed := cutQuoted(start[1:])
		lines := strings.Count(content, "\n")
		if after = s.skipSpaces(after); closed && s.atEnd(after) {
			s.rest, s.line = after, s.line+lines
			return strings.ReplaceAll(content, `""`, `"`), nil
		}
		// "Zur Möwe" Gasthof is plain text, but only if no cell could end inside the quotes.
		if !closed || lines > 0 || strings.Contains(content, s.separator) {
			return "", &QuoteError{s.line}
		}
	}
	end := 0
	for !s.atEnd(s.rest[end:]) {
		end++
	}
	cell := s.rest[:end]
	s.rest = s.rest[end:]
	return cell, nil
}

func (s *scanner) atEnd(text string) bool {
	return text == "" || text[0] == '\n' || text[0] == s.separator[0] && strings.HasPrefix(text, s.separator)
}

func (s *scanner) skipSpaces(text string) string {
	for !s.atEnd(text) && text[0] == ' ' {
		text = text[1:]
	}
	return text
}

// cutQuoted cuts text at the first quote that is not doubled.
func cutQuoted(text string) (content, after string, closed bool) {
	for i := 0; i < len(text); i++ {
		if text[i] != '"' {
			continue
		}
		if !strings.HasPrefix(text[i+1:], `"`) {
			return text[:i], text[i+1:], true
		}
		i++
	}
	return text, "", false
}

// SplitN cuts one record into at most n cells, of which the last takes the
// rest. A line break is text, and so is a quote that does not enclose a whole cell.
func SplitN(record, separator string, n int) []string {
	var cells []string
	for more := true; more; {
		isLast := len(cells) == n-1
		cell, rest, quoted := cutQuotedCell(record, separator)
		switch {
		case quoted && (!isLast || strings.Trim(rest, separator+" ") == ""):
			record, more = strings.CutPrefix(rest, separator)
		case isLast:
			cell = record
		default:
			cell, record, more = strings.Cut(record, separator)
		}
		cells, more = append(cells, strings.TrimSpace(cell)), more && !isLast
	}
	return cells
}

func cutQuotedCell(record, separator string) (cell, rest string, ok bool) {
	inner, opens := strings.CutPrefix(strings.TrimLeft(record, " "), `"`)
	if !opens {
		return "", "", false
	}
	cell, rest, closed := cutQuoted(inner)
	rest = strings.TrimLeft(rest, " ")
	return strings.ReplaceAll(cell, `""`, `"`), rest, closed && (rest == "" || strings.HasPrefix(rest, separator))
}
