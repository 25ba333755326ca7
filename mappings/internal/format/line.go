package format

import (
	"slices"
	"strings"
	"unicode"

	"ucrigw/mappings/internal/delimited"
	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/lazy"
)

// parseLine reads one record of a pager. Nothing is quoted, the last column
// takes the rest, and the columns that a short line lacks are missing.
func (r *reader) parseLine(text string) (any, error) {
	separator, columns := r.Separator, r.Columns
	if separator == "" || len(columns) == 0 {
		return nil, fault.New("a line needs a separator and columns")
	}
	cells := strings.SplitN(strings.Trim(text, "\n"), separator, len(columns))
	if len(cells) == 1 && len(columns) > 1 {
		return nil, fault.New("the line does not hold the separator %q; correct separator in the rule, or add a rule with format: text for such lines", separator)
	}
	if len(cells) < len(columns) {
		r.repairs.Add("the line ends after %d of its %d columns", len(cells), len(columns))
	}
	return pagerRecord(cells, separator, columns), nil
}

func pagerRecord(cells []string, separator string, columns []string) map[string]any {
	record := make(map[string]any, len(cells))
	for i, cell := range cells {
		cell = strings.TrimSpace(cell)
		// Many senders end the line with a separator.
		for i == len(columns)-1 && strings.HasSuffix(cell, separator) {
			cell = strings.TrimSpace(strings.TrimSuffix(cell, separator))
		}
		if !Unnamed(columns[i]) {
			record[columns[i]] = cell
		}
	}
	return record
}

// parsePagerLines reads CSV with irregular rows as pager lines, whose free
// text nobody has quoted. It returns nil where that could misplace or drop a value.
func parsePagerLines(text, separator string, columns []string) []any {
	if separator == "" {
		separator = onlySeparator(text)
	}
	if separator == "" || len(columns) < 2 {
		return nil
	}
	records := groupLines(text, separator, columns)
	if hasFurtherColumn(records, separator, len(columns)) {
		return nil
	}
	var list []any
	for _, record := range records {
		cells := delimited.SplitN(record, separator, len(columns))
		hasSurplus := len(cells) == len(columns) && strings.Contains(strings.TrimRight(cells[len(cells)-1], separator+" "), separator)
		switch {
		case len(cells) < 2,
			hasSurplus && Unnamed(columns[len(columns)-1]),
			hasSurplus && separator == "," && decimalComma().MatchString(record):
			return nil
		}
		list = append(list, pagerRecord(cells, separator, columns))
	}
	return list
}

// hasFurtherColumn reports whether several records all have the same number
// of values too many, which free text would hardly cause.
func hasFurtherColumn(records []string, separator string, columns int) bool {
	count := func(record string) int { return strings.Count(strings.TrimRight(record, separator), separator) + 1 }
	if len(records) < 2 {
		return false
	}
	first := count(records[0])
	return first > columns && !slices.ContainsFunc(records, func(record string) bool { return count(record) != first })
}

var decimalComma = lazy.Regexp(`(?:^|,)[+-]?\d+,\d+(?:,|$)`)

// onlySeparator returns the one usual separator that text holds. Commas count
// only where there is no other, since free text is full of them.
func onlySeparator(text string) string {
	found := slices.DeleteFunc(delimited.Separators(), func(s string) bool { return !strings.Contains(text, s) })
	if len(found) > 1 {
		found = slices.DeleteFunc(found, func(s string) bool { return s == "," })
	}
	if len(found) != 1 {
		return ""
	}
	return found[0]
}

// groupLines joins the lines that belong to one record, and leaves out a
// header row. A line begins a record if it has all columns, or if its first
// value looks like that of the record above, as F2 looks like F1.
func groupLines(text, separator string, columns []string) []string {
	var records [][]string
	var firstCellShape string
	for line := range strings.SplitSeq(text, "\n") {
		row := delimited.Row{Cells: delimited.SplitN(line, separator, len(columns))}
		switch {
		case row.Filled() == 0:
		case isHeader(row, columns):
			if len(records) == 1 && !strings.Contains(strings.TrimRight(records[0][0], separator), separator) {
				records = nil // It was a title.
			}
		case records == nil, len(row.Cells) == len(columns), len(row.Cells) > 1 && shapeOf(row.Cells[0]) == firstCellShape:
			records, firstCellShape = append(records, []string{line}), shapeOf(row.Cells[0])
		default:
			records[len(records)-1] = append(records[len(records)-1], line)
		}
	}
	joined := make([]string, len(records))
	for i, lines := range records {
		joined[i] = strings.Join(lines, "\n")
	}
	return joined
}

// shapeOf writes each run of letters as a, and each run of digits as 0.
func shapeOf(cell string) string {
	shape := []rune(cell)
	for i, r := range shape {
		if unicode.IsLetter(r) {
			shape[i] = 'a'
		} else if unicode.IsDigit(r) {
			shape[i] = '0'
		}
	}
	return string(slices.Compact(shape))
}
