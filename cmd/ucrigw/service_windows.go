package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"ucrigw/cmd/ucrigw/internal/shell"
	"ucrigw/cmd/ucrigw/internal/winservice"
)

func platformCommands() []*cobra.Command {
	cmd := &cobra.Command{Use: "service", Short: "Run the gateway as a Windows service"}
	name := cmd.PersistentFlags().String("name", "ucrigw", "the service's `NAME`, for a second gateway on this machine")
	cmd.AddCommand(newServiceInstallCommand(name), newServiceUninstallCommand(name), newServiceRunCommand(name))
	return []*cobra.Command{cmd}
}

func newServiceInstallCommand(name *string) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "install --config FILE",
		Short: "Register this program as a service",
		Long: `Registers this program, where it lies now, as a service that starts with Windows
and again after each failure. The service has an account of its own, without a
password, and logs to the event log "Application". Run this as an administrator.`,
		Example: `  ucrigw service install --config C:\ProgramData\ucrigw\gateway.yaml`,
	}
	path := configFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		// A service starts in Windows' system folder.
		config, err := filepath.Abs(*path)
		if err != nil {
			return err
		}
		if _, err := os.Stat(config); err != nil {
			return err
		}
		if err := winservice.Install(*name, cmd.Root().Short, "service", "run", "--name", *name, "--config", config); err != nil {
			return err
		}
		_, err = fmt.Fprintf(cmd.OutOrStdout(), `The service %s is installed. It runs as %s, which must be able to
read %s and to change data_dir; docs\install.md has the commands. Then run:
  Start-Service %s
`, *name, winservice.Account(*name), filepath.Dir(config), shell.Quote(*name))
		return err
	}
	return cmd
}

func newServiceUninstallCommand(name *string) *cobra.Command {
	return &cobra.Command{
		Use:   "uninstall",
		Short: "Stop and remove the service",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := winservice.Uninstall(cmd.Context(), *name); err != nil {
				return err
			}
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "The service %s is removed. Its configuration (keys) and data_dir (patient data) stay.\n", *name)
			return err
		},
	}
}

// newServiceRunCommand is what Windows calls to start the service.
func newServiceRunCommand(name *string) *cobra.Command {
	cmd := &cobra.Command{Use: "run --config FILE", Short: "Serve under Windows' service manager", Hidden: true}
	path := configFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return winservice.Run(cmd.Context(), *name, func(ctx context.Context, log io.Writer, reloads <-chan os.Signal, started func()) error {
			return runGateway(ctx, *path, log, reloads, started)
		})
	}
	return cmd
}
