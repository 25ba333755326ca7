package main

import (
	"errors"
	"io/fs"
	"os"

	"github.com/spf13/cobra"
)

const (
	configVariable = "UCRIGW_CONFIG"
	// installedConfig is where the Debian package and the container image have it.
	installedConfig = "/etc/ucrigw/gateway.yaml"
)

// configFlag adds the flag --config, and returns where its value will be. Call it once cmd.Args is set.
func configFlag(cmd *cobra.Command) *string {
	path := cmd.Flags().StringP("config", "c", "", "the gateway's configuration `FILE` (default: $"+configVariable+", or else "+installedConfig+")")
	cobra.CheckErr(cmd.MarkFlagFilename("config", "yaml", "yml", "json"))
	if cmd.Args == nil {
		cmd.Args = noArgumentBesideConfig
	}
	checkArgs := cmd.Args
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if err := checkArgs(cmd, args); err != nil {
			return err
		}
		// An empty --config is a script's unset variable, and must not lead to another gateway.
		if !cmd.Flags().Changed("config") {
			*path = findConfig(os.Getenv(configVariable), installedConfig)
		}
		if *path == "" {
			return usageErrorf("name the configuration: %s --config FILE, or set %s", cmd.CommandPath(), configVariable)
		}
		return nil
	}
	return path
}

// findConfig also returns an installed file that this user may not see, so that the error says so.
func findConfig(named, installed string) string {
	if _, err := os.Stat(installed); named == "" && !errors.Is(err, fs.ErrNotExist) {
		return installed
	}
	return named
}

func noArgumentBesideConfig(cmd *cobra.Command, args []string) error {
	switch {
	case len(args) == 0:
		return nil
	case cmd.Flags().Changed("config"):
		return usageErrorf("%q is one argument too many; write %s", args[0], cmd.UseLine())
	default:
		return usageErrorf("the file needs its flag: %s --config %s", cmd.CommandPath(), args[0])
	}
}
