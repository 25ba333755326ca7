package main

import (
	"fmt"
	"io"
	"path/filepath"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"ucrigw/cmd/ucrigw/internal/shell"
	"ucrigw/cmd/ucrigw/internal/starter"
	"ucrigw/internal/display"
)

func newInitCommand() *cobra.Command {
	var hosts []string
	cmd := &cobra.Command{
		Use:   "init DIR",
		Short: "Write a configuration that runs as it is",
		Long: `Writes a commented configuration, a mapping with tests, keys, certificates and
random passwords to DIR. If one of these files exists already, nothing is written.`,
		Example: "  ucrigw init gw --host gw.example.org",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 || args[0] == "" {
				return usageErrorf("name one folder to write to, such as: ucrigw init gw")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			for _, host := range hosts {
				if !starter.IsHost(host) {
					return usageErrorf("--host: %q is not a host name or an IP address; write it as gw.example.org, without scheme or port", host)
				}
			}
			files, err := starter.Write(args[0], hosts)
			if err != nil {
				return err
			}
			return describeInstallation(cmd.OutOrStdout(), args[0], files)
		},
	}
	cmd.Flags().StringSliceVar(&hosts, "host", nil, "a further `NAME` or IP address for the certificate, beside localhost; may be repeated")
	return cmd
}

func describeInstallation(out io.Writer, dir string, files []starter.File) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "Written to %s:\n", display.Printable(dir))
	for _, file := range files {
		fmt.Fprintf(table, "  %s\t%s\n", file.Name, file.Purpose)
	}
	config := shell.Quote(filepath.Join(dir, starter.ConfigFile))
	fmt.Fprintf(table, `
It runs as it is, and keeps trying to reach an MQTT broker at 127.0.0.1:1883:
  %[1]s serve --config %[2]s

The console is then at https://127.0.0.1:9090, for the user admin.
After each edit:
  %[1]s check --config %[2]s --connect
`, shell.Program(), config)
	return table.Flush()
}
