package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"ucrigw/gateway"
	"ucrigw/internal/display"
)

func newCheckCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check --config FILE [--connect]",
		Short: "Check a configuration and its mappings",
		Long: `Reads the configuration and every file that it names, reports all mistakes with
line and column, and runs the mappings' tests. It moves no message, and does not
disturb a gateway that is running.`,
		Example: "  ucrigw check --config gw/gateway.yaml --connect",
	}
	path := configFlag(cmd)
	connect := cmd.Flags().Bool("connect", false, "also try the store, each broker, each peer and each hub, and name the step that fails")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return check(cmd, *path, *connect) }
	return cmd
}

func check(cmd *cobra.Command, path string, connect bool) error {
	config, err := gateway.Load(path, plugins())
	if err != nil {
		return err
	}
	for _, warning := range slices.Concat(config.Warnings(), config.RegistryWarnings()) {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", display.Printable(warning))
	}
	list := checklist{out: cmd.OutOrStdout()}
	list.add(config.Check())
	for _, note := range config.UpgradeNotes() {
		fmt.Fprintln(list.out, "note ", display.Printable(note))
	}
	if connect {
		list.add(config.CheckConnections(cmd.Context()))
	}
	if list.failed > 0 {
		return fmt.Errorf("%d of %d checks failed", list.failed, list.total)
	}
	return nil
}

// checklist prints findings and counts them.
type checklist struct {
	out           io.Writer
	total, failed int
}

func (c *checklist) add(findings []gateway.Finding) {
	for _, finding := range findings {
		c.total++
		if finding.Err == nil {
			fmt.Fprintln(c.out, "ok   ", display.Printable(finding.Subject))
			continue
		}
		c.failed++
		fmt.Fprintln(c.out, "FAIL ", display.Printable(finding.Subject))
		// A driver that tries with and without TLS reports the same thing twice.
		for _, line := range slices.Compact(strings.Split(finding.Err.Error(), "\n")) {
			fmt.Fprintln(c.out, "       ", display.Printable(strings.ReplaceAll(line, "\t", "  ")))
		}
	}
}
