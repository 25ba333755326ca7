package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"ucrigw/ucrm/ucri"
)

// usageError is a wrong call, as opposed to a call that failed.
type usageError struct{ error }

// usageErrorf makes an error that ends the program with status 2.
func usageErrorf(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}

// oneArgument is cobra.ExactArgs(1) with an error that names what is wanted.
func oneArgument(what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) != 1 {
			return usageErrorf("name %s, as in: %s %s", what, cmd.Parent().CommandPath(), cmd.Use)
		}
		return nil
	}
}

func requireFlags(cmd *cobra.Command, names ...string) {
	for _, name := range names {
		cobra.CheckErr(cmd.MarkFlagRequired(name))
	}
}

func parseOIDFlag(flag, text string) (ucri.OID, error) {
	oid, err := ucri.ParseOID(text)
	if err != nil {
		return "", usageErrorf("--%s: %w", flag, err)
	}
	return oid, nil
}

func timeFlag(name, text string, otherwise time.Time) (time.Time, error) {
	if text == "" {
		return otherwise, nil
	}
	parsed, err := time.Parse(time.RFC3339, text)
	if err != nil {
		return parsed, usageErrorf("--%s %q is not a time with a zone; write it like 2026-07-04T10:05:08Z or 2026-07-04T12:05:08+02:00", name, text)
	}
	return parsed, nil
}

func parseSecondsOrDuration(text string) (time.Duration, bool) {
	if _, err := strconv.Atoi(text); err == nil {
		text += "s"
	}
	duration, err := time.ParseDuration(text)
	return duration, err == nil && duration >= 0
}

// parseIDs returns each id once, oldest first. Its error names the command that lists them.
func parseIDs(args []string, what, listCommand string) ([]int64, error) {
	ids := make([]int64, len(args))
	for i, arg := range args {
		var err error
		if ids[i], err = strconv.ParseInt(strings.TrimSpace(arg), 10, 64); err != nil || ids[i] < 1 {
			return nil, usageErrorf("%q is not the id of %s; give a number from `ucrigw %s`", arg, what, listCommand)
		}
	}
	slices.Sort(ids)
	return slices.Compact(ids), nil
}
