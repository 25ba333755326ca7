package main

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"ucrigw/cmd/ucrigw/internal/setup"
	"ucrigw/cmd/ucrigw/internal/shell"
	"ucrigw/internal/display"
)

func newPairCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "pair",
		Short: "Connect this gateway with a partner's, by mutual TLS",
		Long: `Each of the two administrators runs "pair offer", and sends the other the file that
it writes. Then they call each other, and each runs "pair accept" with the
fingerprint that the other reads out. The files hold no secret.`,
		Example: `  ucrigw pair offer --url https://gw.example.org:9443 --oid 1.2.3.4.0
  ucrigw pair accept ucrigw-pairing-1.2.3.5.0.txt`,
	}
	cmd.AddCommand(newPairOfferCommand(), newPairAcceptCommand(), newPairRenewCommand(), newPairRequestCommand())
	return cmd
}

// identityFlags adds the flags by which partners know the gateway, and returns what reads them.
func identityFlags(cmd *cobra.Command) func() (setup.Identity, error) {
	flags := cmd.Flags()
	url := flags.String("url", "", "the `URL` at which partners reach this gateway, such as https://gw.example.org:9443 (default: that of the last offer)")
	oid := flags.String("oid", "", "a new `OID` for this gateway, in place of the example one")
	name := flags.String("name", "", "a new `NAME` for this gateway")
	return func() (identity setup.Identity, err error) {
		identity = setup.Identity{URL: strings.TrimSpace(*url), Name: strings.TrimSpace(*name)}
		if *oid != "" {
			identity.OID, err = parseOIDFlag("oid", *oid)
		}
		return identity, err
	}
}

func newPairOfferCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "offer --url URL",
		Short: "Write the file to send to a partner",
		Long: `Makes this gateway's certificate and P2P listener if it lacks them, writes its
pairing file, and prints the fingerprint of that. One file serves all partners,
and a second run gives the same.`,
		Example: `  ucrigw pair offer --url https://gw.example.org:9443 --oid 1.2.3.4.0 --name "Gateway Nord"`,
	}
	var options setup.OfferOptions
	identity, flags := identityFlags(cmd), cmd.Flags()
	out := flags.StringP("out", "o", "", "the `FILE` to write (default: ucrigw-pairing-OID.txt)")
	flags.StringVar(&options.Listen, "listen", "", "the `ADDRESS` of the P2P listener (default: the URL's port, on all addresses)")
	flags.StringVar(&options.CertFile, "cert", "", "the certificate `FILE` that your organisation issued on the request of \"pair csr\"")
	flags.StringVar(&options.CAFile, "ca-file", "", "the `FILE` of the authority behind --cert, or behind the listener's own certificate")
	flags.BoolVar(&options.Force, "force", false, "take a --cert that the present partners do not trust yet")
	return changing(cmd, func(c *change, _ []string) (err error) {
		if options.Identity, err = identity(); err != nil {
			return err
		}
		offer, err := c.Offer(options)
		if err != nil {
			return err
		}
		path := cmp.Or(*out, fmt.Sprintf("ucrigw-pairing-%s.txt", offer.OID))
		fmt.Fprintf(&c.result, `%s
  File         %s
  Fingerprint  %s

Send the file to the partner; it holds no secret. Read the fingerprint out by
telephone, and do not send it with the file. Once you have the partner's file:
  %s
`, describeOffer(offer), path, offer.Fingerprint(), c.commandLine("pair accept FILE"))
		return c.SaveOffer(offer, path)
	})
}

func describeOffer(offer *setup.Offer) string {
	return fmt.Sprintf("  Gateway      %s\n  OID          %s\n  URL          %s", display.Printable(offer.Name), offer.OID, offer.URL)
}

func newPairAcceptCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "accept FILE",
		Short: "Add the partner whose file this is",
		Long: `Asks for the fingerprint that the partner's administrator reads out. If it is that
of FILE, adds the partner as a peer, and reloads a running gateway. FILE may be
a saved mail that has the partner's file in its text.`,
		Example: "  ucrigw pair accept ucrigw-pairing-1.2.3.5.0.txt",
		Args:    oneArgument("the partner's pairing file"),
	}
	fingerprint := cmd.Flags().String("fingerprint", "", "the `FINGERPRINT` that the partner has read out (default: ask for it)")
	replace := cmd.Flags().Bool("replace", false, "take the place of a peer that has the same OID and other keys")
	return changing(cmd, func(c *change, args []string) error {
		theirs, ours, err := c.ReadOffer(args[0])
		if err != nil {
			return err
		}
		if *fingerprint != "" {
			err = theirs.Confirm(*fingerprint)
		} else {
			err = confirmByTelephone(c.cmd, theirs, ours)
		}
		if err != nil {
			return err
		}
		fmt.Fprintf(&c.result, "Paired with:\n%s\n\nMessages pass once the partner has accepted your file, whose fingerprint is\n%s. To try the connection:\n  %s\n",
			describeOffer(theirs), ours.Fingerprint(), c.commandLine("check --connect"))
		return c.Accept(theirs, *replace)
	})
}

// confirmByTelephone has the fingerprint typed in, because a yes is given without comparing.
func confirmByTelephone(cmd *cobra.Command, theirs, ours *setup.Offer) (err error) {
	const tries = 3
	intro := fmt.Sprintf("The file says that it is from:\n%s\n\nCall its administrator, on a number that you know.\nRead out your fingerprint:  %s\n",
		describeOffer(theirs), ours.Fingerprint())
	for try := range tries {
		if try > 0 {
			intro = "That is not the fingerprint of this file.\n"
		}
		heard, errPrompt := promptLine(cmd, intro, "Type the one that you hear: ")
		if errors.Is(errPrompt, errNoTerminal) {
			return usageErrorf("the fingerprint is unchecked, and %w; give the one that the partner reads out with --fingerprint", errPrompt)
		}
		if errPrompt != nil {
			return errPrompt
		}
		if err = theirs.Confirm(heard); err == nil {
			break
		}
	}
	return err
}

func newPairRenewCommand() *cobra.Command {
	return changing(&cobra.Command{
		Use:   "renew",
		Short: "Extend the certificate that partners see",
		Long: `Issues this gateway's certificate anew. Partners trust its authority, so they need
do nothing, and no message is held up.`,
	}, func(c *change, _ []string) error {
		offer, err := c.Offer(setup.OfferOptions{Renew: true})
		if err == nil {
			fmt.Fprintf(&c.result, "Renewed. The fingerprint of the pairing file is %s.\n", offer.Fingerprint())
		}
		return err
	})
}

func newPairRequestCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "csr --url URL",
		Short: "Write a certificate request for your organisation's own authority",
		Long: `Writes a request (CSR) with all that partners will look for in the certificate.
Its key stays here. "pair offer --cert" takes the answer.`,
		Example: "  ucrigw pair csr --url https://gw.example.org:9443 --oid 1.2.3.4.0",
	}
	readIdentity := identityFlags(cmd)
	out := cmd.Flags().StringP("out", "o", "ucrigw.csr", "the `FILE` to write")
	return changing(cmd, func(c *change, _ []string) error {
		identity, err := readIdentity()
		if err != nil {
			return err
		}
		subject, err := c.Request(identity, *out)
		if err != nil {
			return err
		}
		next := "pair offer --cert ANSWER --ca-file AUTHORITY"
		if identity.URL != "" {
			next += " --url " + shell.Quote(identity.URL)
		}
		fmt.Fprintf(&c.result, `Have your organisation's authority sign %s. The certificate must keep:
  Alternative names  %s and urn:oid:%s
  Uses               TLS server (serverAuth) and TLS client (clientAuth)

Then run:
  %s
`, *out, subject.Hosts[0], subject.OIDs[0], c.commandLine("%s", next))
		return nil
	})
}
