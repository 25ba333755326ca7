package main

import "github.com/spf13/cobra"

// configFlag adds the required flag --config, and returns where its value will be.
func configFlag(cmd *cobra.Command) *string {
	path := cmd.Flags().StringP("config", "c", "", "the gateway's configuration `FILE` (required)")
	requireFlags(cmd, "config")
	cobra.CheckErr(cmd.MarkFlagFilename("config", "yaml", "yml", "json"))
	if cmd.Args == nil {
		cmd.Args = noArgumentBesideConfig
	}
	return path
}

func noArgumentBesideConfig(cmd *cobra.Command, args []string) error {
	switch named := cmd.Flag("config").Value.String() != ""; {
	case !named && len(args) == 0:
		return usageErrorf("name the configuration: %s --config FILE", cmd.CommandPath())
	case !named:
		return usageErrorf("the file needs its flag: %s --config %s", cmd.CommandPath(), args[0])
	case len(args) > 0:
		return usageErrorf("%q is one argument too many; write %s", args[0], cmd.UseLine())
	}
	return nil
}
