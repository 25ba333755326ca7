package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/spf13/cobra"

	"ucrigw/internal/textfile"
	"ucrigw/internal/tlsconfig"
	"ucrigw/schemas"
	"ucrigw/ucrm/client"
	"ucrigw/ucrm/ucri"
)

type sendOptions struct {
	remote            remoteUCRM
	from, to, message string
	ack, timeout, id  string
	signingKey, style string
}

func newSendCommand() *cobra.Command {
	var o sendOptions
	cmd := &cobra.Command{
		Use:   "send --url URL --user NAME --from OID --to OID --message TYPE FILE",
		Short: "Send a message through any UCRM",
		Long: `Sends the JSON in FILE, or on standard input if FILE is -, as one message.
Once the UCRM has accepted it, prints a JSON line with its messageId.

` + passwordHelp,
		Example: `  ucrigw send --url https://localhost:8443 --ca-file ca.pem --user ils-a \
    --from 1.2.3.4.5.6 --to 1.2.3.4.5.8 --message incident_transfer/1.0/incident \
    --ack all --signing-key signing.pem incident.json`,
		Args: oneArgument("one file to send"),
		RunE: func(cmd *cobra.Command, args []string) error { return o.run(cmd, args[0]) },
	}
	o.remote.addFlags(cmd)
	flags := cmd.Flags()
	flags.StringVar(&o.from, "from", "", "`OID` of the sender (required)")
	flags.StringVar(&o.to, "to", "", "`OID` of the recipient (required)")
	flags.StringVar(&o.message, "message", "", "`TYPE` of the message, as app/version/schema (required)")
	flags.StringVar(&o.ack, "ack", "none", "`RECEIPTS` to ask for: none, nack (failures only) or all")
	flags.StringVar(&o.timeout, "timeout", "1h", "`TIME` after which the message expires, such as 300 (seconds) or 5m")
	flags.StringVar(&o.id, "id", "", "`UUID` of the message, to send it again without making a duplicate")
	flags.StringVar(&o.signingKey, "signing-key", "", "`FILE` with the sender's private RSA key, as PEM or JWK")
	flags.StringVar(&o.style, "signature-style", string(ucri.StyleReference), "`STYLE` of the signature: reference or spec")
	requireFlags(cmd, "from", "to", "message")
	return cmd
}

func (o *sendOptions) run(cmd *cobra.Command, file string) error {
	envelope, err := o.envelope()
	if err != nil {
		return err
	}
	config, err := o.signing()
	if err != nil {
		return err
	}
	if envelope.Payload.Data, err = readMessageData(file, cmd.InOrStdin()); err != nil {
		return err
	}
	return o.remote.use(cmd, config, func(ucrm *client.Client) error {
		sent, err := ucrm.Send(cmd.Context(), envelope)
		if refusal, ok := client.Refusal(err); ok {
			return fmt.Errorf("the UCRM refused the message: %w", refusal)
		}
		if err != nil {
			return fmt.Errorf("the message is not confirmed (send it again with --id %s): %w", sent.MessageID, err)
		}
		return writeJSONLine(cmd.OutOrStdout(), newEnvelopeLine(sent))
	})
}

// envelope has everything but the data.
func (o *sendOptions) envelope() (e ucri.Envelope, err error) {
	e.Destinations = make([]ucri.OID, 1)
	if e.Source, err = parseOIDFlag("from", o.from); err != nil {
		return e, err
	}
	if e.Destinations[0], err = parseOIDFlag("to", o.to); err != nil {
		return e, err
	}
	messageType, err := ucri.ParseMessageType(o.message)
	if err != nil {
		return e, usageErrorf("--message: %w", err)
	}
	e.Payload = ucri.NewPayload(messageType, "")
	if e.Ack = ucri.Ack(strings.ToUpper(o.ack)); !slices.Contains([]ucri.Ack{ucri.AckNone, ucri.AckNegative, ucri.AckAll}, e.Ack) {
		return e, usageErrorf("--ack: %q is not none, nack or all", o.ack)
	}
	timeout, ok := parseSecondsOrDuration(o.timeout)
	if !ok || timeout < ucri.MinTimeout.Duration() || timeout > ucri.MaxTimeout.Duration() {
		return e, usageErrorf("--timeout: %q is not a time from 10s to 24h", o.timeout)
	}
	e.Timeout = ucri.Seconds(timeout / time.Second)
	if e.MessageID = o.id; o.id != "" && (uuid.Validate(o.id) != nil || len(o.id) != len(uuid.Nil.String())) {
		return e, usageErrorf("--id: %q is not a UUID such as %s", o.id, "6f1c2b9e-3d47-4a58-9b0c-7e2d5a81f346")
	}
	return e, nil
}

func (o *sendOptions) signing() (config client.Config, err error) {
	config.Style = ucri.SignatureStyle(o.style)
	if o.signingKey == "" {
		return config, nil
	}
	text, err := tlsconfig.ReadPEM(o.signingKey)
	if err != nil {
		return config, fmt.Errorf("--signing-key: %w", err)
	}
	if config.Key, err = ucri.ParsePrivateKey(text); err != nil {
		return config, fmt.Errorf("--signing-key: %s: %w", o.signingKey, err)
	}
	return config, nil
}

// readMessageData returns compact JSON, so that the same message saved in
// another way still counts as a repeat.
func readMessageData(file string, stdin io.Reader) (text string, err error) {
	if file == "-" {
		file = "standard input"
		if text, err = readPipedText(stdin); err != nil {
			return "", fmt.Errorf("%s: %w", file, err)
		}
	} else if text, err = textfile.Read(file); err != nil {
		return "", err
	}
	// How deep a message may nest is for the UCRM to say.
	const anyDepth = 1000
	var compact bytes.Buffer
	if _, err = schemas.Decode([]byte(text), anyDepth); err == nil {
		err = json.Compact(&compact, []byte(text))
	}
	if err != nil {
		return "", fmt.Errorf("%s: %w", file, err)
	}
	return compact.String(), nil
}
