package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"os/user"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"ucrigw/gateway"
	"ucrigw/internal/adminapi"
	"ucrigw/internal/display"
)

// operation is one call of a command that operates a running gateway.
type operation struct {
	*adminapi.Conn
	invocation

	out    io.Writer
	asJSON bool
}

// operate gives cmd the flags --config and --json, and makes it call run with a connection.
func operate(cmd *cobra.Command, run func(o *operation, args []string) error) *cobra.Command {
	path := configFlag(cmd)
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		location, err := gateway.Locate(*path)
		if err != nil {
			return err
		}
		if !location.HasAdmin {
			return fmt.Errorf(`%s has no admin listener, which this command talks to; add admin: {address: "127.0.0.1:9090", plaintext: true} under listen, and restart`, *path)
		}
		conn, err := adminapi.Open(location.DataDir, location.AdminURL, currentUser())
		if err != nil {
			return err
		}
		defer conn.Close()
		return run(&operation{Conn: conn, invocation: invocation{cmd, *path}, out: cmd.OutOrStdout(), asJSON: *asJSON}, args)
	}
	return cmd
}

// currentUser is the person at the keyboard, for the audit trail.
func currentUser() string {
	var name string
	if u, err := user.Current(); err == nil {
		name = u.Username
	}
	return cmp.Or(os.Getenv("SUDO_USER"), name)
}

// hintf says something beside the result.
func (o *operation) hintf(format string, args ...any) {
	fmt.Fprintf(o.cmd.ErrOrStderr(), format+"\n", args...)
}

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
	for line := range strings.Lines(adminapi.Readable(text)) {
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
