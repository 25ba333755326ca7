package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"ucrigw/cmd/ucrigw/internal/shell"
	"ucrigw/internal/display"
)

// invocation is one call of a command that has the flag --config.
type invocation struct {
	cmd    *cobra.Command
	config string
}

// commandLine is another command for the same gateway, ready to paste.
func (i invocation) commandLine(format string, args ...any) string {
	line := shell.Program() + " " + fmt.Sprintf(format, args...)
	if i.cmd.Flags().Changed("config") {
		line += " --config " + shell.Quote(i.config)
	}
	return line
}

// hintf says something beside the result. The text may be foreign.
func (i invocation) hintf(format string, args ...any) {
	fmt.Fprintln(i.cmd.ErrOrStderr(), display.Readable(fmt.Sprintf(format, args...)))
}
