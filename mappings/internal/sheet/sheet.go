// Package sheet reads address books and tables as a spreadsheet saves them.
package sheet

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"ucrigw/internal/textfile"
	"ucrigw/internal/yamlfile"
	"ucrigw/mappings/internal/delimited"
	"ucrigw/mappings/internal/lazy"
	"ucrigw/mappings/internal/value"
)

// maxTitleRows is how far down the header row may be.
const maxTitleRows = 20

// Columns names what a sheet must and may have. Others are ignored.
type Columns struct{ Required, Optional []string }

func (c Columns) all() []string { return slices.Concat(c.Required, c.Optional) }

// Sheet is the rows below the header.
type Sheet struct {
	Path string
	Rows []Row
	// Warnings are about things that may be meant as they are.
	Warnings []error
}

// Row is a line of a sheet.
type Row struct {
	Line    int
	cells   []string
	columns map[string]int
}

// Get returns a cell, which is empty where the sheet lacks the column.
func (r Row) Get(column string) string {
	if i, ok := r.columns[column]; ok && i < len(r.cells) {
		return r.cells[i]
	}
	return ""
}

// Errorf makes a problem at a cell. Its column is counted in cells.
func (s *Sheet) Errorf(row Row, column, format string, args ...any) error {
	return &yamlfile.Problem{Path: s.Path, Line: row.Line, Column: row.columns[column] + 1, Text: fmt.Sprintf(format, args...)}
}

// Read loads a CSV file or a workbook. With an error it may still return the rows that are sound.
func Read(path string, columns Columns) (*Sheet, error) {
	if raw, _ := textfile.ReadBytes(path); isWorkbook(raw) {
		return parseWorkbook(path, raw, columns)
	}
	text, err := textfile.Read(path)
	if err != nil {
		return &Sheet{Path: path}, err
	}
	return Parse(path, text, columns)
}

func isWorkbook(raw []byte) bool {
	return bytes.HasPrefix(raw, []byte("PK\x03\x04")) || bytes.HasPrefix(raw, []byte("\xd0\xcf\x11\xe0"))
}

// parseWorkbook reads the first sheet that has the columns.
func parseWorkbook(path string, raw []byte, columns Columns) (*Sheet, error) {
	s := &Sheet{Path: path}
	tabs, err := readWorkbook(raw)
	if err != nil {
		return s, s.Errorf(Row{Line: 1}, "", "%v", err)
	}
	tabs = slices.DeleteFunc(tabs, func(tab worksheet) bool { return belowTitle(tab.rows, columns) == nil })
	if len(tabs) == 0 {
		return s, s.errNoHeader(columns)
	}
	for _, other := range tabs[1:] {
		s.Warnings = append(s.Warnings, s.Errorf(Row{Line: 1}, "", "only the sheet %q is read, though %q has the same columns; move that one to a file of its own", tabs[0].name, other.name))
	}
	rows := belowTitle(tabs[0].rows, columns)
	for i := range rows {
		// A note beside the list is no sign of a lost separator, as it would be in CSV.
		rows[i].Cells = rows[i].Cells[:min(len(rows[i].Cells), len(rows[0].Cells))]
	}
	return s, s.fill(slices.DeleteFunc(rows, func(row delimited.Row) bool { return row.Filled() == 0 }), columns)
}

// Parse is [Read] for text with LF line ends.
func Parse(path, text string, columns Columns) (*Sheet, error) {
	s := &Sheet{Path: path}
	rows, err := s.splitFromHeader(text, columns)
	if err != nil {
		return s, err
	}
	return s, s.fill(rows, columns)
}

// fill takes a header and the rows below it.
func (s *Sheet) fill(rows []delimited.Row, columns Columns) error {
	header := rows[0]
	indexes, err := s.columnIndexes(header, columns)
	if err != nil {
		return err
	}
	var problems []error
	for _, line := range rows[1:] {
		row := Row{line.Line, line.Cells, indexes}
		switch {
		case slices.EqualFunc(line.Cells, header.Cells, strings.EqualFold):
			// Lists that were pasted together repeat it.
		case line.Width() > header.Width():
			problems = append(problems, s.Errorf(row, "", "the row has %d values, but the header has %d columns; put values that hold the separator in quotes",
				line.Width(), header.Width()))
		default:
			if err := s.clean(row, columns); err != nil {
				problems = append(problems, err)
			} else {
				s.Rows = append(s.Rows, row)
			}
		}
	}
	return errors.Join(problems...)
}

// splitFromHeader finds the separator with which some row names all required columns.
func (s *Sheet) splitFromHeader(text string, columns Columns) ([]delimited.Row, error) {
	separators := delimited.Separators()
	announced, text := delimited.Announced(text)
	if announced != "" {
		separators = []string{announced}
	}
	for _, separator := range separators {
		rows, err := delimited.Split(text, separator)
		if open, ok := errors.AsType[*delimited.QuoteError](err); ok && isHeaderIn(text, separator, columns) {
			return nil, s.Errorf(Row{Line: open.Line}, "", delimited.QuoteProblem)
		}
		if rows = belowTitle(rows, columns); rows != nil {
			return rows, nil
		}
	}
	return nil, s.errNoHeader(columns)
}

