package delimited

import (
	"encoding/csv"
	"slices"
	"strings"
	"testing"
)

func TestRowsKnowTheirLines(t *testing.T) {
	rows, err := Split("a;b\n\n;\n\"x\ny\"; \"z\" \nGasthof \"Möwe\";\"Zur\" Post\n", ";")
	want := []Row{{1, []string{"a", "b"}}, {4, []string{"x\ny", "z"}}, {6, []string{`Gasthof "Möwe"`, `"Zur" Post`}}}
	if err != nil || !slices.EqualFunc(rows, want, func(a, b Row) bool { return a.Line == b.Line && slices.Equal(a.Cells, b.Cells) }) {
		t.Errorf("got %#v, %v", rows, err)
	}
}

func TestAnOpenQuoteSwallowsNothing(t *testing.T) {
	for _, text := range []string{"a\n\"b;c\nd", "a\n\"b;c\nd \"e\" f", "a\n\"b;c\" d"} {
		if rows, err := Split(text, ";"); err == nil || !strings.Contains(err.Error(), "line 2") {
			t.Errorf("%q: got %v, %v", text, rows, err)
		}
	}
}

// FuzzSplit holds Split against encoding/csv, wherever that reads the text.
func FuzzSplit(f *testing.F) {
	f.Add("a;\"b;\"\"c\"\n;;\nd")
	f.Fuzz(func(t *testing.T, text string) {
		Announced(text)
		got, err := Split(text, ";")
		reader := csv.NewReader(strings.NewReader(text))
		reader.Comma, reader.FieldsPerRecord = ';', -1
		records, strictErr := reader.ReadAll()
		if strictErr != nil || strings.Contains(text, "\r") {
			return
		}
		records = slices.DeleteFunc(records, func(cells []string) bool { return strings.TrimSpace(strings.Join(cells, "")) == "" })
		if err != nil || !slices.EqualFunc(got, records, func(row Row, cells []string) bool {
			return slices.EqualFunc(row.Cells, cells, func(a, b string) bool { return a == strings.TrimSpace(b) })
		}) {
			t.Fatalf("got %#v, %v, want %q", got, err, records)
		}
	})
}
