package main

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"ucrigw/cmd/ucrigw/internal/shell"
	"ucrigw/cmd/ucrigw/internal/starter"
	"ucrigw/internal/display"
	"ucrigw/internal/pki"
)

func newInitCommand() *cobra.Command {
	var hosts []string
	var preset string
	cmd := &cobra.Command{
		Use:   "init DIR",
		Short: "Write a configuration that runs as it is",
		Long: `Writes a commented configuration, a mapping with tests, keys, certificates and
random passwords to DIR. If one of these files exists already, nothing is written.

With --from, the network is a known system: the mapping extends its preset, and the
configuration has the adapter for its transport. "ucrigw presets" lists the names.`,
		Example: "  ucrigw init gw --host gw.example.org\n  ucrigw init gw --from divera",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 || args[0] == "" {
				return usageErrorf("name one folder to write to, such as: ucrigw init gw")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			for _, host := range hosts {
				if !pki.IsHost(host) {
					return usageErrorf("--host: %q is not a host name or an IP address; write it as gw.example.org, without scheme or port", host)
				}
			}
			if cmd.Flags().Changed("from") {
				if _, err := findPreset(preset); err != nil {
					return err
				}
			}
			files, err := starter.Write(args[0], hosts, strings.ToLower(preset))
			if err != nil {
				return err
			}
			return describeInstallation(cmd.OutOrStdout(), args[0], files, preset != "")
		},
	}
	cmd.Flags().StringSliceVar(&hosts, "host", nil, "a further `NAME` or IP address for the certificate, beside localhost; may be repeated")
	cmd.Flags().StringVar(&preset, "from", "", "the `NAME` of a preset to start from")
	return cmd
}

func describeInstallation(out io.Writer, dir string, files []starter.File, fromPreset bool) error {
	table := newColumns(out)
	fmt.Fprintf(table, "Written to %s:\n", display.Printable(dir))
	for _, file := range files {
		fmt.Fprintf(table, "  %s\t%s\n", file.Name, file.Purpose)
	}
	config := shell.Quote(filepath.Join(dir, starter.ConfigFile))
	next := "It runs as it is, and keeps trying to reach an MQTT broker at 127.0.0.1:1883:"
	if fromPreset {
		next = uncertified + "\nPut your addresses into " + starter.MappingFile + ", and your hosts and secrets into the adapter block of\n" + starter.ConfigFile + ". Then run:"
	}
	fmt.Fprintf(table, `
%[3]s
  %[1]s serve --config %[2]s

The console is then at https://127.0.0.1:9090, for the user admin.
After each edit:
  %[1]s check --config %[2]s --connect
`, shell.Program(), config, next)
	return table.Flush()
}
