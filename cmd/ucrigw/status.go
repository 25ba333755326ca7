package main

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"ucrigw/internal/adminapi"
	"ucrigw/internal/display"
)

const allIsWell = "Everything is connected, and nothing is stuck."

func newStatusCommand() *cobra.Command {
	var asPlugin bool
	cmd := operate(&cobra.Command{
		Use:   "status [--check]",
		Short: "Show what is connected, what waits and what needs attention",
		Long: `Shows the networks, peers, hubs and clients of a running gateway, its nodes, and
what needs attention. The exit status is 1 only if the gateway does not answer
or is not ready.

With --check it is a plugin for Nagios and Icinga. It prints one line with
performance data, and the exit status is 0 (OK), 1 (warning), 2 (critical) or
3 (unknown: the gateway does not answer, or its configuration cannot be read).`,
	}, func(o *operation, _ []string) error {
		if asPlugin {
			return o.checkAsPlugin()
		}
		status, err := o.Status(o.cmd.Context())
		switch {
		case err != nil:
			return err
		case o.asJSON:
			err = writeJSONLine(o.out, status)
		default:
			err = o.writeStatus(&status)
		}
		if err == nil && !status.Ready {
			err = errors.New("the gateway is not ready")
		}
		return err
	})
	cmd.Flags().BoolVar(&asPlugin, "check", false, "print one line and exit with 0 to 3, as a plugin for Nagios and Icinga")
	cmd.MarkFlagsMutuallyExclusive("check", "json")
	return cmd
}

func (o *operation) writeStatus(s *adminapi.Status) error {
	readiness := "ready"
	if !s.Ready {
		readiness = "NOT READY"
	}
	fmt.Fprintf(o.out, "%s (%s) is %s. ucrigw %s on %s, %s\n\n", display.Printable(s.Name), s.OID, readiness, s.Version, s.Store.Engine, localTime(s.Time))
	if err := errors.Join(writeLinks(o.out, s), writeNodes(o.out, s)); err != nil {
		return err
	}
	findings := s.Findings()
	if len(findings) == 0 {
		_, err := fmt.Fprintln(o.out, allIsWell)
		return err
	}
	fmt.Fprintln(o.out, "Needs attention:")
	for _, finding := range findings {
		o.writeFinding(finding)
	}
	return nil
}

func writeLinks(w io.Writer, s *adminapi.Status) error {
	if len(s.Links()) == 0 || s.Store.Unread {
		return nil
	}
	age := func(t time.Time) string {
		if t.IsZero() {
			return ""
		}
		return adminapi.Age(s.Time.Sub(t))
	}
	table := newColumns(w)
	table.row("LINK", "NAME", "STATE", "FOR", "WAITING", "OLDEST", "DEAD LETTERS")
	for _, link := range s.Links() {
		state, letters := string(link.State), strconv.Itoa(link.DeadLetters)
		if link.State != adminapi.Connected {
			state = strings.ToUpper(state)
		}
		if link.LoginFails {
			state += ", login fails"
		}
		if link.Backlog > 0 {
			state += fmt.Sprintf(", lag %d", link.Backlog)
		}
		if link.Kind == adminapi.Client {
			letters = ""
		}
		table.row(link.String(), link.Name, state, age(link.Since), strconv.Itoa(link.Waiting), age(link.Oldest), letters)
	}
	fmt.Fprintln(table)
	return table.Flush()
}

func writeNodes(w io.Writer, s *adminapi.Status) error {
	if len(s.Nodes) == 0 {
		return nil
	}
	table := newColumns(w)
	table.row("NODE", "VERSION", "UP", "HOLDS")
	for _, node := range s.Nodes {
		holds := make([]string, len(node.Holds))
		for i, end := range node.Holds {
			holds[i] = end.String()
			if end.Kind == adminapi.Gateway {
				holds[i] = "timers"
			}
		}
		if node.Self && len(s.Nodes) > 1 {
			node.Name += " (this one)"
		}
		table.row(node.Name, node.Version, adminapi.Age(s.Time.Sub(node.StartedAt)), strings.Join(holds, ", "))
	}
	fmt.Fprintln(table)
	return table.Flush()
}

func (o *operation) writeFinding(f adminapi.Finding) {
	fmt.Fprintln(o.out, "  -", f.Summary(adminapi.English))
	writeBlock(o.out, f.Detail)
	for _, item := range f.Preview() {
		writeBlock(o.out, item.Summary(adminapi.English))
	}
	switch {
	case f.Trouble == adminapi.OpenDeadLetters:
		writeBlock(o.out, "See: "+o.commandLine("dead-letters list"))
	case f.IsLoss():
		writeBlock(o.out, "See: "+o.commandLine("losses list"))
	}
}
