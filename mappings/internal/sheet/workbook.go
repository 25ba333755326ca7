package sheet

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"strconv"
	"strings"
	"time"

	"ucrigw/mappings/internal/delimited"
	"ucrigw/mappings/internal/lazy"
)

// Limits of a workbook.
const (
	maxUnpacked = 32 << 20
	// maxTags and maxTagBytes bound the memory for the XML, which is far larger than its text.
	maxTags     = 1_000_000
	maxTagBytes = 1 << 20
	// maxColumns is far to the right of any list. What stands beyond it is ignored.
	maxColumns = 256
	maxCells   = 2_000_000
)

// worksheet is a tab of a workbook, with its cells as a spreadsheet shows them.
type worksheet struct {
	name string
	rows []delimited.Row
}

// workbook is an .xlsx file: XML files in a ZIP archive.
type workbook struct {
	archive *zip.Reader
	// budget is the number of bytes that may still be unpacked.
	budget      int64
	tags, cells int

	sharedTexts []richText
	// formats has the number format of each style.
	formats []string
}

// richText is the text of a cell, in one piece or in runs of different fonts.
type richText struct {
	Text string   `xml:"t"`
	Runs []string `xml:"r>t"`
}

var escapedCharacter = lazy.Regexp(`_x[0-9A-F]{4}_`)

func (t richText) String() string {
	return escapedCharacter().ReplaceAllStringFunc(t.Text+strings.Join(t.Runs, ""), func(escape string) string {
		code, _ := strconv.ParseUint(escape[2:6], 16, 16)
		return strings.Trim(string(rune(code)), "\r")
	})
}

type xlsxCell struct {
	Place   string   `xml:"r,attr"`
	Type    string   `xml:"t,attr"`
	Style   int      `xml:"s,attr"`
	Value   string   `xml:"v"`
	Formula *string  `xml:"f"`
	Inline  richText `xml:"is"`
}

var errNotXLSX = errors.New("this workbook is damaged, has a password, or is not in the format .xlsx; save it as .xlsx or CSV")

func errTooLarge(limit int, unit string) error {
	return fmt.Errorf("this workbook unpacks to more than the limit of %d %s; copy the list into a workbook of its own", limit, unit)
}

