package main

import (
	"context"
	"io"
	"net"
	"os"
	"os/signal"
	"runtime/debug"
	"sync"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"ucrigw/gateway"
)

// startPatience is long enough to tell a service manager of a port that is taken.
// Waiting for PostgreSQL must not hold up the machine's boot.
const startPatience = 5 * time.Second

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

	return runGateway(cmd.Context(), path, cmd.ErrOrStderr(), hangUps, func() {
		if err := notifySystemd(); err != nil {
			cmd.PrintErrln("systemd cannot be told that the gateway has started, and will end it:", err)
		}
	})
}

// notifySystemd ends the start of a unit with Type=notify.
func notifySystemd() error {
	path := os.Getenv("NOTIFY_SOCKET")
	if path == "" {
		return nil
	}
	socket, err := net.DialUnix("unixgram", nil, &net.UnixAddr{Name: path})
	if err != nil {
		return err
	}
	defer socket.Close()
	_, err = io.WriteString(socket, "READY=1")
	return err
}

// runGateway serves until ctx ends, and reloads at each signal from hangUps.
// It calls started once, unless the start fails within startPatience.
func runGateway(ctx context.Context, path string, log io.Writer, hangUps <-chan os.Signal, started func()) error {
	defer tuneCollector()()
	config, err := gateway.Load(path, plugins())
	if err != nil {
		return err
	}
	started = sync.OnceFunc(started)
	defer time.AfterFunc(startPatience, started).Stop()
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
	started()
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
