package sheet

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"strings"
	"testing"
)

// The samples come from XlsxWriter and openpyxl.
func TestAWorkbookReadsAsItIsShown(t *testing.T) {
	s, err := Read("testdata/stations.xlsx", addressColumns())
	var got string
	for _, row := range s.Rows {
		got += fmt.Sprintf("%d %s %s %s/", row.Line, row.Get("address"), row.Get("oid"), row.Get("name"))
	}
	if err != nil || len(s.Warnings) > 0 || got != "4 007 .10 Kiel, Mitte/6 B .2 /" {
		t.Errorf("got %q, %v, %v", got, err, s.Warnings)
	}
}

func TestDamageInAWorkbookIsNamed(t *testing.T) {
	_, err := Read("testdata/damaged.xlsx", addressColumns())
	for _, want := range []string{"2:2: the oid 01.02.2003 is a date", "3:1: the address 1.23457E+18 is a number that the spreadsheet has rounded", "4:2: the oid #N/A"} {
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestAWorkbookHasALimit(t *testing.T) {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	_, _ = archive.CreateRaw(&zip.FileHeader{Name: "xl/workbook.xml", UncompressedSize64: maxUnpacked + 1})
	_ = archive.Close()
	if _, err := readWorkbook(file.Bytes()); !strings.Contains(fmt.Sprint(err), "limit of 32 MiB") {
		t.Errorf("got %v", err)
	}
}

func FuzzWorkbook(f *testing.F) {
	f.Add(`<w><sheetData><row r="2"><c r="B2" t="inlineStr"><is><t>address</t></is></c><c t="str"><v>oid</v></c></row><row><c r="B3" s="1"><v>7</v></c></row></sheetData></w>`, "000")
	f.Fuzz(func(t *testing.T, worksheet, numberFormat string) {
		var file bytes.Buffer
		archive := zip.NewWriter(&file)
		for name, content := range map[string]string{
			"xl/workbook.xml":            `<w><sheets><sheet id="1"/></sheets></w>`,
			"xl/_rels/workbook.xml.rels": `<r><Relationship Id="1" Target="s.xml"/><Relationship Type="styles" Target="f.xml"/></r>`,
			"xl/f.xml":                   `<s><numFmts><numFmt numFmtId="9" formatCode="` + numberFormat + `"/></numFmts><cellXfs><xf/><xf numFmtId="9"/></cellXfs></s>`,
			"xl/s.xml":                   worksheet,
		} {
			w, _ := archive.CreateHeader(&zip.FileHeader{Name: name})
			_, _ = io.WriteString(w, content)
		}
		_ = archive.Close()
		s, _ := parseWorkbook("s.xlsx", file.Bytes(), addressColumns())
		for _, row := range s.Rows {
			if cell := row.Get("address"); cell != strings.TrimSpace(cell) {
				t.Fatalf("got %#v", row)
			}
		}
	})
}
