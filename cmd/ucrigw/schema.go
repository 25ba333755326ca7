package main

import (
	"github.com/spf13/cobra"

	"ucrigw/gateway"
	"ucrigw/mappings"
)

func newSchemaCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "schema config|mapping",
		Short: "Print a JSON Schema for completion in YAML editors",
		Long: `Prints the JSON Schema of the configuration or of a mapping. Save it, and name it
in the first line of the YAML file:

  # yaml-language-server: $schema=mapping.schema.json`,
		Example: "  ucrigw schema mapping > mapping.schema.json",
	}
	printer := func(name, short string, schema func() []byte) *cobra.Command {
		return &cobra.Command{Use: name, Short: short, Args: cobra.NoArgs, RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := cmd.OutOrStdout().Write(schema())
			return err
		}}
	}
	cmd.AddCommand(
		printer("config", "The schema of the configuration file", func() []byte { return gateway.ConfigSchema(plugins()) }),
		printer("mapping", "The schema of a mapping file", mappings.JSONSchema),
	)
	return cmd
}
