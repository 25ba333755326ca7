//go:build !windows

package main

import "github.com/spf13/cobra"

// platformCommands has nothing to add here: a service manager runs `serve` as it is.
func platformCommands() []*cobra.Command { return nil }
