package main

import (
	"io"

	"github.com/spf13/cobra"

	"ucrigw/internal/textfile"
	"ucrigw/mappings"
	"ucrigw/schemas"
)

func newDraftCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "draft SAMPLE...",
		Short: "Print a first mapping for captured payloads",
		Long: `Prints a whole mapping, with tests, for payloads that each hold one or more incidents.
It recognises the format, and goes by usual German and English field names and by the
look of values. Each guess is marked, and all that is left out is listed. It works
offline, and the same samples always give the same draft.`,
		Example: "  ucrigw draft einsatz1.json einsatz2.json > mapping.yaml\n  ucrigw map mapping.yaml einsatz1.json --explain",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return usageErrorf("name one or more captured payloads, as in: ucrigw draft einsatz.json")
			}
			return nil
		},
		RunE: printDraft,
	}
}

func printDraft(cmd *cobra.Command, paths []string) error {
	catalogue, err := schemas.Load()
	if err != nil {
		return err
	}
	samples := make([]mappings.Sample, len(paths))
	for i, path := range paths {
		samples[i].Path = path
		if samples[i].Payload, err = textfile.ReadBytes(path); err != nil {
			return err
		}
	}
	text, warnings, err := mappings.Draft(samples, catalogue)
	if err != nil {
		return err
	}
	warn(cmd, warnings...)
	_, err = io.WriteString(cmd.OutOrStdout(), text)
	return err
}
