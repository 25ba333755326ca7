package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"ucrigw/gateway"
	"ucrigw/ucrm"
)

func newRestoreCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "restore FILE",
		Short: "Replace the store of a stopped gateway with a backup",
		Long: `Verifies a backup, and makes it the store that the configuration names, on
SQLite or PostgreSQL. Stop the gateway first, on all nodes.

The store that was there is kept in a new folder in data_dir. Restoring that
file undoes this command.`,
		Example: "  ucrigw restore ucrigw-2026-07-04.db --config gateway.yaml",
		Args:    oneArgument("one backup file"),
	}
	path := configFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error { return restore(cmd, *path, args[0]) }
	return cmd
}

func restore(cmd *cobra.Command, path, backup string) error {
	location, err := gateway.Locate(path)
	if err != nil {
		return err
	}
	postgresURL, err := location.StoreURL()
	if err != nil {
		return err
	}
	replaced, err := ucrm.RestoreStore(cmd.Context(), backup, location.DataDir, postgresURL)
	if replaced != "" {
		fmt.Fprintf(cmd.OutOrStdout(), "The store from before is kept as %s. It holds patient data; delete its folder when you no longer need it.\n", replaced)
	}
	if err != nil {
		return fmt.Errorf("the backup was not restored: %w", err)
	}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "Restored %s. Start the gateway, and tell the control rooms:\n"+
		"what was accepted after the backup is gone, and what waited then is delivered again.\n", backup)
	return err
}
