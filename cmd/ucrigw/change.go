package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"ucrigw/cmd/ucrigw/internal/setup"
	"ucrigw/gateway"
	"ucrigw/internal/adminapi"
	"ucrigw/internal/display"
)

// change is one call of a command that edits an installation.
type change struct {
	*setup.Installation
	invocation

	// result is printed once all is saved.
	result strings.Builder
}

// changing gives cmd the flags --config and --no-reload. It saves what prepare
// has prepared, and puts that in force if the gateway is running.
func changing(cmd *cobra.Command, prepare func(c *change, args []string) error) *cobra.Command {
	path := configFlag(cmd)
	noReload := cmd.Flags().Bool("no-reload", false, "only change the files, and leave a running gateway alone")
	load := func(path string) error {
		_, err := gateway.Load(path, plugins())
		return err
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := load(*path); err != nil {
			return err
		}
		installation, err := setup.Open(*path)
		if err != nil {
			return err
		}
		c := &change{Installation: installation, invocation: invocation{cmd, *path}}
		if err := prepare(c, args); err != nil {
			return err
		}
		written, needsReload, err := c.Commit(load)
		if err != nil {
			return err
		}
		for _, file := range written {
			c.hintf("Wrote %s", file)
		}
		for _, note := range c.Notes {
			c.hintf("Note: %s", note)
		}
		switch {
		case !needsReload:
			c.hintf("The gateway's files needed no change.")
		case *noReload:
			c.hintf("To put it in force: %s", c.commandLine("reload"))
		default:
			err = c.reload()
		}
		_, errPrint := fmt.Fprint(cmd.OutOrStdout(), "\n", c.result.String())
		return errors.Join(err, errPrint)
	}
	return cmd
}

// reload fails only if a running gateway refuses the change.
func (c *change) reload() error {
	const startIt = "No running gateway was reached, so this takes effect when it is started or reloaded."
	location, err := gateway.Locate(c.config)
	if err != nil {
		return err
	}
	conn, err := adminapi.Open(location.DataDir, location.AdminURL, currentUser())
	if err != nil {
		c.hintf(startIt)
		if !errors.Is(err, adminapi.ErrNotRunning) {
			c.hintf("The reason: %v", err)
		}
		return nil
	}
	defer conn.Close()
	// Under its old OID, the gateway could refuse a partner that has the same.
	if status, err := conn.Status(c.cmd.Context()); err == nil && status.OID != c.OID() {
		c.hintf("Restart the gateway to put this in force: it still runs with the OID %s.", status.OID)
		return nil
	}
	reload, err := conn.Reload(c.cmd.Context())
	switch _, refused := errors.AsType[*adminapi.Error](err); {
	case refused:
		return fmt.Errorf("the files are saved, but the running gateway keeps its old configuration: %s\nmend that, and run: %s",
			display.Readable(err.Error()), c.commandLine("reload"))
	case err != nil:
		c.hintf(startIt)
	case len(reload.NeedRestart) > 0:
		c.hintf("Restart the gateway: a reload cannot change %s.", strings.Join(reload.NeedRestart, " or "))
	default:
		c.hintf("The running gateway has reloaded. It needs no restart.")
	}
	return nil
}
