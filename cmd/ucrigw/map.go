package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"ucrigw/internal/display"
	"ucrigw/internal/textfile"
	"ucrigw/mappings"
	"ucrigw/ucrm/ucri"
)

type mapOptions struct {
	loader mappingLoader

	topic, key, received, sent, caller string
	headers                            []string

	outbound, raw, explain            bool
	message, source, destination, ref string
}

func newMapCommand() *cobra.Command {
	var o mapOptions
	cmd := &cobra.Command{
		Use:   "map MAPPING FILE",
		Short: "Show what a mapping makes of one payload",
		Long: `Translates the legacy payload in FILE (- for standard input), and prints a line of
JSON for each UCRI message. Nothing is sent or stored.

With --outbound, FILE holds UCRI messages: envelopes, lines as "ucrigw receive"
prints them, or just the data of one message.`,
		Example: `  ucrigw map mapping.yaml einsatz.json --topic nord/out/KIEL
  ucrigw map mapping.yaml incident.json --outbound --destination 2.999.1.20.1`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 2 {
				return usageErrorf("name a mapping and one payload, as in: ucrigw map mapping.yaml einsatz.json")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error { return o.run(cmd, args[0], args[1]) },
	}
	o.loader.addFlags(cmd)
	flags := cmd.Flags()
	flags.StringVar(&o.topic, "topic", "", "the `topic` that the payload came on (default: the first rule's)")
	flags.StringVar(&o.key, "key", "", "its Kafka `key`")
	flags.StringArrayVar(&o.headers, "header", nil, "a header of the message, as `name=value`")
	flags.StringVar(&o.caller, "caller", "", "the `name` under which the adapter has authenticated its sender")
	flags.StringVar(&o.sent, "sent", "", "the `time` at which it was sent, as the adapter tells it")
	flags.StringVar(&o.received, "received", "", "the `time` at which it came, such as 2026-07-04T10:05:08Z (default: now)")
	flags.BoolVar(&o.outbound, "outbound", false, "translate from UCRI to the legacy network")
	flags.StringVar(&o.message, "message", "", "with --outbound, the `app/version/schema` (default: the first rule's)")
	flags.StringVar(&o.source, "source", "", "with --outbound, the sender's `OID` (default: the first partner's)")
	flags.StringVar(&o.destination, "destination", "", "with --outbound, the station's `OID` (default: the first station's)")
	flags.StringVar(&o.ref, "ref", "", "with --outbound, the legacy `id` that a receipt refers to")
	flags.BoolVar(&o.raw, "raw", false, "with --outbound, print only the payload, byte for byte")
	flags.BoolVar(&o.explain, "explain", false, "also show where each value came from, which paths were not found, and what no rule reads")
	return cmd
}

func (o *mapOptions) run(cmd *cobra.Command, mappingPath, file string) error {
	if err := o.checkDirection(cmd); err != nil {
		return err
	}
	received, err := timeFlag("received", o.received, time.Now())
	if err != nil {
		return err
	}
	mapping, err := o.loader.load(cmd, mappingPath)
	if err != nil {
		if isYAML(file) && !isYAML(mappingPath) {
			return usageErrorf("the mapping comes first: ucrigw map %s %s", file, mappingPath)
		}
		return err
	}
	payload, err := readPayload(file, cmd.InOrStdin())
	if err != nil {
		return err
	}
	if o.outbound {
		return o.mapOutbound(cmd, mapping, file, payload, received)
	}
	return o.mapInbound(cmd, mapping, payload, received)
}

func isYAML(path string) bool {
	return strings.EqualFold(filepath.Ext(path), ".yaml") || strings.EqualFold(filepath.Ext(path), ".yml")
}

func (o *mapOptions) checkDirection(cmd *cobra.Command) error {
	unwanted, remedy := []string{"message", "source", "destination", "ref", "raw"}, "needs --outbound"
	if o.outbound {
		unwanted, remedy = []string{"topic", "key", "header", "caller", "sent"}, "is for legacy payloads, so it does not go with --outbound"
	}
	if o.raw && o.explain {
		return usageErrorf("--raw prints only the payload, so it does not go with --explain")
	}
	for _, name := range unwanted {
		if cmd.Flags().Changed(name) {
			return usageErrorf("--%s %s", name, remedy)
		}
	}
	return nil
}

func readPayload(file string, stdin io.Reader) ([]byte, error) {
	if file != "-" {
		return textfile.ReadBytes(file)
	}
	payload, err := textfile.ReadAll(stdin)
	if err != nil {
		return nil, fmt.Errorf("standard input: %w", err)
	}
	return payload, nil
}

// mappedLine is what map prints about a UCRI message, or a station's presence.
type mappedLine struct {
	Rule        string             `json:"rule"`
	Source      ucri.OID           `json:"source"`
	Destination ucri.OID           `json:"destination,omitzero"`
	Message     string             `json:"message,omitzero"`
	ID          string             `json:"id,omitzero"`
	Sent        time.Time          `json:"sent,omitzero"`
	Ack         ucri.Ack           `json:"ack,omitzero"`
	Timeout     ucri.Seconds       `json:"timeout,omitzero"`
	Description string             `json:"description,omitzero"`
	Tags        []string           `json:"tags,omitempty"`
	Data        json.RawMessage    `json:"data,omitzero"`
	Presence    ucri.Availability  `json:"presence,omitzero"`
	Salvaged    []mappings.Salvage `json:"salvaged,omitempty"`
}

func (o *mapOptions) mapInbound(cmd *cobra.Command, mapping *mappings.Mapping, payload []byte, received time.Time) error {
	in, err := o.legacy(mapping, payload)
	if err != nil {
		return err
	}
	sent, err := timeFlag("sent", o.sent, time.Time{})
	if err != nil {
		return err
	}
	arrival := &mappings.Arrival{Legacy: in, Received: received, Sent: sent, Caller: o.caller}
	result, err := mapping.Translate(arrival, nil)
	if printErr := printInbound(cmd, &result); printErr != nil {
		return printErr
	}
	if o.explain {
		printExplanation(cmd.OutOrStdout(), mapping.Explain(arrival, nil))
	}
	// The good items of a list are printed, and the bad ones are the error.
	if err = cmp.Or(err, result.Err()); err == nil {
		return nil
	}
	if o.topic == "" && (errors.Is(err, mappings.ErrNoRule) && len(mapping.Topics()) > 1 || strings.Contains(err.Error(), `"+"`)) {
		err = fmt.Errorf("%w\nThe topic was taken to be %s; give the real one with --topic.", err, in.Topic) //nolint:revive,staticcheck // A sentence for the terminal.
	}
	return err
}

func printInbound(cmd *cobra.Command, result *mappings.InboundResult) error {
	var lines []mappedLine
	for _, update := range result.Presence {
		lines = append(lines, mappedLine{Rule: result.Rule, Source: update.ID, Presence: update.Status})
	}
	for _, message := range result.Messages {
		e := message.Envelope
		lines = append(lines, mappedLine{
			Rule: cmp.Or(message.Rule, result.Rule), Source: e.Source, Destination: e.Destinations[0], Message: e.Payload.Type.String(), ID: message.ID,
			Sent: message.Sent.UTC(), Ack: e.Ack, Timeout: e.Timeout, Description: e.Description, Tags: e.Tags, Data: json.RawMessage(e.Payload.Data), Salvaged: message.Salvaged,
		})
	}
	for _, line := range lines {
		if err := writeJSONLine(cmd.OutOrStdout(), line); err != nil {
			return err
		}
	}
	if result.Ignored {
		fmt.Fprintf(cmd.ErrOrStderr(), "The rule %q skips this payload.\n", result.Rule)
	}
	if result.StationToStation > 0 {
		fmt.Fprintf(cmd.ErrOrStderr(), "The rule %q leaves %s from station to station alone.\n", result.Rule, display.Count(result.StationToStation, "message"))
	}
	return nil
}

func (o *mapOptions) legacy(mapping *mappings.Mapping, payload []byte) (mappings.Legacy, error) {
	in := mappings.Legacy{Topic: cmp.Or(o.topic, mapping.FirstTopic()), Key: o.key, Headers: map[string]string{}, Payload: payload}
	if len(mapping.Topics()) == 0 {
		return in, errors.New("the mapping has no inbound rule; for its outbound rules, add --outbound")
	}
	for _, header := range o.headers {
		name, text, ok := strings.Cut(header, "=")
		if !ok {
			return in, usageErrorf("--header %q has no value; write name=value", header)
		}
		in.Headers[name] = text
	}
	return in, nil
}
