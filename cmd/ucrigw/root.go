package main

import (
	"strings"

	"github.com/spf13/cobra"

	"ucrigw/internal/yamlfile"
)

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "ucrigw",
		Short: "A UCRI2 gateway between control rooms and legacy networks",
		Long: `ucrigw connects emergency control rooms that speak UCRI2 with each other and
with legacy networks: on MQTT, Kafka, HTTP, WebSocket, TCP, mail, folders or UCRI 1.

To see it work, run "ucrigw demo". To set one up, run "ucrigw init DIR".`,
		Version:       currentVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("ucrigw {{.Version}}\n")
	root.AddCommand(
		newDemoCommand(),
		newInitCommand(),
		newServeCommand(),
		newCheckCommand(),
		newPairCommand(),
		newAddClientCommand(),
		newPresetsCommand(),
		newFieldsCommand(),
		newCaptureCommand(),
		newDraftCommand(),
		newMapCommand(),
		newTestCommand(),
		newSchemaCommand(),
		newHubRegistrationCommand(),
		newStatusCommand(),
		newDeadLettersCommand(),
		newLossesCommand(),
		newTraceCommand(),
		newReloadCommand(),
		newAlertsCommand(),
		newBackupCommand(),
		newRestoreCommand(),
		newMigrateStoreCommand(),
		newHashPasswordCommand(),
		newSendCommand(),
		newReceiveCommand(),
		newRegistryCommand(),
		newVersionCommand(),
	)
	root.AddCommand(platformCommands()...)
	return root
}

func needSubcommand(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return usageErrorf("%s\n\n%s", strings.TrimSpace(cmd.Short), cmd.UsageString())
	}
	var names []string
	for _, sub := range cmd.Commands() {
		if sub.IsAvailableCommand() {
			names = append(names, sub.Name())
		}
	}
	return usageErrorf("unknown command %q; %s", args[0], yamlfile.Hint(args[0], names))
}