func (s *Sheet) errNoHeader(columns Columns) error {
	return s.Errorf(Row{Line: 1}, "", "no row names the columns %s; add a header row", strings.Join(columns.Required, " and "))
}

// belowTitle returns the rows from the header on, or nil if there is none.
func belowTitle(rows []delimited.Row, columns Columns) []delimited.Row {
	for i, row := range rows[:min(len(rows), maxTitleRows)] {
		if isHeader(row, columns) {
			return rows[i:]
		}
	}
	return nil
}

// columnName returns the English name of a column that has a German one.
func columnName(cell string) string {
	switch name := value.Fold(cell); name {
	case "adresse", "kennung":
		return "address"
	case "bezeichnung":
		return "name"
	case "betreiber":
		return "operator"
	case "schlüssel", "schluessel":
		return "key"
	case "wert":
		return "value"
	default:
		return name
	}
}

func isHeader(row delimited.Row, columns Columns) bool {
	for _, name := range columns.Required {
		if !slices.ContainsFunc(row.Cells, func(cell string) bool { return columnName(cell) == name }) {
			return false
		}
	}
	return true
}

// isHeaderIn looks for the header in a text that cannot be split as a whole.
func isHeaderIn(text, separator string, columns Columns) bool {
	for line := range strings.Lines(text) {
		if rows, _ := delimited.Split(line, separator); len(rows) > 0 && isHeader(rows[0], columns) {
			return true
		}
	}
	return false
}

func (s *Sheet) columnIndexes(header delimited.Row, columns Columns) (map[string]int, error) {
	indexes := map[string]int{}
	for i, cell := range header.Cells {
		name := columnName(cell)
		// Beside "address", a column "Adresse" is rather the postal one.
		if name != value.Fold(cell) && slices.ContainsFunc(header.Cells, func(other string) bool { return value.Fold(other) == name }) {
			continue
		}
		at := Row{Line: header.Line, columns: map[string]int{name: i}}
		_, twice := indexes[name]
		switch meant := yamlfile.Suggest(name, columns.all()); {
		case twice && name != value.Fold(cell):
			return nil, s.Errorf(at, name, "both %q and %q could be the column %q; rename one", header.Cells[indexes[name]], cell, name)
		case twice:
			return nil, s.Errorf(at, name, "the column %q is there twice; keep one", name)
		case meant == name && name != "":
			indexes[name] = i
		case meant != "":
			s.Warnings = append(s.Warnings, s.Errorf(at, name, "the column %q is ignored; did you mean %q?", cell, meant))
		}
	}
	return indexes, nil
}

var (
	rounded    = lazy.Regexp(`^\d(?:[.,]\d+)?E\+\d\d$`)
	excelError = lazy.Regexp(`^#(?:(?:NAME|REF|BEZUG|VALUE|WERT|DIV/0|NUM|ZAHL)[!?]|N/A|NV|#+)$`)
	excelDate  = lazy.Regexp(`^(?:\d\d?(?:\. |-)` + months + `|` + months + `[ -]\d\d|\d\d\.\d\d\.(?:19|20)\d\d|\d\d?/\d\d?/(?:19|20)\d\d)$`)
)

const months = `(?:Jan|Feb|Mar|Mär|Mrz|Apr|May|Mai|Jun|Jul|Aug|Sep|Oct|Okt|Nov|Dec|Dez)`

// TextAdvice is the remedy for a cell that a spreadsheet has changed.
const TextAdvice = "format the column as text, and type the value again"

// clean unwraps ="0123", which keeps a spreadsheet from dropping zeros, and
// finds the values that one has damaged.
func (s *Sheet) clean(row Row, columns Columns) error {
	for _, column := range columns.all() {
		cell := row.Get(column)
		switch {
		case len(cell) >= 3 && strings.HasPrefix(cell, `="`) && strings.HasSuffix(cell, `"`):
			row.cells[row.columns[column]] = strings.TrimSpace(cell[2 : len(cell)-1])
		case rounded().MatchString(cell):
			return s.Errorf(row, column, "the %s %s is a number that the spreadsheet has rounded; %s", column, cell, TextAdvice)
		case excelError().MatchString(cell):
			return s.Errorf(row, column, "the %s %s is an error of the spreadsheet; %s", column, cell, TextAdvice)
		case excelDate().MatchString(cell) && column == "oid":
			return s.Errorf(row, column, "the oid %s is a date that the spreadsheet has made of it; %s", cell, TextAdvice)
		case excelDate().MatchString(cell):
			s.Warnings = append(s.Warnings, s.Errorf(row, column, "the %s %s looks like a date that the spreadsheet has made of it; if so, %s", column, cell, TextAdvice))
		}
	}
	return nil
}
