package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"ucrigw/internal/adminapi"
	"ucrigw/internal/display"
)

func newLossesCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "losses",
		Short: "List expired messages, gaps and lost sessions, or mark them as handled",
		Long: `A loss is a message that expired, a gap in what a network's adapter heard, or a
session that a broker forgot. Nothing is left to replay, so call the sender.
A loss needs attention until someone marks it as handled.`,
	}
	cmd.AddCommand(newListLossesCommand(), newHandleLossesCommand())
	return cmd
}

func newListLossesCommand() *cobra.Command {
	var all bool
	cmd := operate(&cobra.Command{
		Use:   "list",
		Short: "List the open losses, oldest first",
	}, func(o *operation, _ []string) error {
		losses, err := o.Losses(o.cmd.Context(), all)
		slices.Reverse(losses)
		switch {
		case err != nil:
			return err
		case o.asJSON:
			return writeJSONLine(o.out, losses)
		case len(losses) == 0:
			o.hintf("There are no open losses.")
			return nil
		default:
			return o.writeLosses(losses)
		}
	})
	cmd.Flags().BoolVar(&all, "all", false, "also list those that were handled, with their notes")
	return cmd
}

func (o *operation) writeLosses(losses []adminapi.Loss) error {
	table := newColumns(o.out)
	table.row("ID", "TIME", "KIND", "FROM", "TO", "NUMBER", "MESSAGE", "STATE", "DETAIL")
	var lastOpen int64
	for _, l := range losses {
		state, destination := "open", ""
		if l.HandledAt.IsZero() {
			lastOpen = l.ID
		} else {
			state = fmt.Sprintf("handled by %s: %s", l.HandledBy, l.Note)
		}
		if l.MessageID != "" {
			destination = partyName(l.Destination)
		}
		table.row(strconv.FormatInt(l.ID, 10), localTime(l.Time), string(l.Kind), partyName(l.Source), destination, l.Reference, l.MessageID, state, l.Detail)
	}
	err := table.Flush()
	if lastOpen != 0 {
		o.hintf("\nOnce the sender knows: %s", o.commandLine(`losses handle %d --note "what was done"`, lastOpen))
	}
	return err
}

func newHandleLossesCommand() *cobra.Command {
	var all bool
	var request adminapi.HandleRequest
	cmd := operate(&cobra.Command{
		Use:     "handle {ID... | --all} --note TEXT",
		Short:   "Mark losses as handled, with a note on what was done",
		Long:    "Marks losses as handled. The note goes into the audit trail, so keep patient data out of it.",
		Example: `  ucrigw losses handle 7 --note "Called Kiel, who had handed it over by telephone"`,
		Args: func(_ *cobra.Command, args []string) (err error) {
			switch {
			case all == (len(args) > 0):
				return usageErrorf("give either ids from `ucrigw losses list`, or --all")
			case strings.TrimSpace(request.Note) == "":
				return usageErrorf(`say what was done, as in: --note "called the sender"`)
			}
			request.IDs, err = parseIDs(args, "a loss", "losses list")
			return err
		},
	}, func(o *operation, _ []string) error {
		if all {
			status, err := o.Status(o.cmd.Context())
			if err != nil {
				return err
			}
			if status.Store.Unread {
				return fmt.Errorf("the store cannot be read: %s", status.Store.Error)
			}
			if request.ThroughID = status.Losses.LatestID(); request.ThroughID == 0 {
				return o.reportHandled(adminapi.HandleAnswer{}, 0)
			}
		}
		answer, err := o.Handle(o.cmd.Context(), request)
		if err != nil {
			return err
		}
		return o.reportHandled(answer, len(request.IDs))
	})
	cmd.Flags().BoolVar(&all, "all", false, "take all open losses")
	cmd.Flags().StringVar(&request.Note, "note", "", "what was done, as `TEXT` (required)")
	return cmd
}

// reportHandled fails if fewer losses were open than were named.
func (o *operation) reportHandled(answer adminapi.HandleAnswer, named int) (err error) {
	if o.asJSON {
		err = writeJSONLine(o.out, answer)
	} else {
		_, err = fmt.Fprintf(o.out, "Marked %s as handled.\n", display.Count(answer.Handled, "loss"))
	}
	if answer.Handled < named {
		return fmt.Errorf("%d of %d did not exist, or had been handled before; see %s", named-answer.Handled, named, o.commandLine("losses list --all"))
	}
	return err
}