// readWorkbook returns the visible sheets, in the order of their tabs.
func readWorkbook(raw []byte) ([]worksheet, error) {
	archive, err := zip.NewReader(bytes.NewReader(raw), int64(len(raw)))
	if err != nil {
		return nil, errNotXLSX
	}
	w := workbook{archive: archive, budget: maxUnpacked}
	var index struct {
		Sheets []struct {
			Name  string `xml:"name,attr"`
			State string `xml:"state,attr"`
			ID    string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	if err := w.decode("xl/workbook.xml", &index); err != nil {
		return nil, err
	}
	files, err := w.readRelations()
	if err != nil {
		return nil, err
	}
	var sheets []worksheet
	for _, tab := range index.Sheets {
		if tab.State == "" || tab.State == "visible" {
			rows, err := w.readRows(files[tab.ID])
			if err != nil {
				return nil, err
			}
			sheets = append(sheets, worksheet{tab.Name, rows})
		}
	}
	return sheets, nil
}

func (w *workbook) decode(name string, into any) error {
	file, err := w.archive.Open(name)
	var info fs.FileInfo
	if err == nil {
		defer file.Close()
		info, err = file.Stat()
	}
	if err != nil {
		return errNotXLSX
	}
	if w.budget -= info.Size(); w.budget < 0 || info.Size() < 0 {
		return errTooLarge(maxUnpacked>>20, "MiB")
	}
	text := make([]byte, info.Size())
	if _, err := io.ReadFull(file, text); err != nil {
		return errNotXLSX
	}
	for tag := range bytes.SplitSeq(text, []byte("<")) {
		if !bytes.HasPrefix(tag, []byte("/")) {
			w.tags++
		}
		if len(tag) > maxTagBytes {
			return errNotXLSX
		}
	}
	if w.tags > maxTags {
		return errTooLarge(maxTags, "XML elements")
	}
	if xml.Unmarshal(text, into) != nil {
		return errNotXLSX
	}
	return nil
}

// readRelations loads what the sheets share, and returns the file that each id stands for.
func (w *workbook) readRelations() (map[string]string, error) {
	var relations struct {
		All []struct {
			ID     string `xml:"Id,attr"`
			Type   string `xml:"Type,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	err := w.decode("xl/_rels/workbook.xml.rels", &relations)
	files := map[string]string{}
	for _, relation := range relations.All {
		name, isAbsolute := strings.CutPrefix(relation.Target, "/")
		if !isAbsolute {
			name = path.Join("xl", name)
		}
		files[relation.ID] = name
		switch kind := path.Base(relation.Type); {
		case err != nil:
		case kind == "sharedStrings":
			var shared struct {
				Texts []richText `xml:"si"`
			}
			err = w.decode(name, &shared)
			w.sharedTexts = shared.Texts
		case kind == "styles":
			err = w.readStyles(name)
		}
	}
	return files, err
}

func (w *workbook) readStyles(name string) error {
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var styles struct {
		Own   []format `xml:"numFmts>numFmt"`
		Cells []format `xml:"cellXfs>xf"`
	}
	err := w.decode(name, &styles)
	// These are the built-in formats that change what a number seems to be.
	codes := map[int]string{2: "0.00", 14: "d", 15: "d", 16: "d", 17: "d", 22: "d"}
	for _, own := range styles.Own {
		codes[own.ID] = own.Code
	}
	for _, style := range styles.Cells {
		w.formats = append(w.formats, codes[style.ID])
	}
	return err
}

func (w *workbook) readRows(name string) ([]delimited.Row, error) {
	var sheet struct {
		Rows []struct {
			Number int         `xml:"r,attr"`
			Cells  []*xlsxCell `xml:"c"`
		} `xml:"sheetData>row"`
	}
	if err := w.decode(name, &sheet); err != nil {
		return nil, err
	}
	var rows []delimited.Row
	line := 0
	for _, source := range sheet.Rows {
		line = max(line+1, source.Number)
		row := delimited.Row{Line: line}
		column := -1
		for _, cell := range source.Cells {
			column = max(column+1, columnOf(cell.Place))
			if text := strings.TrimSpace(w.shown(cell)); text != "" && column < maxColumns {
				row.Cells = append(append(row.Cells, make([]string, column-len(row.Cells))...), text)
			}
		}
		if w.cells += len(row.Cells); w.cells > maxCells {
			return nil, errTooLarge(maxCells, "cells")
		}
		if row.Cells != nil {
			rows = append(rows, row)
		}
	}
	return rows, nil
}

// columnOf returns 0 for the place A1, and -1 if there is no place.
func columnOf(place string) int {
	column := 0
	for i := 0; i < min(len(place), 3) && 'A' <= place[i] && place[i] <= 'Z'; i++ {
		column = column*26 + int(place[i]-'A') + 1
	}
	return column - 1
}

func (w *workbook) shown(cell *xlsxCell) string {
	switch cell.Type {
	case "s":
		if i, err := strconv.Atoi(cell.Value); err == nil && 0 <= i && i < len(w.sharedTexts) {
			return w.sharedTexts[i].String()
		}
		return "#REF!"
	case "inlineStr":
		return cell.Inline.String()
	case "b":
		return strconv.FormatBool(cell.Value == "1")
	case "", "n":
		number, err := strconv.ParseFloat(cell.Value, 64)
		switch {
		case err != nil && cell.Formula != nil:
			// The program that wrote the formula has not computed it.
			return "#N/A"
		case err == nil && 0 <= cell.Style && cell.Style < len(w.formats):
			return showNumber(number, w.formats[cell.Style])
		case err == nil:
			return showNumber(number, "")
		}
	}
	return cell.Value
}

var (
	paddedFormat = lazy.Regexp(`^0{1,20}(?:\.(0{1,9}))?$`)
	formatText   = lazy.Regexp(`"[^"]*"|\[[^\]]*\]|\\.`)
)

// showNumber keeps the zeros that a format such as 0000 adds. It writes dates
// and rounded numbers as a CSV export would, so that the same checks find them.
func showNumber(number float64, format string) string {
	// A spreadsheet keeps 15 digits.
	const digits, tooLong = 15, 1e15
	switch m := paddedFormat().FindStringSubmatch(format); {
	case number >= tooLong:
		return strconv.FormatFloat(number, 'E', 5, 64)
	case m != nil && (m[1] != "" || number == float64(int64(number))):
		return fmt.Sprintf("%0*.*f", len(format), len(m[1]), number)
	case strings.ContainsAny(formatText().ReplaceAllString(format, ""), "dyDY"):
		return time.Date(1899, 12, 30+int(number), 0, 0, 0, 0, time.UTC).Format("02.01.2006")
	}
	number, _ = strconv.ParseFloat(strconv.FormatFloat(number, 'g', digits, 64), 64)
	return strconv.FormatFloat(number, 'f', -1, 64)
}
