package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"ucrigw/internal/yamlfile"
	"ucrigw/mappings"
)

const uncertified = "Presets follow public descriptions of the formats. No vendor has certified them."

func newPresetsCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "presets [NAME]",
		Short: "List the built-in rules for known systems, or print those of one",
		Long: `A mapping takes a preset's rules with "extends: NAME", and "ucrigw init DIR --from NAME"
writes a whole configuration for one. ` + uncertified,
		Example:   "  ucrigw presets\n  ucrigw presets alamos",
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: mappings.Presets(),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return listPresets(cmd.OutOrStdout())
			}
			text, err := findPreset(args[0])
			if err == nil {
				_, err = io.WriteString(cmd.OutOrStdout(), text)
			}
			return err
		},
	}
}

func findPreset(name string) (string, error) {
	text, found := mappings.Preset(name)
	if !found {
		return "", usageErrorf("there is no preset %q; %s", name, yamlfile.Hint(name, mappings.Presets()))
	}
	return text, nil
}

func listPresets(out io.Writer) error {
	table := newColumns(out)
	for _, name := range mappings.Presets() {
		text, _ := mappings.Preset(name)
		summary, _, _ := strings.Cut(text, "\n")
		fmt.Fprintf(table, "%s\t%s\n", name, strings.TrimPrefix(summary, "# "))
	}
	fmt.Fprintf(table, "\n%s\n", uncertified)
	return table.Flush()
}
