package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/spf13/cobra"

	"ucrigw/internal/textfile"
	"ucrigw/mappings"
	"ucrigw/schemas"
	"ucrigw/ucrm/ucri"
)

// sampleMessageID stands in for the id that a UCRM would give the message.
const sampleMessageID = "00000000-0000-4000-8000-000000000000"

// publishedLine is what map prints about a legacy message.
type publishedLine struct {
	Rule    string            `json:"rule"`
	Topic   string            `json:"topic"`
	Key     string            `json:"key,omitzero"`
	Headers map[string]string `json:"headers,omitempty"`
	Payload string            `json:"payload,omitzero"`
	// Binary stands in for a Payload that is not UTF-8.
	Binary         []byte             `json:"payloadBase64,omitzero"`
	Transliterated int                `json:"transliterated,omitzero"`
	Salvaged       []mappings.Salvage `json:"salvaged,omitempty"`
}

func (o *mapOptions) mapOutbound(cmd *cobra.Command, mapping *mappings.Mapping, file string, raw []byte, received time.Time) error {
	if len(mapping.OutboundMessages()) == 0 {
		return errors.New("the mapping has no outbound rule")
	}
	text, err := textfile.Decode(raw)
	if err != nil {
		return fmt.Errorf("%s: %w", file, err)
	}
	decoder := jsontext.NewDecoder(strings.NewReader(text))
	for count := 0; ; count++ {
		object, err := decoder.ReadValue()
		if errors.Is(err, io.EOF) && count > 0 {
			return nil
		}
		var given givenMessage
		if err != nil || object.Kind() != '{' || json.Unmarshal(object, &given) != nil {
			_, err := schemas.Decode([]byte(text), 0)
			return fmt.Errorf("%s does not hold UCRI messages: %w", file, cmp.Or(err, errors.New("write an object with source, destination, message and data")))
		}
		envelope, err := o.envelope(mapping, &given, string(object), received)
		if err != nil {
			return err
		}
		o.warnIfInvalid(cmd, envelope.Payload)
		result, err := mapping.Outbound(envelope, cmp.Or(o.ref, given.Ref), nil)
		if err == nil {
			err = o.writePublished(cmd.OutOrStdout(), &result)
		}
		if o.explain {
			printExplanation(cmd.OutOrStdout(), mapping.ExplainOutbound(envelope, cmp.Or(o.ref, given.Ref), nil))
		}
		if err != nil {
			return err
		}
	}
}

// givenMessage reads an envelope, and also the lines of receive and map.
type givenMessage struct {
	Envelope    ucri.Envelope  `json:",embed"`
	Destination ucri.OID       `json:"destination"`
	Message     jsontext.Value `json:"message"`
	Data        jsontext.Value `json:"data"`
	Ref         string         `json:"ref"`
}

// envelope takes each field from the flags, or else from the file, or else from the mapping's first entries.
func (o *mapOptions) envelope(mapping *mappings.Mapping, given *givenMessage, whole string, received time.Time) (e ucri.Envelope, err error) {
	var message string
	var destination ucri.OID
	switch {
	case given.Envelope.Payload.Data != "":
		e, message, destination = given.Envelope, given.Envelope.Payload.Type.String(), given.Destination
	case given.Data.Kind() == '{':
		e, destination = given.Envelope, given.Destination
		e.Payload = ucri.NewPayload(ucri.MessageType{}, string(given.Data))
		_ = json.Unmarshal(given.Message, &message) // Without one, the default applies.
	default:
		e.Payload = ucri.NewPayload(ucri.MessageType{}, whole)
	}
	if e.Payload.Type, err = ucri.ParseMessageType(cmp.Or(o.message, message, mapping.OutboundMessages()[0].String())); err != nil {
		return e, usageError{err}
	}
	if len(e.Destinations) > 0 {
		destination = e.Destinations[0]
	}
	if e.Source, err = chooseOID("source", o.source, e.Source, mapping.Partners()); err != nil {
		return e, err
	}
	if destination, err = chooseOID("destination", o.destination, destination, mapping.Stations()); err != nil {
		return e, err
	}
	e.Destinations = []ucri.OID{destination}
	if e.SentDate.IsZero() {
		e.SentDate.Time = received
	}
	// A rule may rely on what every UCRM fills in.
	e.MessageID = cmp.Or(e.MessageID, sampleMessageID)
	e.Timeout, e.Ack = cmp.Or(e.Timeout, ucri.DefaultTimeout), cmp.Or(e.Ack, ucri.AckNone)
	return e, nil
}

func chooseOID(flag, text string, given ucri.OID, listed []mappings.Station) (ucri.OID, error) {
	for _, station := range listed {
		if strings.EqualFold(station.Address, cmp.Or(text, string(given))) {
			return station.OID, nil
		}
	}
	switch {
	case text != "":
		return parseOIDFlag(flag, text)
	case given != "":
		return given, nil
	case len(listed) > 0:
		return listed[0].OID, nil
	}
	return "", usageErrorf("neither the file nor the mapping names a %s; give --%s", flag, flag)
}

func (o *mapOptions) warnIfInvalid(cmd *cobra.Command, payload ucri.Payload) {
	schema, err := o.loader.catalogue.Lookup(payload.Type.App, payload.Type.Version, payload.Type.Schema)
	if err == nil {
		err = schema.ValidateJSON([]byte(payload.Data), 0)
	}
	if err != nil {
		warn(cmd, fmt.Sprintf("no UCRM would pass this on as %s: %v", payload.Type, err))
	}
}

func (o *mapOptions) writePublished(w io.Writer, result *mappings.OutboundResult) error {
	out := result.Legacy
	if o.raw {
		_, err := w.Write(out.Payload)
		return err
	}
	line := publishedLine{Rule: result.Rule, Topic: out.Topic, Key: out.Key, Headers: out.Headers, Transliterated: result.Transliterated, Salvaged: result.Salvaged}
	if utf8.Valid(out.Payload) {
		line.Payload = string(out.Payload)
	} else {
		line.Binary = out.Payload
	}
	return writeJSONLine(w, line)
}
