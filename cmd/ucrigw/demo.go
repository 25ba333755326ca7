package main

import (
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"ucrigw/cmd/ucrigw/internal/demo"
)

func newDemoCommand() *cobra.Command {
	options := demo.Options{Version: currentVersion(), Plugins: plugins()}
	cmd := &cobra.Command{
		Use:   "demo [--once]",
		Short: "See an incident cross the gateway, with no set-up",
		Long: `Runs an MQTT broker, a gateway and a partner's UCRM on free loopback ports, and
shows an incident going each way. Then it stays up for your own tries, until
Ctrl-C. It keeps its files in a temporary folder, and leaves nothing behind.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			// The demo also tidies up when its terminal or its pipe is closed.
			ctx, stop := signal.NotifyContext(cmd.Context(), syscall.SIGHUP)
			defer stop()
			signal.Ignore(syscall.SIGPIPE)
			return demo.Run(ctx, cmd.OutOrStdout(), options)
		},
	}
	cmd.Flags().BoolVar(&options.Once, "once", false, "exit once the story is told")
	return cmd
}
