package format

import (
	"slices"
	"strings"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/value"
)

const maxColumns = 1000

// csv writes a row, or a list of rows. Rows with named fields get a header
// row, unless the format names its columns.
func (w *writer) csv(body any) error {
	rows := value.List(body)
	if !slices.ContainsFunc(rows, isRow) {
		rows = []any{rows}
	}
	columns := w.Columns
	if columns == nil {
		if columns = columnsOf(rows); len(columns) > maxColumns {
			return fault.New("the rows have more than the limit of %d columns", maxColumns)
		}
		if columns != nil {
			header := make(value.Object, len(columns))
			for i, name := range columns {
				header[i] = value.Member{Name: name, Value: name}
			}
			rows = append([]any{header}, rows...)
		}
	}
	for _, row := range rows {
		if row == nil {
			continue
		}
		if err := w.csvRow(cellsOf(row, columns)); err != nil {
			return err
		}
	}
	return nil
}

func isRow(v any) bool {
	switch v.(type) {
	case []any, value.Object, map[string]any:
		return true
	}
	return false
}

func columnsOf(rows []any) []string {
	var columns []string
	for _, row := range rows {
		members, _ := value.AsObject(row)
		for _, member := range members {
			if len(columns) <= maxColumns && !slices.Contains(columns, member.Name) {
				columns = append(columns, member.Name)
			}
		}
	}
	return columns
}

func cellsOf(row any, columns []string) value.Object {
	var cells value.Object
	if members, ok := value.AsObject(row); ok {
		for _, name := range columns {
			cells = append(cells, value.Member{Name: name, Value: members.Get(name)})
		}
		return cells
	}
	for _, cell := range value.List(row) {
		cells = append(cells, value.Member{Value: cell})
	}
	return cells
}

func (w *writer) csvRow(cells value.Object) error {
	separator := w.WrittenSeparator()
	for i, cell := range cells {
		text, err := value.Text(cell.Value)
		if err != nil {
			return inField(cell.Name, err)
		}
		if i > 0 {
			w.write(separator)
		}
		text = w.replaceWithSpaces(w.transliterate(text), isStrayControl)
		if strings.ContainsAny(text, separator+`"`) || strings.ContainsFunc(text, isLineBreak) {
			text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
		}
		w.write(text)
	}
	w.write(w.lineEnd())
	return nil
}
