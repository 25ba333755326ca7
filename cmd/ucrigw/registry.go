package main

import (
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"ucrigw/ucrm/client"
	"ucrigw/ucrm/ucri"
)

func newRegistryCommand() *cobra.Command {
	var remote remoteUCRM
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "registry --url URL --user NAME",
		Short:   "List the participants that any UCRM knows",
		Long:    "Lists the participants with their availability and their apps.\n\n" + passwordHelp,
		Example: "  ucrigw registry --url https://localhost:8443 --ca-file ca.pem --user ils-a",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return remote.use(cmd, client.Config{}, func(ucrm *client.Client) error {
				if asJSON {
					records, err := ucrm.RegistryRecords(cmd.Context())
					if err != nil {
						return err
					}
					return writeJSONLine(cmd.OutOrStdout(), records)
				}
				participants, err := ucrm.Registry(cmd.Context())
				if participants == nil {
					return err
				}
				return errors.Join(err, writeRegistryTable(cmd.OutOrStdout(), participants))
			})
		},
	}
	remote.addFlags(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the whole records as a JSON array")
	return cmd
}

func writeRegistryTable(w io.Writer, participants []ucri.Participant) error {
	slices.SortFunc(participants, func(a, b ucri.Participant) int { return a.ID.Compare(b.ID) })
	table := newColumns(w)
	table.row("OID", "TYPE", "STATUS", "NAME", "OPERATOR", "APPS")
	for _, p := range participants {
		var apps []string
		for _, app := range p.SupportedApps {
			if app.ID != ucri.TransportApp {
				apps = append(apps, app.ID+"/"+app.Version)
			}
		}
		table.row(string(p.ID), string(p.Type), string(p.Status), p.SystemName, p.OperatorShortName, strings.Join(apps, ", "))
	}
	return table.Flush()
}
