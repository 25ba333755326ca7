package main

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"ucrigw/internal/adminapi"
	"ucrigw/internal/display"
	"ucrigw/ucrm/audit"
)

func newTraceCommand() *cobra.Command {
	var limit int
	cmd := operate(&cobra.Command{
		Use:   "trace [ID]",
		Short: "Show what became of a message or an incident",
		Long: `Shows each step of the messages that have ID as their message id, their
incident's UUID or their legacy number. If there are none, ID may be a part
of a number, or of a participant's name. Without ID it shows the latest
messages, and the logins and actions of people. It never shows a payload.`,
		Example: "  ucrigw trace 2026-004711 --config gateway.yaml",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 1 {
				return usageErrorf("name one id or number, in quotes if it holds a blank")
			}
			return nil
		},
	}, func(o *operation, args []string) error {
		if limit < 1 || limit > adminapi.MaxTraceLimit {
			return usageErrorf("--limit must be from 1 to %d", adminapi.MaxTraceLimit)
		}
		return o.trace(strings.Join(args, ""), limit)
	})
	cmd.Flags().IntVar(&limit, "limit", 50, "show the latest `N` messages")
	return cmd
}

func (o *operation) trace(term string, limit int) error {
	steps, err := o.Trace(o.cmd.Context(), term, limit)
	if err != nil {
		return err
	}
	timelines := adminapi.Timelines(steps)
	if o.asJSON {
		err = writeJSONLine(o.out, steps)
	} else {
		err = o.writeTimelines(timelines)
	}
	if len(timelines) >= limit {
		o.hintf("There may be older steps; raise --limit to see them.")
	}
	if len(steps) == 0 && term != "" {
		return fmt.Errorf("the audit trail has nothing on %q; try a shorter part of the number.\n"+
			"A message from a client, peer or hub may be known without its number, so search for the sender's name too.\n"+
			"A message that could not be read has no number, and is among the dead letters: %s", term, o.commandLine("dead-letters list"))
	}
	return err
}

func (o *operation) writeTimelines(timelines []*adminapi.Timeline) error {
	table := newColumns(o.out)
	for i, timeline := range timelines {
		if i > 0 && (timeline.IsMessage() || timelines[i-1].IsMessage()) {
			fmt.Fprintln(table)
		}
		if timeline.IsMessage() {
			for _, line := range timelineHeading(timeline) {
				fmt.Fprintln(table, display.Printable(line))
			}
		}
		for _, step := range timeline.Steps {
			name := stepName(step.Step)
			if timeline.RefMessageID != "" && step.Step == audit.Delivered {
				name = "receipt delivered"
			}
			table.row("  "+step.Time.Local().Format("2006-01-02 15:04:05.000 MST"), name, stepDetail(&step))
		}
	}
	return table.Flush()
}

func timelineHeading(t *adminapi.Timeline) []string {
	state := stepName(t.Latest().Step)
	if t.Latest().Step == audit.Accepted {
		state = "waiting"
	}
	lines := []string{fmt.Sprintf("%s: %s", strings.ToUpper(state), cmp.Or(t.Message, "legacy message"))}
	if t.RefMessageID != "" {
		lines[0] = t.ReceiptSummary(adminapi.English)
	}
	for _, line := range []string{
		labelled("  from", partyInFull(t.Source)), labelled("  to  ", partyInFull(t.Destination)),
		labelled(" ", joinKnown(", ", labelled("number", t.Reference), labelled("incident", t.IncidentID))),
		labelled(" ", joinKnown(", ", labelled("message", t.MessageID), labelled("about", t.RefMessageID))),
	} {
		if line != "" {
			lines = append(lines, line)
		}
	}
	return lines
}

func stepName(step audit.Step) string { return strings.ReplaceAll(string(step), "_", " ") }

func stepDetail(step *adminapi.Step) string {
	var letter string
	if step.DeadLetterID != 0 {
		letter = fmt.Sprint("dead letter ", step.DeadLetterID)
	}
	return joinKnown("; ", letter, labelled("by", step.Actor), labelled("rule", step.Rule), step.Detail)
}
