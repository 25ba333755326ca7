package setup

import (
	_ "embed"
	"io"
	"slices"
	"strings"
	"text/template"
	"time"

	"ucrigw/ucrm/ucri"
)

// sheetFile is the name of the sheet in the vendor's folder.
const sheetFile = "anschlussblatt.txt"

//go:embed sheet.txt.tmpl
var sheetTemplate string

// Sheet is what a vendor needs to connect a control room. It holds no secret.
type Sheet struct {
	Name, Username, URL string
	OID                 ucri.OID
	Apps                []string
	Unsigned, Renewal   bool
	// ValidUntil is the end of the client certificate, if one was issued.
	ValidUntil time.Time

	Gateway, Support string
	GatewayOID       ucri.OID

	Folder string
	Files  []string
}

// Has reports whether the vendor's folder holds a file.
func (s *Sheet) Has(file string) bool { return slices.Contains(s.Files, file) }

// Write prints the sheet in German and in English.
func (s *Sheet) Write(w io.Writer) error {
	parsed, err := template.New("").Funcs(template.FuncMap{"join": strings.Join}).Parse(sheetTemplate)
	if err != nil {
		return err
	}
	return parsed.Execute(w, s)
}
