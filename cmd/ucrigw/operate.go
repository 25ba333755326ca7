package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"os/user"

	"github.com/spf13/cobra"

	"ucrigw/gateway"
	"ucrigw/internal/adminapi"
)

// operation is one call of a command that operates a running gateway.
type operation struct {
	*adminapi.Conn
	invocation

	out    io.Writer
	asJSON bool
}

// operate gives cmd the flags --config and --json, and makes it call run with a connection.
func operate(cmd *cobra.Command, run func(o *operation, args []string) error) *cobra.Command {
	path := configFlag(cmd)
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		location, err := gateway.Locate(*path)
		if err != nil {
			return err
		}
		if !location.HasAdmin {
			return fmt.Errorf(`%s has no admin listener, which this command talks to; add admin: {address: "127.0.0.1:9090", plaintext: true} under listen, and restart`, *path)
		}
		conn, err := adminapi.Open(location.DataDir, location.AdminURL, currentUser())
		if err != nil {
			return err
		}
		defer conn.Close()
		return run(&operation{Conn: conn, invocation: invocation{cmd, *path}, out: cmd.OutOrStdout(), asJSON: *asJSON}, args)
	}
	return cmd
}

// currentUser is the person at the keyboard, for the audit trail.
func currentUser() string {
	var name string
	if u, err := user.Current(); err == nil {
		name = u.Username
	}
	return cmp.Or(os.Getenv("SUDO_USER"), name)
}
