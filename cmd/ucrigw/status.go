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

func newStatusCommand() *cobra.Command {
	return operate(&cobra.Command{
		Use:   "status --config FILE",
		Short: "Show what is connected, what waits and what needs attention",
		Long: `Shows the networks, peers and clients of a running gateway, its nodes, and what
needs attention. The exit status is 1 only if the gateway does not answer or
is not ready.`,
	}, func(o *operation, _ []string) error {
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
		_, err := fmt.Fprintln(o.out, "Everything is connected, and nothing is stuck.")
		return err
	}
	fmt.Fprintln(o.out, "Needs attention:")
	for _, finding := range findings {
		fmt.Fprintln(o.out, "  -", display.Printable(o.describe(finding, s.Time)))
		writeBlock(o.out, finding.Detail)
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
			if holds[i] = end.String(); end.Kind == adminapi.Gateway {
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

func (o *operation) describe(f adminapi.Finding, now time.Time) string {
	switch f.Trouble {
	case adminapi.StoreFailing:
		return "The store is failing, so all input is refused:"
	case adminapi.DiskLow:
		return "The store's disk is nearly full. Input is refused, or soon will be; what waits is still delivered."
	case adminapi.Overloaded:
		return "Input was refused at a limit within the last minute:"
	case adminapi.LinkDown:
		if f.Link.Kind == adminapi.Client {
			return f.Link.Name + " is not fetching its messages."
		}
		return fmt.Sprintf("The %s is not connected:", f.Link.End)
	case adminapi.LinkWarning:
		return fmt.Sprintf("The %s has a problem:", f.Link.End)
	case adminapi.InputLost:
		return fmt.Sprintf("Messages from the %s may have been lost, as noticed at %s:", f.Link.End, localTime(f.Time))
	case adminapi.MessagesRetried:
		return fmt.Sprintf("%s being retried for %s. The last answer:", display.Count(f.Count, "message"), f.Link.Name)
	case adminapi.MessagesWait:
		return fmt.Sprintf("%s waiting for %s, the oldest for %s.", display.Count(f.Count, "message"), f.Link.Name, adminapi.Age(now.Sub(f.Time)))
	case adminapi.OpenDeadLetters:
		return fmt.Sprintf("%s: %s", display.Count(f.Count, "open dead letter"), o.commandLine("dead-letters list"))
	case adminapi.ReloadFailed:
		return fmt.Sprintf("The reload at %s failed, so the configuration before it is in force:", localTime(f.Time))
	case adminapi.RestartNeeded:
		return "These settings need a restart:"
	case adminapi.CertificateEnding:
		return fmt.Sprintf("The certificate in %s is valid only until %s.", f.File, localTime(f.Time))
	default:
		return "A certificate cannot be read:"
	}
}
