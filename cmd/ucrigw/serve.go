package main

import (
	"context"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"sync"
	"syscall"

	"github.com/spf13/cobra"

	"ucrigw/gateway"
)

func newServeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the gateway",
		Long: `Runs the gateway, and logs "ready" once it listens. It waits for PostgreSQL, but
not for brokers or peers.

SIGHUP reloads the configuration and the mappings; with a mistake in them, nothing
changes. SIGTERM or Ctrl-C lets what is under way finish, and exits within 10 seconds.`,
		Example: "  ucrigw serve --config gw/gateway.yaml",
	}
	path := configFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return serve(cmd, *path) }
	return cmd
}

func serve(cmd *cobra.Command, path string) error {
	// Without a handler, a SIGHUP during the start or the stop would end the process.
	hangUps := make(chan os.Signal, 1)
	signal.Notify(hangUps, syscall.SIGHUP)
	// Messages must keep flowing when whoever reads the log has gone.
	signal.Ignore(syscall.SIGPIPE)

	config, err := gateway.Load(path, plugins())
	if err != nil {
		return err
	}
	return runGateway(cmd.Context(), config, cmd.ErrOrStderr(), hangUps)
}

// runGateway serves until ctx ends, and reloads at each signal from hangUps.
func runGateway(ctx context.Context, config *gateway.Config, log io.Writer, hangUps <-chan os.Signal) error {
	defer tuneCollector()()
	ctx, stop := context.WithCancel(ctx)
	var reloads sync.WaitGroup
	defer reloads.Wait()
	defer stop()
	g, err := gateway.Start(ctx, config, gateway.Options{Version: currentVersion(), Log: log})
	if err != nil {
		if ctx.Err() != nil {
			return nil
		}
		return err
	}
	// What loading left behind would stay until the heap has grown that much again.
	debug.FreeOSMemory()
	reloads.Go(func() {
		for {
			select {
			case <-hangUps:
				_ = g.Reload() // It logs how it went.
			case <-ctx.Done():
				return
			}
		}
	})
	return g.Wait()
}
