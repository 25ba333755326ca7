package demo

import (
	"fmt"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"

	"ucrigw/ucrm/ucri"
)

const (
	lineWidth   = 80
	quoteIndent = "    "
)

// narrator lays the story out for a terminal of 80 columns.
type narrator struct {
	out io.Writer
}

func (n *narrator) text(text string) { fmt.Fprintln(n.out, text) }

func (n *narrator) heading(title string) {
	fmt.Fprintf(n.out, "\n\n%s\n%s\n", title, strings.Repeat("─", utf8.RuneCountInString(title)))
}

func (n *narrator) step(format string, args ...any) {
	fmt.Fprintf(n.out, "\n%s\n", visible(fmt.Sprintf(format, args...)))
}

func (n *narrator) quote(lines ...string) {
	for _, line := range lines {
		fmt.Fprintln(n.out, quoteIndent+line)
	}
}

func (n *narrator) envelope(e ucri.Envelope) {
	n.quote(e.Payload.Type.String(), fmt.Sprintf("from %s to %s", named(e.Source), named(e.Destinations[0])))
	n.json(e.Payload.Data)
}

func named(oid ucri.OID) string {
	names := map[ucri.OID]string{gatewayOID: "ucrigw", kielOID: "Kiel", partnerOID: "partner UCRM", essenOID: "Essen"}
	return fmt.Sprintf("%s (%s)", oid, names[oid])
}

// json fills lines with the members of a JSON text. Other text is shown as it is.
func (n *narrator) json(text string) {
	value := jsontext.Value(text)
	if value.Format(jsontext.SpaceAfterColon(true), jsontext.SpaceAfterComma(true)) == nil {
		text = string(value)
	}
	line := ""
	for i, member := range strings.Split(visible(text), `, "`) {
		switch {
		case i == 0:
			line = member
		case utf8.RuneCountInString(quoteIndent+line+`, "`+member+",") > lineWidth:
			n.quote(line + ",")
			line = ` "` + member
		default:
			line += `, "` + member
		}
	}
	n.quote(line)
}

// visible keeps what someone publishes on the broker from steering the terminal.
func visible(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return utf8.RuneError
	}, text)
}
