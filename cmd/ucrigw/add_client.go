package main

import (
	"strings"

	"github.com/spf13/cobra"

	"ucrigw/cmd/ucrigw/internal/setup"
)

func newAddClientCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "add-client --name NAME --oid OID",
		Short: "Add a control room, and print a sheet for its vendor",
		Long: `Adds a participant and its account to the configuration, and reloads a running
gateway. It writes a folder for the vendor, with the password, keys and
certificates, and prints a sheet in German and English that holds no secret.`,
		Example: `  ucrigw add-client --name "Leitstelle Bochum" --oid 1.2.3.4.2 --url https://gw.example.org:8443`,
	}
	var o setup.ClientOptions
	flags := cmd.Flags()
	oid := flags.String("oid", "", "the control room's `OID` (required)")
	flags.StringVar(&o.Name, "name", "", "its `NAME` in the registry (required, except with --renew)")
	flags.StringVar(&o.Username, "user", "", "the `NAME` of its account (default: made from --name)")
	flags.StringSliceVar(&o.Apps, "apps", []string{"incident_transfer/1.0", "notification_text/1.0"}, "the `APPS` that it can receive")
	flags.StringVar(&o.PublicKeyFile, "public-key", "", "the `FILE` with the vendor's public signing key (default: make a key)")
	flags.BoolVar(&o.Unsigned, "unsigned", false, "it does not sign its messages")
	flags.StringVarP(&o.Folder, "out", "o", "", "the `FOLDER` for the vendor (default: ucrigw-client-OID)")
	flags.BoolVar(&o.Renew, "renew", false, "write a new sheet and certificate for a control room that exists")
	flags.StringVar(&o.URL, "url", "", "the `URL` at which it reaches this gateway (default: from the listener and its certificate)")
	flags.StringVar(&o.Listen, "listen", "", "a new `ADDRESS` for the client listener, such as :8443")
	flags.StringVar(&o.CAFile, "ca-file", "", "the `FILE` of the authority behind the listener's certificate (default: look beside that)")
	flags.BoolVar(&o.NewServerCertificate, "new-server-certificate", false, "give the listener a new certificate that names the host in --url")
	flags.BoolVar(&o.MutualTLS, "mtls", false, "make the listener ask all control rooms for a certificate")
	flags.StringVar(&o.RequestFile, "csr", "", "sign the vendor's certificate request in `FILE`, and make no TLS key")
	flags.BoolVar(&o.OwnPKI, "own-pki", false, "write a certificate request for your organisation's authority, and issue no certificate")
	requireFlags(cmd, "oid")
	cmd.MarkFlagsOneRequired("name", "renew")
	cmd.MarkFlagsMutuallyExclusive("public-key", "unsigned", "renew")
	cmd.MarkFlagsMutuallyExclusive("renew", "apps")
	cmd.MarkFlagsMutuallyExclusive("renew", "user")
	cmd.MarkFlagsMutuallyExclusive("csr", "own-pki")
	return changing(cmd, func(c *change, _ []string) (err error) {
		if o.OID, err = parseOIDFlag("oid", *oid); err != nil {
			return err
		}
		if o.Name = strings.TrimSpace(o.Name); o.Name == "" && !o.Renew {
			return usageErrorf("--name is empty; give the control room's name")
		}
		sheet, err := c.AddClient(o)
		if err != nil {
			return err
		}
		c.Notes = append(c.Notes, "Hand the folder "+sheet.Folder+" to the vendor by a safe way, and then delete it: it may hold a password and private keys.")
		return sheet.Write(&c.result)
	})
}
