package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"ucrigw/internal/adminapi"
	"ucrigw/internal/display"
)

// columns aligns rows of text that may be foreign.
type columns struct{ *tabwriter.Writer }

func newColumns(w io.Writer) columns { return columns{tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)} }

func (c columns) row(cells ...string) {
	for i, cell := range cells {
		cells[i] = cmp.Or(display.Printable(cell), "-")
	}
	fmt.Fprintln(c, strings.Join(cells, "\t"))
}

// fact is a row that is left out if it has no value.
func (c columns) fact(name, value string) {
	if value != "" {
		c.row(name, value)
	}
}

// writeBlock indents foreign lines, so that none can pass for one of ours.
func writeBlock(w io.Writer, text string) {
	for line := range strings.Lines(display.Readable(text)) {
		fmt.Fprintln(w, "    "+strings.TrimSuffix(line, "\n"))
	}
}

func localTime(t time.Time) string { return adminapi.English.Time(t) }

// partyName is the shortest text that a person knows the party by.
func partyName(p adminapi.Party) string { return cmp.Or(p.Name, string(p.OID), p.Via.String(), "?") }

// partyInFull is all that is known of it.
func partyInFull(p adminapi.Party) string {
	return joinKnown(", ", p.Name, string(p.OID), p.Via.String())
}

func joinKnown(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), separator)
}

// labelled returns "" for an empty value.
func labelled(label, value string) string {
	if value == "" {
		return ""
	}
	return label + " " + value
}
