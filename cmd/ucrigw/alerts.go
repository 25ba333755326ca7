package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"ucrigw/gateway"
)

func newAlertsCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "alerts", Short: "Try the channels by which the gateway alerts"}
	cmd.AddCommand(newTestAlertsCommand())
	return cmd
}

func newTestAlertsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "test",
		Short: "Send a test alert by each channel, and call the heartbeat",
		Long: `Sends a test alert by the webhook and by mail, calls the heartbeat, and says how
each went. It uses the file as it is now, so it works before a reload and without
a running gateway.`,
	}
	path := configFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		config, err := gateway.Load(*path, plugins())
		if err != nil {
			return err
		}
		results, err := config.TestAlerts(cmd.Context())
		list := checklist{out: cmd.OutOrStdout()}
		list.add(results)
		if list.failed > 0 {
			return fmt.Errorf("%d of %d channels failed", list.failed, list.total)
		}
		return err
	}
	return cmd
}
