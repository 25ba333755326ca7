package main

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"ucrigw/internal/display"
	"ucrigw/mappings"
)

func printExplanation(out io.Writer, e *mappings.Explanation) {
	// Both names and values come from the payload, and must not steer the terminal.
	line := func(format string, args ...any) { fmt.Fprintln(out, display.Printable(fmt.Sprintf(format, args...))) }
	heading := func(format string, args ...any) {
		fmt.Fprintln(out)
		line(format, args...)
	}
	for _, run := range e.Runs {
		item := ""
		if run.Item > 0 {
			item = fmt.Sprintf(", item %d", run.Item)
		}
		heading("Rule %q%s (%s):", run.Rule, item, run.Position)
		for _, v := range run.Values {
			switch from := strings.Join(v.From, ", "); {
			case v.Failure != "":
				line("  %s fails: %s", v.Field, v.Failure)
			case v.Value == "":
				line("  %s is left out, as %s gives nothing", v.Field, v.Expression)
			default:
				line("  %s = %s  <- %s", v.Field, v.Value, cmp.Or(from, "the mapping"))
			}
		}
	}
	if e.MoreRuns > 0 {
		heading("And %d more, which are not explained.", e.MoreRuns)
	}
	if len(e.Missing) > 0 {
		heading("Not found in the payload:")
	}
	for _, missing := range e.Missing {
		if missing.NearMiss == "" {
			line("  %s", missing.Path)
		} else {
			line("  %s; did you mean %s?", missing.Path, missing.NearMiss)
		}
	}
	if len(e.Unread) > 0 {
		heading("In the payload, but not read by any rule:")
	}
	for _, unread := range e.Unread {
		line("  %s = %s", unread.Path, unread.Value)
	}
	if e.MoreUnread > 0 {
		line("  and %d more", e.MoreUnread)
	}
}
