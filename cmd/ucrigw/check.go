package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"ucrigw/cmd/ucrigw/internal/setup"
	"ucrigw/gateway"
	"ucrigw/internal/display"
)

func newCheckCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check [--connect]",
		Short: "Check a configuration and its mappings",
		Long: `Reads the configuration and every file that it names, reports all mistakes with
line and column, and runs the mappings' tests. It moves no message, and does not
disturb a gateway that is running.`,
		Example: "  ucrigw check --config gw/gateway.yaml --connect",
	}
	path := configFlag(cmd)
	connect := cmd.Flags().Bool("connect", false, "also try the store, each broker, each peer and each hub, and name the step that fails")
	serviceUser := cmd.Flags().String("service-user", "", "check that the user with this `NAME` can read all files (default: ucrigw for /etc/ucrigw, or else the owner of data_dir)")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return check(cmd, *path, *serviceUser, *connect) }
	return cmd
}

func check(cmd *cobra.Command, path, serviceUser string, connect bool) error {
	config, err := gateway.Load(path, plugins())
	if err != nil {
		return err
	}
	installation, err := setup.Open(path)
	if err != nil {
		return err
	}
	certificateWarnings, unfit := installation.CheckCertificates()
	warn(cmd, slices.Concat(config.Warnings(), certificateWarnings)...)
	list := checklist{out: cmd.OutOrStdout()}
	list.add(config.Check())
	if len(unfit) > 0 {
		list.add([]gateway.Finding{{Subject: "certificates", Err: errors.Join(unfit...)}})
	}
	if serviceUser = cmp.Or(serviceUser, installation.ServiceUser()); serviceUser != "" {
		list.add([]gateway.Finding{{Subject: "access of the user " + serviceUser + " to all files", Err: installation.CheckAccess(serviceUser)}})
	}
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
