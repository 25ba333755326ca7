package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"ucrigw/internal/display"
)

func newReloadCommand() *cobra.Command {
	return operate(&cobra.Command{
		Use:   "reload",
		Short: "Put a changed configuration and mappings in force",
		Long: `Has the running gateway read its configuration and mappings again, as SIGHUP does,
and says how that went. With a mistake in them nothing changes, and the exit
status is 1. With several nodes, it reloads the one on this machine.`,
	}, func(o *operation, _ []string) error {
		reload, err := o.Reload(o.cmd.Context())
		switch {
		case err != nil:
			return errors.New(display.Readable(err.Error()))
		case o.asJSON:
			return writeJSONLine(o.out, reload)
		}
		_, err = fmt.Fprintln(o.out, "Reloaded.")
		if len(reload.NeedRestart) > 0 {
			o.hintf("These settings keep their old values until a restart: %s", strings.Join(reload.NeedRestart, ", "))
		}
		return err
	})
}
