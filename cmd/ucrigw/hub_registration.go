package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"ucrigw/gateway"
	"ucrigw/internal/display"
	"ucrigw/internal/pki"
	"ucrigw/ucrm/ucri"
)

func newHubRegistrationCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "hub-registration [--json]",
		Short: "Print what a hub's operator needs to register your stations",
		Long: `Prints for each hub the stations' OIDs, names, operators and apps, and the
gateway's public key. It holds no secret, and the gateway need not be running.`,
		Example: "  ucrigw hub-registration --config gw/gateway.yaml > registration.txt",
	}
	path := configFlag(cmd)
	asJSON := cmd.Flags().Bool("json", false, "print a line of JSON for each hub, with the standard's registry records")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		config, err := gateway.Load(*path, plugins())
		if err != nil {
			return err
		}
		registrations, err := config.HubRegistrations(cmd.Context())
		if err != nil {
			return err
		}
		if len(registrations) == 0 {
			return fmt.Errorf("%s has no hubs; add one with url, login and oids", *path)
		}
		write := writeRegistration
		if *asJSON {
			write = func(w io.Writer, r gateway.HubRegistration) error { return writeJSONLine(w, r) }
		}
		for _, registration := range registrations {
			if err := write(cmd.OutOrStdout(), registration); err != nil {
				return err
			}
		}
		return nil
	}
	return cmd
}

func writeRegistration(w io.Writer, r gateway.HubRegistration) error {
	fmt.Fprintf(w, "For the operator of %s\n\nThe account %q must be allowed to send and receive as these participants.\n\n", display.Printable(r.URL), r.Username)
	for i := range r.Participants {
		writeParticipant(w, &r.Participants[i])
	}
	// The gateway has one key for all stations.
	key, err := r.Participants[0].Key.PublicKey()
	if err != nil {
		return err
	}
	keyPEM, err := pki.EncodePublicKey(key)
	if err != nil {
		return err
	}
	fmt.Fprintf(w, "All of them sign with this key, here as PEM and as JWK.\n\n%s\n", keyPEM)
	return writeJSONLine(w, r.Participants[0].Key)
}

func writeParticipant(w io.Writer, p *ucri.Participant) {
	line := func(label, value string) {
		if value != "" {
			fmt.Fprintf(w, "%-10s %s\n", label, display.Printable(value))
		}
	}
	line("OID", string(p.ID))
	line("Name", p.SystemName)
	line("Operator", fmt.Sprintf("%s (%s)", p.OperatorName, p.OperatorShortName))
	line("Phone", p.TechSupport.Phone)
	line("E-mail", p.TechSupport.Email)
	line("Address", p.TechSupport.Address)
	for _, app := range p.SupportedApps {
		text := app.ID + "/" + app.Version
		if len(app.UnsupportedMessages) > 0 {
			text += ", unsupported: " + strings.Join(app.UnsupportedMessages, ", ")
		}
		line("App", text)
	}
	fmt.Fprintln(w)
}
