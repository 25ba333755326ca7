package format

import (
	"cmp"
	"slices"
	"strings"

	"ucrigw/mappings/internal/delimited"
	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/value"
)

// Unnamed reports whether a column is one to skip.
func Unnamed(column string) bool { return column == "" || column == "_" || column == "-" }

func (r *reader) parseCSV(text string) (any, error) {
	announced, text := delimited.Announced(text)
	separator := cmp.Or(announced, r.Separator)
	rows, err := parseRegularCSV(text, separator, r.Columns)
	if err != nil && r.Tolerant {
		if rows := parsePagerLines(text, separator, r.Columns); rows != nil {
			r.repairs.Add("a row is short, or has a stray separator, quote or line break, so the rows are read as pager lines")
			return rows, nil
		}
	}
	return rows, err
}

// parseRegularCSV wants a value for each column in each row.
func parseRegularCSV(text, separator string, columns []string) (any, error) {
	rows, err := splitCSV(text, separator, len(columns))
	if err != nil {
		return nil, fault.New("%s", err.Error())
	}
	rows = withoutTitle(rows, columns)
	if len(rows) == 0 {
		return nil, fault.New("the text is empty, where CSV is expected")
	}
	remedy := "list every value under columns, with _ for each that is not needed; check the separator"
	if columns == nil {
		remedy = "check the separator and the header row"
		columns = rows[0].Cells[:rows[0].Width()]
		if err := checkHeader(rows[0], separator); err != nil {
			return nil, err
		}
	}
	if rows = slices.DeleteFunc(rows, func(row delimited.Row) bool { return isHeader(row, columns) }); len(rows) == 0 {
		return nil, fault.New("the CSV has a header row and nothing else; if that row is the data, name the columns in the rule")
	}
	return records(rows, columns, remedy)
}

func records(rows []delimited.Row, columns []string, remedy string) (any, error) {
	width := delimited.Row{Cells: columns}.Width()
	list := make([]any, len(rows))
	for i, row := range rows {
		// A separator too many or too few moves every later value into the wrong column.
		if len(row.Cells) < width || row.Width() > len(columns) {
			return nil, fault.New("the number of values in line %d is %d, and of columns %d; %s, and that values which hold the separator are in quotes",
				row.Line, len(row.Cells), len(columns), remedy)
		}
		record := make(map[string]any, width)
		for j, name := range columns[:width] {
			if !Unnamed(name) {
				record[name] = row.Cells[j]
			}
		}
		list[i] = record
	}
	return list, nil
}

// splitCSV without a separator takes the one that cuts the rows evenly, and
// refuses to choose between two that do.
func splitCSV(text, separator string, columns int) ([]delimited.Row, error) {
	if separator != "" {
		return delimited.Split(text, separator)
	}
	var best []delimited.Row
	var chosen string
	bestRating, tied := 0, false
	for _, candidate := range delimited.Separators() {
		if !strings.Contains(text, candidate) {
			continue
		}
		rows, err := delimited.Split(text, candidate)
		if err != nil {
			continue
		}
		switch rating := rateSeparator(rows, columns); {
		case rating > bestRating, rating == bestRating && chosen == "," && hasOnlyDecimalCommas(rows):
			best, chosen, bestRating, tied = rows, candidate, rating, false
		case rating == even && (candidate != "," || !hasOnlyDecimalCommas(best)):
			tied = true
		}
	}
	switch {
	case tied:
		return nil, fault.New("both %q and another sign could be the separator; set separator in the rule", chosen)
	case best == nil:
		return delimited.Split(text, ";")
	}
	return best, nil
}

// hasOnlyDecimalCommas reports whether each cell that holds a comma is a number, such as 54,32.
func hasOnlyDecimalCommas(rows []delimited.Row) bool {
	for _, row := range rows {
		for _, cell := range row.Cells {
			if _, isNumber := value.ParseNumber(cell); !isNumber && strings.Contains(cell, ",") {
				return false
			}
		}
	}
	return true
}

// How well a separator cuts rows.
const (
	uneven = 1
	even   = 2
)

func rateSeparator(rows []delimited.Row, columns int) int {
	rows = withoutTitle(rows, nil)
	if len(rows) == 0 || len(rows[0].Cells) < 2 {
		return 0
	}
	if columns == 0 {
		columns = rows[0].Width()
		if len(rows) == 1 {
			return uneven
		}
	}
	if slices.ContainsFunc(rows, func(row delimited.Row) bool { return len(row.Cells) < columns || row.Width() > columns }) {
		return uneven
	}
	return even
}

// withoutTitle drops the lines with a single value above a header row. Above
// data they could be data, so there they stay.
func withoutTitle(rows []delimited.Row, columns []string) []delimited.Row {
	first := slices.IndexFunc(rows, func(row delimited.Row) bool { return row.Filled() > 1 })
	if first > 0 && (columns == nil || isHeader(rows[first], columns)) {
		return rows[first:]
	}
	return rows
}

func isHeader(row delimited.Row, columns []string) bool {
	named := false
	for i, name := range columns {
		if Unnamed(name) {
			continue
		}
		if i >= len(row.Cells) || !strings.EqualFold(row.Cells[i], name) {
			return false
		}
		named = true
	}
	return named
}

func checkHeader(header delimited.Row, separator string) error {
	if len(header.Cells) == 1 && separator != "" && strings.ContainsAny(header.Cells[0], strings.Join(delimited.Separators(), "")) {
		return fault.New("the header row in line %d does not hold the separator %q, but another; correct separator in the rule, or leave it out", header.Line, separator)
	}
	seen := make(map[string]bool, len(header.Cells))
	for _, name := range header.Cells {
		if seen[value.Fold(name)] && !Unnamed(name) {
			return fault.New("the header row in line %d has the column%s twice; if that row is data, name the columns in the rule", header.Line, fault.Named(name))
		}
		seen[value.Fold(name)] = true
	}
	return nil
}
