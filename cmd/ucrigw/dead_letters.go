package main

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"ucrigw/internal/adminapi"
	"ucrigw/internal/display"
	"ucrigw/ucrm/audit"
)

func newDeadLettersCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "dead-letters",
		Short: "List, show, replay or discard the messages that did not arrive",
	}
	cmd.AddCommand(newListLettersCommand(), newShowLetterCommand(), newReplayCommand(), newDiscardCommand())
	return cmd
}

func newListLettersCommand() *cobra.Command {
	var all bool
	var network string
	cmd := operate(&cobra.Command{
		Use:   "list",
		Short: "List the open dead letters, oldest first",
	}, func(o *operation, _ []string) error {
		state := audit.StateOpen
		if all {
			state = ""
		}
		letters, err := o.letters(state, network)
		switch {
		case err != nil:
			return err
		case o.asJSON:
			return writeJSONLine(o.out, letters)
		case len(letters) == 0:
			o.hintf("There are no %s.", joinKnown(" ", string(state), "dead letters"))
			return nil
		default:
			return o.writeLetters(letters)
		}
	})
	cmd.Flags().BoolVar(&all, "all", false, "also list those that were replayed or discarded")
	cmd.Flags().StringVar(&network, "network", "", "list only those of the network `NAME`")
	return cmd
}

// letters returns the oldest first. An empty state or network selects all.
func (o *operation) letters(state audit.State, network string) ([]adminapi.DeadLetter, error) {
	letters, err := o.DeadLetters(o.cmd.Context(), state)
	slices.Reverse(letters)
	if err != nil || network == "" {
		return letters, err
	}
	letters = slices.DeleteFunc(letters, func(l adminapi.DeadLetter) bool { return l.Network != network })
	if len(letters) > 0 {
		return letters, nil
	}
	// A misspelt name must not pass for a network without trouble.
	status, err := o.Status(o.cmd.Context())
	if err == nil && !slices.ContainsFunc(status.Networks, func(l adminapi.Link) bool { return l.ID == network }) {
		err = fmt.Errorf("there is no network %q; %s lists them", network, o.commandLine("status"))
	}
	return letters, err
}

func (o *operation) writeLetters(letters []adminapi.DeadLetter) error {
	table := newColumns(o.out)
	table.row("ID", "TIME", "STATE", "NETWORK", "FROM", "TO", "NUMBER", "REASON")
	for _, l := range letters {
		table.row(strconv.FormatInt(l.ID, 10), localTime(l.Time), letterState(&l), l.Network, partyName(l.Source), partyName(l.Destination), l.Reference, l.Reason)
	}
	err := table.Flush()
	o.hintf("\nFor the cause and the original: %s", o.commandLine("dead-letters show %d", letters[len(letters)-1].ID))
	return err
}

func letterState(l *adminapi.DeadLetter) string {
	switch {
	case l.State == audit.StateOpen && l.PastTimeout:
		return "open, past timeout"
	case l.State == audit.StateOpen && l.SenderTold:
		return "open, sender told"
	default:
		return string(l.State)
	}
}

func newShowLetterCommand() *cobra.Command {
	var raw bool
	cmd := operate(&cobra.Command{
		Use:     "show ID",
		Short:   "Show a dead letter with its cause and its original",
		Long:    "Shows a dead letter. Its original may hold patient data, so the audit trail notes who saw it.",
		Example: "  ucrigw dead-letters show 7 --config gateway.yaml --raw > payload",
		Args:    cobra.MatchAll(oneArgument("one dead letter"), letterIDArgs),
	}, func(o *operation, args []string) error {
		if raw && isTerminal(o.out) {
			return errors.New("raw bytes could steer this terminal; send them to a file with >")
		}
		ids, _ := letterIDs(args) // Args has checked them.
		letter, err := o.DeadLetter(o.cmd.Context(), ids[0])
		switch {
		case err != nil:
		case raw:
			_, err = o.out.Write(letter.Original)
		case o.asJSON:
			err = writeJSONLine(o.out, letter)
		default:
			err = o.writeLetter(&letter)
		}
		return err
	})
	cmd.Flags().BoolVar(&raw, "raw", false, "write only the original's exact bytes")
	cmd.MarkFlagsMutuallyExclusive("raw", "json")
	return cmd
}

func (o *operation) writeLetter(l *adminapi.WholeLetter) error {
	table := newColumns(o.out)
	table.row("Dead letter", strconv.FormatInt(l.ID, 10))
	table.row("State", letterState(&l.DeadLetter))
	if l.ClosedBy != "" {
		table.row("Closed", localTime(l.ClosedAt)+" by "+l.ClosedBy)
	}
	table.row("Time", localTime(l.Time))
	table.row("Timeout", localTime(l.Deadline))
	if l.Repeats > 0 {
		table.row("Repeated", display.Count(l.Repeats, "time"))
	}
	table.fact("From", partyInFull(l.Source))
	table.fact("To", partyInFull(l.Destination))
	table.fact("Message", joinKnown(", ", l.Message, l.MessageID))
	table.fact("Incident", l.IncidentID)
	table.fact("Number", l.Reference)
	table.fact("Rule", l.Rule)
	table.fact("Cause code", string(l.Code))
	table.fact("Topic", l.Topic)
	table.fact("Key", l.Key)
	for _, name := range slices.Sorted(maps.Keys(l.Headers)) {
		table.row("Header", name+": "+l.Headers[name])
	}
	if err := table.Flush(); err != nil {
		return err
	}
	fmt.Fprintln(o.out, "\nCause:")
	writeBlock(o.out, l.Cause)
	fmt.Fprintf(o.out, "\nOriginal, %s:\n", display.Count(len(l.Original), "byte"))
	writeBlock(o.out, l.Text)
	if l.State == audit.StateOpen && l.SenderTold {
		o.hintf("\nWarning: %s.", l.ReplayWarning())
	}
	if l.State == audit.StateOpen {
		o.hintf("\nOnce the cause is gone and the gateway has reloaded: %s", o.commandLine("dead-letters replay %d", l.ID))
	}
	return nil
}

func letterIDs(args []string) ([]int64, error) {
	return parseIDs(args, "a dead letter", "dead-letters list")
}

func letterIDArgs(_ *cobra.Command, args []string) error {
	_, err := letterIDs(args)
	return err
}
