package demo

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"text/tabwriter"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"
	"golang.org/x/term"

	"ucrigw/internal/display"
	"ucrigw/ucrm/ucri"
)

const (
	lineWidth   = 80
	quoteIndent = "    "

	bold, cyan, plain = "\x1b[1m", "\x1b[36m", "\x1b[0m"
)

// narrator lays the story out for a terminal of 80 columns.
type narrator struct {
	out         io.Writer
	styled      bool
	writeFailed bool
}

func newNarrator(out io.Writer) *narrator {
	file, isFile := out.(*os.File)
	// Windows' older consoles would show the escapes, and set no TERM.
	capable := os.Getenv("NO_COLOR") == "" && !slices.Contains([]string{"", "dumb"}, os.Getenv("TERM"))
	return &narrator{out: out, styled: capable && isFile && term.IsTerminal(int(file.Fd()))}
}

func (n *narrator) text(text string) {
	if _, err := fmt.Fprintln(n.out, text); err != nil {
		n.writeFailed = true
	}
}

func (n *narrator) paint(style, text string) string {
	if !n.styled {
		return text
	}
	return style + text + plain
}

func (n *narrator) heading(title string) {
	n.text("\n\n" + n.paint(bold, title) + "\n" + strings.Repeat("─", utf8.RuneCountInString(title)))
}

// step fills lines with a paragraph.
func (n *narrator) step(format string, args ...any) {
	n.text("")
	for _, line := range fill(strings.SplitAfter(display.Printable(fmt.Sprintf(format, args...)), " "), lineWidth) {
		n.text(line)
	}
}

func (n *narrator) quote(lines ...string) {
	for _, line := range lines {
		n.text(quoteIndent + n.paint(cyan, line))
	}
}

func (n *narrator) envelope(e ucri.Envelope) {
	n.quote(e.Payload.Type.String(), fmt.Sprintf("from %s to %s", named(e.Source), named(e.Destinations[0])))
	n.json(e.Payload.Data)
}

func named(oid ucri.OID) string {
	names := map[ucri.OID]string{gatewayOID: "ucrigw", kielOID: "Kiel", hagenOID: "Hagen", partnerOID: "partner UCRM", essenOID: "Essen"}
	return fmt.Sprintf("%s (%s)", oid, names[oid])
}

// json fills lines with the members of a JSON object. Other text is shown as it is.
func (n *narrator) json(text string) {
	const width = lineWidth - len(quoteIndent) - 1
	for i, line := range fill(members(text), width) {
		line = strings.Repeat(" ", min(i, 1)) + display.Printable(line)
		if utf8.RuneCountInString(line) <= width+1 {
			n.quote(line)
			continue
		}
		// A member that is too long for a line is cut before its objects, and after them.
		const indent = "   "
		pieces := strings.Split(strings.NewReplacer(` {"`, " \n{\"", `[{"`, "[\n{\"", `}, "`, "}, \n\"").Replace(line), "\n")
		for j, part := range fill(pieces, width-len(indent)) {
			if j == 0 {
				n.quote(strings.Repeat(" ", min(i, 1)) + strings.TrimSpace(part))
			} else {
				n.quote(indent + part)
			}
		}
	}
}

// members cuts a JSON object after each of its own commas.
func members(text string) []string {
	value := jsontext.Value(text)
	if value.Kind() != '{' || value.Format(jsontext.SpaceAfterColon(true), jsontext.SpaceAfterComma(true)) != nil {
		return []string{text}
	}
	var pieces []string
	decoder, start := jsontext.NewDecoder(bytes.NewReader(value)), 0
	for _, err := decoder.ReadToken(); err == nil; _, err = decoder.ReadToken() {
		if end := int(decoder.InputOffset()); decoder.StackDepth() == 1 && value[end] == ',' {
			pieces, start = append(pieces, string(value[start:end+2])), end+2
		}
	}
	return append(pieces, string(value[start:]))
}

// table sets rows in columns.
func (n *narrator) table(rows ...[]string) {
	var text strings.Builder
	columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		fmt.Fprintln(columns, strings.Join(row, "\t"))
	}
	_ = columns.Flush() // A Builder takes everything.
	n.quote(strings.Split(strings.TrimSuffix(text.String(), "\n"), "\n")...)
}

// fill joins pieces, each with its own blank at the end, into lines.
func fill(pieces []string, width int) []string {
	var lines []string
	line := ""
	for _, piece := range pieces {
		if line != "" && utf8.RuneCountInString(strings.TrimSpace(line+piece)) > width {
			lines, line = append(lines, strings.TrimSpace(line)), ""
		}
		line += piece
	}
	return append(lines, line)
}
